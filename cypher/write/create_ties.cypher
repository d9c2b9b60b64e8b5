// Add ties that are known not to exist yet, which is quicker than merging them.
// $starts, $ends, $values: parallel lists of source ids, target ids and strengths.
UNWIND range(0, size($starts) - 1) AS row
MATCH (source:User {id: $starts[row]})
MATCH (target:User {id: $ends[row]})
CREATE (source)-[:TIE {strength: $values[row]}]->(target)
