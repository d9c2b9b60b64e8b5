// Update a run.
// $id: its id. $values: the properties to set; null removes one.
MATCH (run:Run {id: $id})
SET run += $values
