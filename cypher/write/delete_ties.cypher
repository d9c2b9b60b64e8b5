// Delete ties; one that does not exist is passed over.
// $starts, $ends: parallel lists of source ids and target ids.
UNWIND range(0, size($starts) - 1) AS row
MATCH (source:User {id: $starts[row]})
MATCH (target:User {id: $ends[row]})
MATCH (source)-[tie:TIE]->(target)
DELETE tie
RETURN count(*) AS changed
