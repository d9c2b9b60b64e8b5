// Store bans, each in place of any with the same id and time. A lifted one leaves no reputation until a run.
// $bans: maps of id, time, reason, by and lifted, with the times in ISO 8601.
UNWIND $bans AS row
MERGE (ban:TrusthopBan {id: row.id, time: datetime(row.time)})
SET ban.reason = row.reason, ban.by = row.by, ban.lifted = datetime(row.lifted)
WITH row
MATCH (user:User {id: row.id})
SET user.reputation = CASE WHEN row.lifted IS NULL THEN -1.0 END
