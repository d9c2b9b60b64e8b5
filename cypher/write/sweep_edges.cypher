// Delete one batch of unwanted inferred edges from a page of users, and say where the next batch starts.
// $start: the page's first id. $users: its size. $limit: the batch size.
// $keep: a run's id; the edges of every other run go. If it is null, $through decides:
// $through: users' ids; the edges that have one of them at an end or on the path go.
MATCH (source:User)
WHERE source.id >= $start
WITH source ORDER BY source.id LIMIT $users
WITH collect(source) AS sources
CALL (sources) {
  UNWIND sources AS source
  MATCH (source)-[edge:TRUST]->(target)
  WHERE CASE WHEN $keep IS NULL THEN target:User AND any(id IN edge.via + source.id + target.id WHERE id IN $through)
             ELSE edge.run <> $keep AND target:User END
  WITH source, edge LIMIT $limit
  DELETE edge
  RETURN count(*) AS deleted, max(source.id) AS reached
}
RETURN deleted, reached, size(sources) AS users, last(sources).id AS last
