// The element ids of those of these users who exist.
// A query that only reads takes no locks in the index, so it holds up no live write.
// $ids: the users' ids.
UNWIND $ids AS id
MATCH (user:User {id: id})
RETURN collect(id) AS ids, collect(elementId(user)) AS nodes
