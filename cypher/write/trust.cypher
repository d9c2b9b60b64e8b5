// Add one batch of a run's edges, finding each user once for the whole batch.
// An edge is left out if an end no longer exists. Neo4j may have given that user's element id to another node.
// $ids, $nodes: the users' ids, and the element ids that they had, or null. $run: the run's id.
// $sources, $targets: places in $nodes. $values, $via: the edges' values and intermediates.
UNWIND range(0, size($nodes) - 1) AS place
OPTIONAL MATCH (user)
WHERE elementId(user) = $nodes[place]
WITH user, place ORDER BY place
WITH collect([CASE WHEN user:User AND user.id = $ids[place] THEN user END]) AS users
UNWIND range(0, size($sources) - 1) AS row
WITH users[$sources[row]][0] AS source, users[$targets[row]][0] AS target, row
WHERE source IS NOT NULL AND target IS NOT NULL
CREATE (source)-[:TRUST {value: $values[row], hops: size($via[row]) + 1, via: $via[row], run: $run}]->(target)
RETURN count(*) AS written
