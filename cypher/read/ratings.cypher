// All ratings by some users, as one row of parallel lists; false stands for a missing rating.
// $nodes: the users' node numbers.
UNWIND $nodes AS node
MATCH (user)-[rated:RATED]->(item)
WHERE id(user) = node
RETURN collect(node) AS starts, collect(id(item)) AS ends, collect(coalesce(rated.rating, false)) AS values
