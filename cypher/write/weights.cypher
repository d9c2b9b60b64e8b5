// Set users' weights and reputations.
// $ids, $indegree, $delta, $gamma, $reputation: parallel lists. A null reputation leaves the stored one.
UNWIND range(0, size($ids) - 1) AS row
MATCH (user:User {id: $ids[row]})
SET user.indegree = $indegree[row], user.delta = $delta[row], user.gamma = $gamma[row],
    user.reputation = coalesce($reputation[row], user.reputation)
