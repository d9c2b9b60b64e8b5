// Who vouches for an item: its raters whom a user trusts, by a tie or in the active run, best rating first.
// $user: the id of the user who asks. $item: the item's id.
MATCH (marker:Trusthop)
WITH marker.active_run AS run LIMIT 1
MATCH (user:User {id: $user})-[edge:TIE|TRUST]->(rater:User)-[rated:RATED]->(item:Item {id: $item})
WHERE edge.strength > 0 OR (edge.run = run AND NOT EXISTS { (user)-[:TIE]->(rater) })
RETURN user, edge, rater, rated, item
ORDER BY rated.rating DESC, coalesce(edge.strength, edge.value) DESC, rater.id
LIMIT 12
