"""Runs: inference whose edges are stored in Neo4j."""
