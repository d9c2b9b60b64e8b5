// Take the locks that relabelling some users needs, and change nothing.
// $ids: their ids.
UNWIND $ids AS id
MATCH (user:User {id: id})
SET user:TrusthopDeleted
REMOVE user:TrusthopDeleted
