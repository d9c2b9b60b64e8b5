// Add ratings that are known not to exist yet, which is quicker than merging them.
// $starts, $ends, $values, $times: parallel lists of user ids, item ids, ratings, and Unix times in
// microseconds or null. No pair is repeated.
UNWIND range(0, size($starts) - 1) AS row
MATCH (user:User {id: $starts[row]})
MATCH (item:Item {id: $ends[row]})
WITH user, item, $values[row] AS value,
     CASE WHEN $times[row] IS NOT NULL THEN datetime('1970-01-01T00:00Z')
       + duration({seconds: $times[row] / 1000000, microseconds: $times[row] % 1000000}) END AS time
CREATE (user)-[:RATED {rating: value, time: time}]->(item)
