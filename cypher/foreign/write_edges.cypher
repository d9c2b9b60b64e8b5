// Add one batch of a run's edges, finding each node once for the whole batch. No node is created.
// $keys: the nodes' keys. $run: the stamp. $property: where this run puts reputations, or null.
// $sources, $targets: places in $keys. $values, $via: the edges' values and intermediates.
WITH [key IN $keys | COLLECT { MATCH (node:`Label` {`key`: key}) RETURN node }] AS nodes
UNWIND range(0, size($sources) - 1) AS row
WITH nodes[$sources[row]][0] AS source, nodes[$targets[row]][0] AS target, row
WHERE source IS NOT NULL AND target IS NOT NULL
CREATE (source)-[:`TYPE` {
  value: $values[row], hops: size($via[row]) + 1, via: $via[row], run: $run, reputation_in: $property
}]->(target)
RETURN count(*) AS written
