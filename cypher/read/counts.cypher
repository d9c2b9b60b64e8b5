// The size of the graph, from Neo4j's own counters.
CALL () { MATCH (node) RETURN count(node) AS nodes }
CALL () { MATCH (user:User) RETURN count(user) AS users }
CALL () { MATCH (item:Item) RETURN count(item) AS items }
CALL () { MATCH (:User)-[tie:TIE]->() RETURN count(tie) AS ties }
CALL () { MATCH (:User)-[rated:RATED]->() RETURN count(rated) AS ratings }
CALL () { MATCH (:User)-[past:WAS_TIE]->() RETURN count(past) AS past_ties }
CALL () { MATCH (:User)-[edge:TRUST]->() RETURN count(edge) AS trust_edges }
RETURN nodes, users, items, ties, ratings, past_ties, trust_edges
