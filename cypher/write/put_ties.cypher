// Add or update ties, and count those that were not there already with the same strength.
// $starts, $ends, $values: parallel lists of source ids, target ids and strengths.
UNWIND range(0, size($starts) - 1) AS row
MATCH (source:User {id: $starts[row]})
MATCH (target:User {id: $ends[row]})
MERGE (source)-[tie:TIE]->(target)
WITH tie, row
WHERE tie.strength IS NULL OR tie.strength <> $values[row]
SET tie.strength = $values[row]
RETURN count(*) AS changed
