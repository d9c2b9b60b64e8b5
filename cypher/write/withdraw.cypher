// Delete ties, or ratings. One that does not exist is passed over.
// `TYPE`, `Start`, `End`: as in write/put. $starts, $ends: parallel lists of ids.
UNWIND range(0, size($starts) - 1) AS row
MATCH (start:`Start` {id: $starts[row]})
MATCH (end:`End` {id: $ends[row]})
MATCH (start)-[stated:`TYPE`]->(end)
DELETE stated
RETURN count(*) AS changed
