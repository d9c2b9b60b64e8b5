// Wait until a new index can be used, whatever the state of the others.
// $name: the index.
CALL db.awaitIndex($name, 600)
