"""Where Neo4j is: the server that the user names, or one that Trusthop fetches and runs in its home."""

from trusthop.app.store.managed.address import Address
from trusthop.app.store.managed.server import ManagedServer, ensure_server

__all__ = ["Address", "ManagedServer", "ensure_server"]
