// Which of some keys have a node.
// $keys: text or integers.
UNWIND $keys AS key
MATCH (:`Label` {`key`: key})
RETURN collect(key) AS keys
