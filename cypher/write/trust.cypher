// Add one batch of a run's edges. Each user is looked up once for the batch, and by id: an element id
// could have passed to another node. An edge whose end no longer exists is left out.
// $ids: the users that the batch mentions. $run: the run's id.
// $sources, $targets: places in $ids. $values, $via: the edges' values and intermediates.
UNWIND range(0, size($ids) - 1) AS place
OPTIONAL MATCH (user:User {id: $ids[place]})
WITH user ORDER BY place
WITH collect([user]) AS users
UNWIND range(0, size($sources) - 1) AS row
WITH users[$sources[row]][0] AS source, users[$targets[row]][0] AS target, row
WHERE source IS NOT NULL AND target IS NOT NULL
CREATE (source)-[:TRUST {value: $values[row], hops: size($via[row]) + 1, via: $via[row], run: $run}]->(target)
RETURN count(*) AS written
