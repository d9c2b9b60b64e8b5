"""Starting and stopping the managed Neo4j on request."""

from trusthop.app.config import Config
from trusthop.app.store.managed import Address, ManagedServer
from trusthop.app.store.managed.ports import HOST, is_free
from trusthop.errors import InputError
from trusthop.progress import Report

__all__ = ["HOST", "is_free", "start_database", "stop_database"]


def start_database(config: Config, report: Report) -> tuple[Address, bool]:
    """The managed server's address, and whether it had to be started."""
    if config.neo4j_uri is not None:
        raise InputError("NEO4J_URI is set, so that server is used. Unset it to start the managed one.")
    server = ManagedServer(config)
    was_running = server.process() is not None
    return server.start(report), not was_running


def stop_database(config: Config, report: Report) -> bool:
    """Stop this home's managed server, never the one at NEO4J_URI. False if it was not running."""
    return ManagedServer(config).stop(report)
