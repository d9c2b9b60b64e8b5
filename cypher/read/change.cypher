// One entry of the change log.
// $revision: its revision.
MATCH (change:Change {revision: $revision})
RETURN change.body AS body
