// One batch of the ties, past ties, ratings and inferred edges of deleted users and items. Were they deleted in this
// query, Neo4j would first gather all of a hub's edges in memory, whatever the limit.
// $nodes: their element ids. $limit: the batch size.
UNWIND $nodes AS node
MATCH (gone:TrusthopDeleted)
WHERE elementId(gone) = node
MATCH (gone)-[edge:TIE|WAS_TIE|RATED|TRUST]-(other)
WHERE other:User OR other:Item OR other:TrusthopDeleted
WITH edge LIMIT $limit
RETURN collect(elementId(edge)) AS edges
