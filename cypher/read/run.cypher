// One run.
// $id: its id.
MATCH (run:Run {id: $id})
RETURN properties(run) AS run
