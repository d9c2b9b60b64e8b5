"""Trusthop's own graph in Neo4j, as docs/graph.md describes it."""
