// Add ratings that are known not to exist yet, which is quicker than merging them.
// $starts, $ends, $values: parallel lists of user ids, item ids and ratings.
UNWIND range(0, size($starts) - 1) AS row
MATCH (user:User {id: $starts[row]})
MATCH (item:Item {id: $ends[row]})
CREATE (user)-[:RATED {rating: $values[row]}]->(item)
