// Add a run to the history, and drop the runs that fall off its end, the active one aside.
// $run: its properties. $kept: how many runs the history keeps. $active: the active run's id, or null.
OPTIONAL MATCH (earlier:Run)
WITH coalesce(max(earlier.number), 0) + 1 AS number
MERGE (run:Run {id: $run.id})
ON CREATE SET run += $run, run.number = number
WITH number
MATCH (old:Run)
WHERE old.number <= number - $kept AND old.id <> coalesce($active, '')
DETACH DELETE old
