// Delete one batch of the ties, ratings and inferred edges of deleted users and items.
// $nodes: their element ids. $limit: the batch size.
UNWIND $nodes AS node
MATCH (gone:TrusthopDeleted)
WHERE elementId(gone) = node
MATCH (gone)-[edge:TIE|RATED|TRUST]-(other)
WHERE other:User OR other:Item OR other:TrusthopDeleted
WITH edge LIMIT $limit
DELETE edge
RETURN count(*) AS deleted
