// Take items out of the graph in one step, however many ratings they have; their remains are purged later.
// $ids: their ids. $revision: the revision that deletes them.
UNWIND $ids AS id
MATCH (item:Item {id: id})
REMOVE item:Item
SET item:TrusthopDeleted, item.trusthop_kind = 'item', item.trusthop_revision = $revision
