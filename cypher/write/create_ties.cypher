// Add ties that are known not to exist yet, which is quicker than merging them.
// $starts, $ends, $values, $times: parallel lists of source ids, target ids, strengths, and Unix times in
// microseconds or null. No pair is repeated.
UNWIND range(0, size($starts) - 1) AS row
MATCH (source:User {id: $starts[row]})
MATCH (target:User {id: $ends[row]})
WITH source, target, $values[row] AS value,
     CASE WHEN $times[row] IS NOT NULL THEN datetime('1970-01-01T00:00Z')
       + duration({seconds: $times[row] / 1000000, microseconds: $times[row] % 1000000}) END AS time
CREATE (source)-[:TIE {strength: value, time: time}]->(target)
