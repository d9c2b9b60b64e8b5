// Stated beside inferred: each tie that a user stated, with the active run's trust that begins with it.
// $user: the user's id.
MATCH (marker:Trusthop)
WITH marker.active_run AS run LIMIT 1
MATCH (user:User {id: $user})
MATCH (user)-[tie:TIE]->(friend:User)
WITH run, user, tie, friend ORDER BY tie.strength DESC, friend.indegree DESC, friend.id LIMIT 8
OPTIONAL CALL (run, user, friend) {
  MATCH (user)-[trust:TRUST {run: run}]->(target:User)
  WHERE trust.via[0] = friend.id
  RETURN trust, target ORDER BY trust.value DESC, target.id LIMIT 2
}
RETURN user, tie, friend, tie.strength AS stated, trust, target, trust.value AS inferred
LIMIT 16
