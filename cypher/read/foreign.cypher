// Which of some users and items have a label, property or relationship that is not Trusthop's.
// $users, $items: their ids.
CALL () {
  UNWIND $users AS id MATCH (node:User {id: id}) RETURN node
  UNION ALL
  UNWIND $items AS id MATCH (node:Item {id: id}) RETURN node
}
WITH node
WHERE size(labels(node)) > 1
   OR any(key IN keys(node) WHERE NOT key IN ['id', 'name', 'anchor', 'indegree', 'delta', 'gamma', 'reputation'])
   OR EXISTS { (node)-[:!TIE&!RATED&!TRUST]-() }
RETURN collect(node.id) AS ids
