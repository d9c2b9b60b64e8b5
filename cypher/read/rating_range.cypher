// The lowest and the highest stored rating; null if there is none.
MATCH (:User)-[rated:RATED]->(:Item)
WHERE rated.rating IS :: INTEGER | FLOAT AND NOT isNaN(rated.rating)
RETURN min(rated.rating) AS low, max(rated.rating) AS high
