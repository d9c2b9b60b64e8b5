"""Everything that touches Neo4j.

connect.py   settings to an open `Store`, through address.py and gateway.py, which wraps the driver
managed/     fetch, start, stop and repair the local server
graph/       Trusthop's graph: its marker, lease, change log, edges and runs, and reading it
loading/     a load: the difference from the graph, written in batches or in bulk
live/        a snapshot that follows the graph, and single writes
backup/      exports, dumps and restores
foreign/     another program's graph: read by query, and written back to
"""
