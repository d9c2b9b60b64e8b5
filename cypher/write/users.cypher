// Make sure that users exist.
// $ids: their ids.
UNWIND $ids AS id
MERGE (:User {id: id})
