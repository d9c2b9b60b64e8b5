// Add or update ties, and count those that were not there already with the same strength.
// The marker's lock keeps other writers out. MERGE would lock both ends too, and deadlock with a run.
// $starts, $ends, $values: parallel lists of source ids, target ids and strengths; no pair is repeated.
UNWIND range(0, size($starts) - 1) AS row
MATCH (source:User {id: $starts[row]})
MATCH (target:User {id: $ends[row]})
OPTIONAL MATCH (source)-[tie:TIE]->(target)
WITH source, target, tie, $values[row] AS value
WHERE tie.strength IS NULL OR tie.strength <> value
SET tie.strength = value
FOREACH (absent IN CASE WHEN tie IS NULL THEN [true] ELSE [] END |
  CREATE (source)-[:TIE {strength: value}]->(target))
RETURN count(*) AS changed
