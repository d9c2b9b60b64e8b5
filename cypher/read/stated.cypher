// All ties, ratings or past ties from some users, as one row of parallel lists. Element ids spare a read of each end.
// `TYPE`: TIE, RATED or WAS_TIE. $nodes: the users' element ids; `starts` are places in it.
// $plain, $times: the names of the fields. Each gets a list, with null for none. A time is in Unix microseconds.
UNWIND range(0, size($nodes) - 1) AS place
MATCH (start)-[stated:`TYPE`]->(end)
WHERE elementId(start) = $nodes[place]
WITH collect(place) AS starts, collect(elementId(end)) AS ends, collect(stated) AS found
RETURN starts, ends,
       [name IN $plain | [stated IN found | stated[name]]] +
       [name IN $times | [time IN [stated IN found | stated[name]] |
         CASE WHEN time IS :: ZONED DATETIME THEN time.epochMillis * 1000 + time.microsecond % 1000 END]] AS fields
