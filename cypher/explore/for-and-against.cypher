// Who vouches for a user and who speaks against them: on each side the anchors first, then the most reputable.
// $user: the user's id.
MATCH (user:User {id: $user})
UNWIND [1, -1] AS side
CALL (user, side) {
  MATCH (author:User)-[tie:TIE]->(user)
  WHERE tie.strength * side > 0
  RETURN author, tie
  ORDER BY author.anchor IS NULL, coalesce(author.reputation, 0) DESC, abs(tie.strength) DESC, author.id LIMIT 10
}
RETURN author, tie, user, tie.strength AS strength, tie.time AS time, author.reputation AS reputation
LIMIT 20
