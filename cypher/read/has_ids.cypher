// Which of some ids exist.
// $users, $items: the ids to look for.
RETURN [id IN $users WHERE EXISTS { (:User {id: id}) }] AS users,
       [id IN $items WHERE EXISTS { (:Item {id: id}) }] AS items
