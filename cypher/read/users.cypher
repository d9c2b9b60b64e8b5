// One page of users, as parallel lists: element ids, ids, names, counts of ties and ratings, and 1 for an anchor.
// A missing value is given as false, as collect() would skip a null.
// $after: the last id of the page before. $limit: the page size.
MATCH (user:User)
WHERE user.id > $after
WITH user ORDER BY user.id LIMIT $limit
RETURN collect(elementId(user)) AS nodes, collect(user.id) AS ids, collect(coalesce(user.name, false)) AS names,
       collect(COUNT { (user)-[:TIE]->() }) AS ties, collect(COUNT { (user)-[:RATED]->() }) AS ratings,
       collect(CASE WHEN user.anchor = true THEN 1 ELSE 0 END) AS anchors
