// As read/stated, for a user who has too many for one row. A row each needs no memory on the server.
// $node: the user's element id.
MATCH (start)-[stated:`TYPE`]->(end)
WHERE elementId(start) = $node
RETURN elementId(end) AS end,
       [name IN $plain | stated[name]] +
       [time IN [name IN $times | stated[name]] |
         CASE WHEN time IS :: ZONED DATETIME THEN time.epochMillis * 1000 + time.microsecond % 1000 END] AS fields
