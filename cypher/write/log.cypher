// Add entries to the change log, drop its oldest, and update the marker. Its plan is kept, as that of write/put is.
// $log: the new `entries`, the last revision to `drop`, and the properties to set on the `marker`.
CYPHER replan=skip
CALL () { MATCH (old:Change) WHERE old.revision <= $log.drop DETACH DELETE old }
CALL () {
  UNWIND $log.entries AS entry
  CREATE (:Change {revision: entry.revision, offset: entry.offset, body: entry.body, ranks: entry.ranks})
}
MATCH (marker:Trusthop)
SET marker += $log.marker
