// Which of some users, or items, have a label, property or relationship that is not Trusthop's.
// `Label`: User or Item. $ids: their ids. $own: the names of Trusthop's properties.
UNWIND $ids AS id
MATCH (node:`Label` {id: id})
WHERE size(labels(node)) > 1
   OR any(name IN keys(node) WHERE NOT name IN $own)
   OR EXISTS { (node)-[:!TIE&!WAS_TIE&!RATED&!TRUST]-() }
RETURN collect(id) AS ids
