// One page of items, as parallel lists: element ids, ids and names (false where there is none).
// $after: the last id of the page before. $limit: the page size.
MATCH (item:Item)
WHERE item.id > $after
WITH item ORDER BY item.id LIMIT $limit
RETURN collect(elementId(item)) AS nodes, collect(item.id) AS ids, collect(coalesce(item.name, false)) AS names
