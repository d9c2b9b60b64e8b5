// Take a property off some nodes.
// $nodes: their element ids. One may have passed to another node since, so the label is checked too.
UNWIND $nodes AS id
MATCH (node:`Label`)
WHERE elementId(node) = id
REMOVE node.`property`
