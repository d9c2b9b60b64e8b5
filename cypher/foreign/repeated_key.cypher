// How many keys the nodes have, and one that is repeated. 7 and "7" are one id to Trusthop.
MATCH (node:`Label`)
WITH toStringOrNull(node.`key`) AS id, count(*) AS holders
WHERE id IS NOT NULL
RETURN count(*) AS nodes, min(CASE WHEN holders > 1 THEN id END) AS repeated
