// Delete what is left of deleted users and items. A node that someone gave another label, property or
// relationship is theirs too: it stays, with nothing of Trusthop's on it.
// $nodes: their element ids. $revision: the latest of their deletions; an element id may have been reused.
UNWIND $nodes AS node
MATCH (gone:TrusthopDeleted)
WHERE elementId(gone) = node AND gone.trusthop_revision <= $revision
REMOVE gone:TrusthopDeleted, gone.id, gone.name, gone.indegree, gone.delta, gone.gamma, gone.reputation,
       gone.anchor, gone.trusthop_kind, gone.trusthop_revision
WITH gone
WHERE labels(gone) = [] AND keys(gone) = [] AND NOT EXISTS { (gone)--() }
DELETE gone
