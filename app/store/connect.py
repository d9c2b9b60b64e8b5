"""From settings to an open database."""

from trusthop.app.config import Config
from trusthop.app.store.gateway import Store
from trusthop.app.store.managed import ensure_server
from trusthop.app.store.marker import read_marker
from trusthop.errors import ConflictError, UnavailableError
from trusthop.progress import Report, silent

__all__ = ["Store", "connect"]


def connect(config: Config, report: Report = silent) -> Store:
    """The database that the settings name, or the managed one, started if need be. Use it in a `with`.

    It writes nothing, and refuses a database that is someone else's or has a newer format.
    """
    address = ensure_server(config, report)
    store = Store(address.uri, address.username, address.password, address.database, address.browser)
    try:
        read_marker(store)
    except BaseException as error:
        store.close()
        if isinstance(error, UnavailableError | ConflictError):
            raise type(error)(f"{address.uri}: {error}") from error
        raise
    return store
