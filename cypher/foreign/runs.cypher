// The edges of each of Trusthop's runs, and the properties that it put reputations in. Others' have no run.
// $stamp: the pattern of Trusthop's stamps.
MATCH (:`Label`)-[edge:`TYPE`]->()
WITH edge.run AS run, edge.reputation_in AS property, count(*) AS edges
RETURN CASE WHEN run =~ $stamp THEN run END AS run, sum(edges) AS edges, collect(DISTINCT property) AS properties
