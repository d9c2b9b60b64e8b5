// Take the marker's write lock, which orders all of Trusthop's writes. Read the marker and the log under it.
// Its plan is kept, as that of write/put is.
// $after: the last revision that the caller has, or null for no entries of the log.
CYPHER replan=skip
MATCH (marker:Trusthop)
SET marker.lock = true
REMOVE marker.lock
WITH marker
RETURN properties(marker) AS marker, timestamp() AS now,
       COLLECT {
         MATCH (change:Change) WHERE change.revision > $after
         RETURN change {.revision, .body, .ranks} ORDER BY change.revision
       } AS entries
ORDER BY marker.format DESC
