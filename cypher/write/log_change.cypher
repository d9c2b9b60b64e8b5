// Add an entry to the change log, update the marker, and drop the entry that falls off the log's end.
// $revision, $body: the entry. $offset: the characters logged so far. $values: for the marker.
// $kept: how many entries the log keeps.
MATCH (marker:Trusthop)
SET marker += $values
CREATE (:Change {revision: $revision, body: $body, offset: $offset})
WITH marker
MATCH (old:Change {revision: $revision - $kept})
DETACH DELETE old
