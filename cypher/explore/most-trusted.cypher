// The most trusted users, by the sum of the inferred trust in them that the active run stored.
// It takes nothing.
MATCH (marker:Trusthop)
MATCH ()-[trust:TRUST {run: marker.active_run}]->(user:User)
RETURN user, user.indegree AS stated, count(trust) AS inferred, round(sum(trust.value), 2) AS total
ORDER BY total DESC, user.id
LIMIT 10
