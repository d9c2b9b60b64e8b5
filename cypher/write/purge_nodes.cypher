// Delete what is left of deleted users and items. A node that someone gave another label, property or
// relationship is theirs too: it stays, with nothing of Trusthop's on it.
// $nodes: their element ids. $revision: the latest of their deletions; an element id may have been reused.
// $own: for each kind, the names of Trusthop's properties.
UNWIND $nodes AS node
MATCH (gone:TrusthopDeleted)
WHERE elementId(gone) = node AND gone.trusthop_revision <= $revision
WITH gone, $own[gone.trusthop_kind] AS own
REMOVE gone:TrusthopDeleted, gone.trusthop_kind, gone.trusthop_revision
FOREACH (name IN own | SET gone[name] = null)
WITH gone
WHERE labels(gone) = [] AND keys(gone) = [] AND NOT EXISTS { (gone)--() }
DELETE gone
