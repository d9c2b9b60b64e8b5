// Add or update ratings, and count those that were not there already with the same rating and time.
// The marker's lock keeps other writers out. MERGE would lock both ends too, and deadlock with a run.
// $starts, $ends, $values, $times: parallel lists of user ids, item ids, ratings, and Unix times in
// microseconds or null. No pair is repeated.
UNWIND range(0, size($starts) - 1) AS row
MATCH (user:User {id: $starts[row]})
MATCH (item:Item {id: $ends[row]})
OPTIONAL MATCH (user)-[rated:RATED]->(item)
WITH user, item, rated, $values[row] AS value,
     CASE WHEN $times[row] IS NOT NULL THEN datetime('1970-01-01T00:00Z')
       + duration({seconds: $times[row] / 1000000, microseconds: $times[row] % 1000000}) END AS time
WHERE [coalesce(rated.rating, false), coalesce(rated.time, false)] <> [value, coalesce(time, false)]
SET rated.rating = value, rated.time = time
FOREACH (absent IN CASE WHEN rated IS NULL THEN [true] ELSE [] END |
  CREATE (user)-[:RATED {rating: value, time: time}]->(item))
RETURN count(*) AS changed
