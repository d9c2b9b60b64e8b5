// Delete relationships that were found earlier in the same transaction.
// $edges: their element ids.
UNWIND $edges AS id
MATCH ()-[edge]->()
WHERE elementId(edge) = id
DELETE edge
