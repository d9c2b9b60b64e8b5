// Add or update users, items, ties and ratings, and log that, in one round trip. Any part may be null.
// The marker's lock keeps other writers out. MERGE on a tie would lock both ends too, and deadlock with a run.
// $users, $items: ids that must exist.
// $ties, $ratings: maps of the parallel lists `starts`, `ends`, `values` and `times` (Unix microseconds or null).
// $log: the new `entries`, their last `revision`, `values` for the marker, and the last revision to `drop`.
// $expected: what the caller last saw of the marker. If that has changed, nothing is done and no row returned.
MATCH (marker:Trusthop)
SET marker.lock = true
REMOVE marker.lock
WITH marker
WHERE $expected IS NULL OR (marker.lease IS NULL AND
      $expected = [marker.epoch, marker.format, marker.revision, coalesce(marker.active_run, '')])
CALL () { UNWIND $users AS id MERGE (:User {id: id}) }
CALL () { UNWIND $items AS id MERGE (:Item {id: id}) }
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
CALL () { MATCH (old:Change) WHERE old.revision <= $log.drop DETACH DELETE old }
CALL () { UNWIND $log.entries AS entry CREATE (change:Change) SET change = entry }
WITH marker, ties, ratings WHERE $log IS NOT NULL
SET marker += $log.values,
    marker.ties_revision = CASE WHEN ties > 0 THEN $log.revision ELSE marker.ties_revision END,
    marker.ratings_revision = CASE WHEN ratings > 0 THEN $log.revision ELSE marker.ratings_revision END
RETURN properties(marker) AS marker
