// Add or update ratings, and count those that were not there already with the same rating.
// The marker's lock keeps other writers out. MERGE would lock both ends too, and deadlock with a run.
// $starts, $ends, $values: parallel lists of user ids, item ids and ratings; no pair is repeated.
UNWIND range(0, size($starts) - 1) AS row
MATCH (user:User {id: $starts[row]})
MATCH (item:Item {id: $ends[row]})
OPTIONAL MATCH (user)-[rated:RATED]->(item)
WITH user, item, rated, $values[row] AS value
WHERE rated.rating IS NULL OR rated.rating <> value
SET rated.rating = value
FOREACH (absent IN CASE WHEN rated IS NULL THEN [true] ELSE [] END |
  CREATE (user)-[:RATED {rating: value}]->(item))
RETURN count(*) AS changed
