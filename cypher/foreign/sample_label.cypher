// How many nodes have a label, and the short properties of some of them.
// $limit: the size of the sample.
CALL () { MATCH (node:`Label`) RETURN count(node) AS count }
RETURN count, COLLECT {
  MATCH (node:`Label`)
  WITH node LIMIT $limit
  RETURN [key IN keys(node) WHERE size(toStringOrNull(node[key])) <= 256 | [key, node[key]]]
} AS nodes
