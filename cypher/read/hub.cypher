// The ties or ratings of a user who has too many for one row. A row each needs no memory on the server.
// $node: the user's element id. $type: TIE or RATED.
MATCH (user)-[stated:TIE|RATED]->(other)
WHERE elementId(user) = $node AND type(stated) = $type
RETURN elementId(other) AS end,
       CASE $type WHEN 'TIE' THEN coalesce(stated.strength, 1.0) ELSE stated.rating END AS value,
       CASE WHEN stated.time IS :: ZONED DATETIME
       THEN stated.time.epochMillis * 1000 + stated.time.microsecond % 1000 END AS time
