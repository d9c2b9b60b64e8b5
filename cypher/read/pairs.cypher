// The current and the past ties of some pairs, a row each. Its plan is kept, as that of write/put is.
// $rows: the parallel lists `starts` and `ends` of ids, and the fields' names in `plain` and `times`, as in read/hub.
CYPHER replan=skip
UNWIND range(0, size($rows.starts) - 1) AS row
MATCH (start:User {id: $rows.starts[row]})
MATCH (end:User {id: $rows.ends[row]})
MATCH (start)-[tie:TIE|WAS_TIE]->(end)
RETURN row, type(tie) AS type,
       [name IN $rows.plain | tie[name]] +
       [time IN [name IN $rows.times | tie[name]] |
         CASE WHEN time IS :: ZONED DATETIME THEN time.epochMillis * 1000 + time.microsecond % 1000 END] AS fields
