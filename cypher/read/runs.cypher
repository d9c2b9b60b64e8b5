// The latest runs, newest first.
// $limit: the most to return.
MATCH (run:Run)
WHERE run.number IS NOT NULL
RETURN properties(run) AS run
ORDER BY run.number DESC
LIMIT $limit
