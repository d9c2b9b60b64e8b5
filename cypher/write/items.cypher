// Make sure that items exist.
// $ids: their ids.
UNWIND $ids AS id
MERGE (:Item {id: id})
