// Delete all the bans of some ids, lifted or not.
// $ids: the ids.
MATCH (ban:TrusthopBan)
WHERE ban.id IN $ids
DETACH DELETE ban
