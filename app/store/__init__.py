"""The one gateway to Neo4j, and the managed local server."""
