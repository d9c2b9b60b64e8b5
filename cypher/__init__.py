"""The Cypher queries, one to a file."""
