// The element ids of users, for a later query of the same transaction: until that ends, Neo4j gives none of
// them to another node. A query that only reads takes no locks in the index, so it holds up no live write.
// $ids: the users' ids. `places` are the places in it of those who exist.
UNWIND range(0, size($ids) - 1) AS place
MATCH (user:User {id: $ids[place]})
RETURN collect(place) AS places, collect(elementId(user)) AS nodes
