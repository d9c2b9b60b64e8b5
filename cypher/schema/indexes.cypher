// The names of all indexes but the two that every database starts with.
SHOW INDEXES YIELD name, type
WHERE type <> 'LOOKUP'
RETURN collect(name) AS names
