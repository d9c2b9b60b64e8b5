// The change log after a revision, oldest first.
// $after: the last revision that the reader has.
MATCH (change:Change)
WHERE change.revision > $after
RETURN change.revision AS revision, change.body AS body, change.ranks AS ranks
ORDER BY change.revision
