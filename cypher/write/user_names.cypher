// Set users' display names.
// $ids, $names: parallel lists; a null name clears it.
UNWIND range(0, size($ids) - 1) AS row
MATCH (user:User {id: $ids[row]})
SET user.name = $names[row]
