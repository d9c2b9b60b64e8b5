// One page of the stored weights, as parallel lists. A user who has none yet is left out.
// Each reputation is in a list of its own, as collect() would skip a null.
// $after: the last id of the page before. $limit: the page size.
MATCH (user:User)
WHERE user.id > $after AND user.indegree IS :: INTEGER NOT NULL
  AND user.delta IS :: FLOAT NOT NULL AND user.gamma IS :: FLOAT NOT NULL
WITH user ORDER BY user.id LIMIT $limit
RETURN collect(user.id) AS ids, collect(user.indegree) AS indegree, collect(user.delta) AS delta,
       collect(user.gamma) AS gamma,
       collect([CASE WHEN user.reputation IS :: FLOAT THEN user.reputation END]) AS reputation
