// Give every banned user the lowest reputation.
MATCH (ban:TrusthopBan)
WHERE ban.lifted IS NULL
MATCH (user:User {id: ban.id})
SET user.reputation = -1.0
