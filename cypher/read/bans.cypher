// Every ban, lifted or not. One that was edited until it has no id or no time is left out.
MATCH (ban:TrusthopBan)
WHERE ban.id IS :: STRING NOT NULL AND ban.time IS :: ZONED DATETIME NOT NULL
RETURN ban.id AS id, toString(datetime({datetime: ban.time, timezone: 'Z'})) AS time,
       coalesce(toStringOrNull(ban.reason), '') AS reason, toStringOrNull(ban.by) AS by,
       CASE WHEN ban.lifted IS :: ZONED DATETIME NOT NULL
            THEN toString(datetime({datetime: ban.lifted, timezone: 'Z'})) END AS lifted
