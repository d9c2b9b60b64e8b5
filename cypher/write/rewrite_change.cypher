// Replace the body of one entry of the change log.
// $revision: its revision. $body: the new body.
MATCH (change:Change {revision: $revision})
SET change.body = $body
