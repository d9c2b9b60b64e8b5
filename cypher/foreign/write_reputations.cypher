// Set nodes' reputations.
// $keys, $values: parallel lists.
UNWIND range(0, size($keys) - 1) AS row
MATCH (node:`Label` {`key`: $keys[row]})
SET node.`property` = $values[row]
