// All ties from some users, as one row of parallel lists. Element ids spare a property read for each end.
// A tie with no strength has strength 1, as in a file.
// A time is in Unix microseconds, and false where there is none.
// $nodes: the sources' element ids. `starts` are places in it.
UNWIND range(0, size($nodes) - 1) AS place
MATCH (source)-[tie:TIE]->(target)
WHERE elementId(source) = $nodes[place]
RETURN collect(place) AS starts, collect(elementId(target)) AS ends,
       collect(coalesce(tie.strength, 1.0)) AS values,
       collect(CASE WHEN tie.time IS :: ZONED DATETIME NOT NULL
               THEN tie.time.epochMillis * 1000 + tie.time.microsecond % 1000 ELSE false END) AS times
