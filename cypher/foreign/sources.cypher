// The nodes that have edges of some runs.
// $runs: their stamps.
MATCH (node:`Label`)
WHERE EXISTS { (node)-[edge:`TYPE`]->() WHERE edge.run IN $runs }
RETURN collect(elementId(node)) AS nodes
