// Add or update ratings, and count those that were not there already with the same rating.
// $starts, $ends, $values: parallel lists of user ids, item ids and ratings.
UNWIND range(0, size($starts) - 1) AS row
MATCH (user:User {id: $starts[row]})
MATCH (item:Item {id: $ends[row]})
MERGE (user)-[rated:RATED]->(item)
WITH rated, row
WHERE rated.rating IS NULL OR rated.rating <> $values[row]
SET rated.rating = $values[row]
RETURN count(*) AS changed
