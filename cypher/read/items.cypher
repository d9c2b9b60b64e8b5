// One page of items, as parallel lists: element ids, ids, and a list for each detail, with null for none.
// $after: the last id of the page before. $limit: the page size. $details: the names of the fields.
MATCH (item:Item)
WHERE item.id > $after
WITH item ORDER BY item.id LIMIT $limit
WITH collect(item) AS page, collect(elementId(item)) AS nodes, collect(item.id) AS ids
RETURN nodes, ids, [name IN $details | [item IN page | item[name]]] AS details
