// Add or update ties, and count those that were not there already with the same strength and time.
// The marker's lock keeps other writers out. MERGE would lock both ends too, and deadlock with a run.
// $starts, $ends, $values, $times: parallel lists of source ids, target ids, strengths, and Unix times in
// microseconds or null. No pair is repeated.
UNWIND range(0, size($starts) - 1) AS row
MATCH (source:User {id: $starts[row]})
MATCH (target:User {id: $ends[row]})
OPTIONAL MATCH (source)-[tie:TIE]->(target)
WITH source, target, tie, $values[row] AS value,
     CASE WHEN $times[row] IS NOT NULL THEN datetime('1970-01-01T00:00Z')
       + duration({seconds: $times[row] / 1000000, microseconds: $times[row] % 1000000}) END AS time
WHERE [coalesce(tie.strength, false), coalesce(tie.time, false)] <> [value, coalesce(time, false)]
SET tie.strength = value, tie.time = time
FOREACH (absent IN CASE WHEN tie IS NULL THEN [true] ELSE [] END |
  CREATE (source)-[:TIE {strength: value, time: time}]->(target))
RETURN count(*) AS changed
