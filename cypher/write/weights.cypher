// Set users' weights.
// $ids, $indegree, $delta, $gamma: parallel lists.
UNWIND range(0, size($ids) - 1) AS row
MATCH (user:User {id: $ids[row]})
SET user.indegree = $indegree[row], user.delta = $delta[row], user.gamma = $gamma[row]
