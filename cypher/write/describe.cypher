// Set one detail of some users, or items.
// `Label`: User or Item. `field`: the detail's name. $ids, $values: parallel lists; null clears it.
UNWIND range(0, size($ids) - 1) AS row
MATCH (node:`Label` {id: $ids[row]})
SET node.`field` = $values[row]
