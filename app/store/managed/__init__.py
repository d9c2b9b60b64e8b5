"""The Neo4j that Trusthop fetches and runs in its home."""

from trusthop.app.store.address import Address
from trusthop.app.store.managed.server import ManagedServer, ensure_server, start_database, stop_database

__all__ = ["Address", "ManagedServer", "ensure_server", "start_database", "stop_database"]
