// A user's circle: the strongest ties that they stated, and their best inferred trust in the active run.
// $user: the user's id.
MATCH (marker:Trusthop)
WITH marker.active_run AS run LIMIT 1
MATCH (user:User {id: $user})
CALL (run, user) {
  MATCH (user)-[edge:TIE]->(other:User)
  RETURN edge, other ORDER BY edge.strength DESC, other.indegree DESC, other.id LIMIT 10
  UNION
  MATCH (user)-[edge:TRUST {run: run}]->(other:User)
  RETURN edge, other ORDER BY edge.value DESC, other.indegree DESC, other.id LIMIT 10
}
RETURN user, edge, other
LIMIT 20
