// Add or replace ties, or ratings, and count those that this changed. One whose end does not exist is passed over.
// `TYPE`: TIE or RATED. `Start`, `End`: the labels of its ends.
// $rows: parallel lists, with no pair twice. `starts` and `ends` are ids. `plain` and `times` hold a list for each
// field by name, with null for none. A time is ISO 8601 text.
//
// The parameter is a map so that one plan serves any number of rows. That plan suits any size of graph, and
// making it anew as the graph grows would hold up every write for a second.
CYPHER replan=skip
UNWIND range(0, size($rows.starts) - 1) AS row
MATCH (start:`Start` {id: $rows.starts[row]})
MATCH (end:`End` {id: $rows.ends[row]})
// The marker's lock keeps other writers out. MERGE would lock both ends too, and deadlock with a run.
OPTIONAL MATCH (start)-[found:`TYPE`]->(end)
CALL (start, end, found) {
  WITH * WHERE found IS NULL
  CREATE (start)-[created:`TYPE`]->(end)
  RETURN collect(created)[0] AS created
}
WITH row, coalesce(found, created) AS stated
WITH row, stated, properties(stated) AS before
FOREACH (name IN keys($rows.plain) | SET stated[name] = $rows.plain[name][row])
FOREACH (name IN keys($rows.times) | SET stated[name] = datetime($rows.times[name][row]))
WITH stated, before WHERE properties(stated) <> before
RETURN count(*) AS changed
