// The names of all constraints, Trusthop's and others'.
SHOW CONSTRAINTS YIELD name
RETURN collect(name) AS names
