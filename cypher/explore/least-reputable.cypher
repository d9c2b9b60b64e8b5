// The least reputable users: those with the lowest community score at the last run.
// It takes nothing.
MATCH (user:User)
WHERE user.reputation IS NOT NULL
WITH user ORDER BY user.reputation, user.id LIMIT 10
RETURN user, user.reputation AS reputation,
       COUNT { (:User)-[tie:TIE]->(user) WHERE tie.strength > 0 } AS ties_for,
       COUNT { (:User)-[tie:TIE]->(user) WHERE tie.strength < 0 } AS ties_against
ORDER BY reputation, user.id
LIMIT 10
