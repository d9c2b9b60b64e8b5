// The path behind a TRUST edge of the active run: the edge, and the ties that it was inferred from.
// $user, $target: the ids of the edge's two ends.
MATCH (marker:Trusthop)
WITH marker.active_run AS run LIMIT 1
MATCH (source:User {id: $user})-[trust:TRUST {run: run}]->(target:User {id: $target})
UNWIND range(1, trust.hops) AS hop
MATCH (from:User {id: CASE hop WHEN 1 THEN source.id ELSE trust.via[hop - 2] END})
MATCH (from)-[tie:TIE]->(to:User {id: coalesce(trust.via[hop - 1], target.id)})
RETURN hop, from, tie, to, trust
ORDER BY hop
LIMIT 64
