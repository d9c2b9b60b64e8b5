"""From settings to an open database."""

from collections.abc import Iterator
from contextlib import contextmanager

import neo4j

from trusthop.app.config import Config
from trusthop.app.store.address import Address, source_address
from trusthop.app.store.gateway import Store
from trusthop.app.store.graph.marker import read_marker
from trusthop.app.store.managed import ManagedServer, ensure_server
from trusthop.errors import ConflictError, InputError, UnavailableError
from trusthop.progress import Report, silent

__all__ = ["Store", "borrow", "connect", "connect_source"]


def connect(config: Config, report: Report = silent) -> Store:
    """The database that the settings name, or the managed one, started if need be. Use it in a `with`.

    It writes nothing, and refuses a database that is someone else's or has a newer format.
    """
    store = Store(ensure_server(config, report))
    if config.neo4j_uri is None:
        server = ManagedServer(config)
        store.require_room, store.revive = server.require_room, server.revive
    with _opening(store):
        _choose_database(store, store.database or "neo4j")
        read_marker(store)
    return store


def connect_source(config: Config) -> Store:
    """Another program's database, at TRUSTHOP_SOURCE_URI. Use it in a `with`."""
    store = Store(source_address(config))
    with _opening(store):
        _choose_database(store, store.database)
    return store


def borrow(driver: object, database: str | None) -> Store:
    """Another program's database, through a driver of the caller's."""
    if not isinstance(driver, neo4j.Driver):
        raise InputError(
            f"driver is a {type(driver).__name__}. Pass what neo4j.GraphDatabase.driver(...) gives."
        )
    return Store(Address("", "", "", database, prefix=None), driver)


def _choose_database(store: Store, name: str | None) -> None:
    """Use `name` if it exists or was set, and else the login's home database. Note if it is read-only."""
    databases = store.reader("system").run("schema/databases")
    found = [row for row in databases if name and name.lower() in row["names"]]
    if store.database is None:
        found = found or [row for row in databases if row["home"]]
        store.database = found[0]["names"][0] if found else None
    store.read_only = bool(found) and all(row["read_only"] for row in found)


@contextmanager
def _opening(store: Store) -> Iterator[None]:
    """If the block fails, close the store, and put its address before the message."""
    try:
        yield
    except BaseException as error:
        store.close()
        if isinstance(error, UnavailableError | ConflictError):
            raise type(error)(f"{store.uri}: {error}") from error
        raise
