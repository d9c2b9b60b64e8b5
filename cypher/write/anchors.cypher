// Make these users the anchors, and no others.
// $ids: their ids.
OPTIONAL MATCH (former:User {anchor: true})
REMOVE former.anchor
WITH count(*) AS cleared
UNWIND $ids AS id
MATCH (user:User {id: id})
SET user.anchor = true
