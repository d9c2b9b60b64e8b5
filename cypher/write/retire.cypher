// Take users, or items, out of the graph in one step, however many edges they have. Their remains are purged later.
// `Label`: User or Item. $kind: "user" or "item". $ids: their ids. $revision: the revision that erases them.
UNWIND $ids AS id
MATCH (node:`Label` {id: id})
REMOVE node:`Label`
SET node:TrusthopDeleted, node.trusthop_kind = $kind, node.trusthop_revision = $revision
