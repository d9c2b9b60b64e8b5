// Delete one batch of some runs' edges.
// $nodes: the element ids of their sources. $runs: their stamps. $limit: the batch size.
UNWIND $nodes AS id
MATCH (node)
WHERE elementId(node) = id
MATCH (node)-[edge:`TYPE`]->()
WHERE edge.run IN $runs
WITH edge LIMIT $limit
DELETE edge
RETURN count(*) AS deleted
