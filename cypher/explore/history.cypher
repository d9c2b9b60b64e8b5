// All that one user has stated of another, oldest first. A row with no strength is a withdrawal.
// $user, $target: the ids of the two.
MATCH (source:User {id: $user})-[tie:TIE|WAS_TIE]->(target:User {id: $target})
WITH source, tie, target, coalesce(tie.since, tie.time) AS since
RETURN since, tie.strength AS strength, tie.topic AS topic, tie.note AS note, type(tie) = 'TIE' AS current,
       source, tie, target
ORDER BY since IS NOT NULL, since, current, tie.number
LIMIT 100
