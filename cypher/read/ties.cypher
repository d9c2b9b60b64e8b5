// All ties from some users, as one row of parallel lists. Node numbers spare a property read for each end.
// A tie with no strength has strength 1, as in a file.
// A time is in Unix microseconds, and false where there is none.
// $nodes: the sources' node numbers.
UNWIND $nodes AS node
MATCH (source)-[tie:TIE]->(target)
WHERE id(source) = node
RETURN collect(node) AS starts, collect(id(target)) AS ends, collect(coalesce(tie.strength, 1.0)) AS values,
       collect(CASE WHEN tie.time IS :: ZONED DATETIME NOT NULL
               THEN tie.time.epochMillis * 1000 + tie.time.microsecond % 1000 ELSE false END) AS times
