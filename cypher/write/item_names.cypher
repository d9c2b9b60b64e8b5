// Set items' display names.
// $ids, $names: parallel lists; a null name clears it.
UNWIND range(0, size($ids) - 1) AS row
MATCH (item:Item {id: $ids[row]})
SET item.name = $names[row]
