// The element id and the key of each node that has a property.
MATCH (node:`Label`)
WHERE node.`property` IS NOT NULL
RETURN collect([elementId(node), node.`key`]) AS holders
