// One page of users, as in read/items, with their counts of ties, ratings and past ties, and 1 for an anchor.
// $after: the last id of the page before. $limit: the page size. $details: the names of the fields.
MATCH (user:User)
WHERE user.id > $after
WITH user ORDER BY user.id LIMIT $limit
WITH collect(user) AS page, collect(elementId(user)) AS nodes, collect(user.id) AS ids,
     collect(COUNT { (user)-[:TIE]->() }) AS ties, collect(COUNT { (user)-[:RATED]->() }) AS ratings,
     collect(COUNT { (user)-[:WAS_TIE]->() }) AS past_ties,
     collect(CASE WHEN user.anchor = true THEN 1 ELSE 0 END) AS anchors
RETURN nodes, ids, ties, ratings, past_ties, anchors, [name IN $details | [user IN page | user[name]]] AS details
