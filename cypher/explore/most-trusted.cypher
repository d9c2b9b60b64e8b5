// The most trusted users, by the sum of the inferred trust in them that the active run stored.
// It takes nothing.
MATCH (marker:Trusthop)
WITH marker.active_run AS run LIMIT 1
MATCH ()-[trust:TRUST {run: run}]->(user:User)
RETURN user, user.indegree AS stated, count(trust) AS inferred, round(sum(trust.value), 2) AS total
ORDER BY total DESC, user.id
LIMIT 10
