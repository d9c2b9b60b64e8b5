// All ratings by some users, as one row of parallel lists; false stands for a missing rating.
// A time is in Unix microseconds, and false where there is none.
// $nodes: the users' element ids. `starts` are places in it.
UNWIND range(0, size($nodes) - 1) AS place
MATCH (user)-[rated:RATED]->(item)
WHERE elementId(user) = $nodes[place]
RETURN collect(place) AS starts, collect(elementId(item)) AS ends,
       collect(coalesce(rated.rating, false)) AS values,
       collect(CASE WHEN rated.time IS :: ZONED DATETIME NOT NULL
               THEN rated.time.epochMillis * 1000 + rated.time.microsecond % 1000 ELSE false END) AS times
