// Add or update users, items, ties and ratings, and log that, in one round trip. Any part may be empty.
// The marker's lock keeps other writers out. MERGE on a tie would lock both ends too, and deadlock with a run.
// Every parameter is a map, so that Neo4j makes one plan for them all. That plan suits any size of graph, and
// making it anew as the log grows would hold up every write for a second.
// $ids: the `users` and `items` that must exist.
// $ties, $ratings: the parallel lists `starts`, `ends`, `values` and `times` (Unix microseconds or null).
// $log: null, or the new `entries`, `values` for the marker, and the last revision to `drop`, all reckoned from
// the `revision` and `logged` that the caller last saw. They move on by what it has missed, which is returned.
// Nothing is stored or returned if that is over `slack` characters, or the marker is not as `assumed`.
CYPHER replan=skip
MATCH (marker:Trusthop)
SET marker.lock = true
REMOVE marker.lock
WITH marker, marker.revision - $log.revision AS later, coalesce(marker.logged, 0) - $log.logged AS longer
WHERE $log IS NULL OR (longer <= $log.slack AND
      all(name IN keys($log.assumed) WHERE coalesce(marker[name], false) = $log.assumed[name]))
WITH marker, later, longer, COLLECT {
       MATCH (change:Change) WHERE change.revision > $log.revision
       RETURN change {.revision, .body, .ranks} ORDER BY change.revision
     } AS missed
WHERE $log IS NULL OR size(missed) = later
CALL () { UNWIND $ids.users AS id MERGE (:User {id: id}) }
CALL () { UNWIND $ids.items AS id MERGE (:Item {id: id}) }
CALL () {
  UNWIND range(0, coalesce(size($ties.starts), 0) - 1) AS row
  MATCH (source:User {id: $ties.starts[row]})
  MATCH (target:User {id: $ties.ends[row]})
  OPTIONAL MATCH (source)-[tie:TIE]->(target)
  WITH source, target, tie, $ties.values[row] AS value,
       CASE WHEN $ties.times[row] IS NOT NULL THEN datetime('1970-01-01T00:00Z')
         + duration({seconds: $ties.times[row] / 1000000, microseconds: $ties.times[row] % 1000000}) END AS time
  WHERE [coalesce(tie.strength, false), coalesce(tie.time, false)] <> [value, coalesce(time, false)]
  SET tie.strength = value, tie.time = time
  FOREACH (absent IN CASE WHEN tie IS NULL THEN [true] ELSE [] END |
    CREATE (source)-[:TIE {strength: value, time: time}]->(target))
  RETURN count(*) AS ties
}
CALL () {
  UNWIND range(0, coalesce(size($ratings.starts), 0) - 1) AS row
  MATCH (user:User {id: $ratings.starts[row]})
  MATCH (item:Item {id: $ratings.ends[row]})
  OPTIONAL MATCH (user)-[rated:RATED]->(item)
  WITH user, item, rated, $ratings.values[row] AS value,
       CASE WHEN $ratings.times[row] IS NOT NULL THEN datetime('1970-01-01T00:00Z')
         + duration({seconds: $ratings.times[row] / 1000000, microseconds: $ratings.times[row] % 1000000}) END AS time
  WHERE [coalesce(rated.rating, false), coalesce(rated.time, false)] <> [value, coalesce(time, false)]
  SET rated.rating = value, rated.time = time
  FOREACH (absent IN CASE WHEN rated IS NULL THEN [true] ELSE [] END |
    CREATE (user)-[:RATED {rating: value, time: time}]->(item))
  RETURN count(*) AS ratings
}
WITH marker, later, longer, missed, ties, ratings, $log.entries[-1].revision + later AS revision
WHERE $log IS NOT NULL
CALL (later) { MATCH (old:Change) WHERE old.revision <= $log.drop + later DETACH DELETE old }
CALL (later, longer) {
  UNWIND $log.entries AS entry
  CREATE (:Change {revision: entry.revision + later, offset: entry.offset + longer,
                   body: entry.body, ranks: entry.ranks})
}
SET marker += $log.values, marker.revision = revision, marker.logged = $log.entries[-1].offset + longer,
    marker.ties_revision = CASE WHEN ties > 0 THEN revision ELSE marker.ties_revision END,
    marker.ratings_revision = CASE WHEN ratings > 0 THEN revision ELSE marker.ratings_revision END
RETURN properties(marker) AS marker, timestamp() AS now, missed
