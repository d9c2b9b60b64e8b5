// Delete ratings; one that does not exist is passed over.
// $starts, $ends: parallel lists of user ids and item ids.
UNWIND range(0, size($starts) - 1) AS row
MATCH (user:User {id: $starts[row]})
MATCH (item:Item {id: $ends[row]})
MATCH (user)-[rated:RATED]->(item)
DELETE rated
RETURN count(*) AS changed
