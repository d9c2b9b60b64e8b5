// What others have written about a user, in current and in past ties, the latest first.
// $user: the user's id.
MATCH (author:User)-[tie:TIE|WAS_TIE]->(user:User {id: $user})
WHERE tie.note IS NOT NULL
WITH author, tie, user, coalesce(tie.since, tie.time) AS since
RETURN tie.note AS note, tie.topic AS topic, tie.strength AS strength, since, type(tie) = 'TIE' AS current,
       author, tie, user
ORDER BY since IS NULL, since DESC, author.id
LIMIT 50
