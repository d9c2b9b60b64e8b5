// Add ties, ratings or past ties that are known not to exist yet. The rest is as in write/put.
CYPHER replan=skip
UNWIND range(0, size($rows.starts) - 1) AS row
MATCH (start:`Start` {id: $rows.starts[row]})
MATCH (end:`End` {id: $rows.ends[row]})
CREATE (start)-[stated:`TYPE`]->(end)
FOREACH (name IN keys($rows.plain) | SET stated[name] = $rows.plain[name][row])
FOREACH (name IN keys($rows.times) | SET stated[name] = datetime($rows.times[name][row]))
RETURN count(*) AS changed
