// How many relationships have a type, and the ends and properties of some that Trusthop did not write.
// $limit: the size of the sample. $prefix: how Trusthop's stamps begin.
CALL () { MATCH ()-[edge:`TYPE`]->() RETURN count(edge) AS count }
RETURN count, COLLECT {
  MATCH (start)-[edge:`TYPE`]->(end)
  WHERE NOT coalesce(toStringOrNull(edge.run), '') STARTS WITH $prefix
  RETURN {from: labels(start), to: labels(end), properties: properties(edge)} LIMIT $limit
} AS edges
