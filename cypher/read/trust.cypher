// The edges of one run from some users, as one row of parallel lists.
// $ids: the sources. $run: the run's id.
UNWIND $ids AS id
MATCH (:User {id: id})-[edge:TRUST]->(target:User)
WHERE edge.run = $run AND target.id IS :: STRING NOT NULL AND edge.value IS :: FLOAT NOT NULL
  AND edge.via IS :: LIST<STRING NOT NULL> NOT NULL
RETURN collect(id) AS source, collect(target.id) AS target, collect(edge.value) AS value,
       collect(size(edge.via) + 1) AS hops, collect(edge.via) AS via
