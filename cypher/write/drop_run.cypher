// Take back the record of a run that was refused before it did anything.
// $id: its id.
MATCH (run:Run {id: $id})
DELETE run
