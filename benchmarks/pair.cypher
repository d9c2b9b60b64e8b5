// The peer of /v1/trust: the best value over all paths, by a variable-length pattern. Every tie has strength 1.
// $source, $target: user ids. $length: the longest path, which also replaces LENGTH. $most: the largest indegree.
MATCH (source:User {id: $source}), (target:User {id: $target})
MATCH path = (source)-[:TIE*2..LENGTH]->(target)
RETURN max(
  1 - toFloat(length(path) - 1) / $length
  + reduce(sum = 0.0, user IN nodes(path)[1..-1] | sum + user.indegree) / ($length * ($most + 1))
) AS value
