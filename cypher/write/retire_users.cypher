// Take users out of the graph in one step, however many edges they have; their remains are purged later.
// $ids: their ids. $revision: the revision that deletes them.
UNWIND $ids AS id
MATCH (user:User {id: id})
REMOVE user:User
SET user:TrusthopDeleted, user.trusthop_kind = 'user', user.trusthop_revision = $revision
