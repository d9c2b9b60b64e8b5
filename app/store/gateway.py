"""The one gateway to the Neo4j driver. Its errors come out as Trusthop's, in Trusthop's words."""

import copy
import random
import re
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, wait
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from itertools import islice
from typing import Any, Self, TypeVar

import neo4j
from neo4j.exceptions import (
    ConnectionAcquisitionTimeoutError,
    DriverError,
    GqlError,
    Neo4jError,
    ServiceUnavailable,
)

from trusthop.app.background import in_background
from trusthop.app.store.address import Address
from trusthop.app.store.failures import QueryError, code_of, explained, unavailable, unknown_outcome
from trusthop.errors import InputError

Row = dict[str, Any]
_Result = TypeVar("_Result")

_CONNECT_SECONDS = 4.0
_IDLE_SECONDS = 0.1
_PING_AFTER_SECONDS = 0.5
_FETCH = 20_000
# Two transactions met, and the loser was rolled back. The driver counts only a deadlock as worth retrying.
_COLLISIONS = ("DeadlockDetected", "EntityNotFound", "Outdated", "ExecutionFailed", "AlreadyExists")
_COLLISION_ATTEMPTS = 10


@cache
def query_text(name: str) -> str:
    """The query in `cypher/<name>.cypher`."""
    return files("trusthop.cypher").joinpath(f"{name}.cypher").read_text(encoding="utf-8")


def quoted_name(name: str) -> str:
    r"""A label, type or property as a name in Cypher, whatever it holds.

    Cypher replaces \u escapes before it looks for the closing backtick, so no backslash may begin one.
    """
    return "`" + name.replace("`", "``").replace("\\", r"\u005C") + "`"


@lru_cache(maxsize=256)
def _with_names(text: str, **names: str) -> str:
    """Labels, types and properties cannot be parameters where an index is to be used."""
    uncommented = re.sub(r"(?m)^//.*\n", "", text)
    return re.sub(r"`(\w+)`", lambda found: quoted_name(names[found[1]]), uncommented)


@dataclass
class _Call:
    """What a waiting caller and the thread that works for it know of each other."""

    abandoned: bool = False
    committing: bool = False


class _Unlogged(list[Any]):
    """The driver formats every parameter for its debug log, on or off, which takes longer than sending it."""

    def __repr__(self) -> str:
        return "[...]"


class Transaction:
    """Runs queries inside one transaction."""

    def __init__(self, transaction: neo4j.Transaction, store: "Store", call: _Call) -> None:
        self._transaction, self._names, self._call = transaction, store.names, call
        self.read_only = store.read_only

    def naming(self, **names: str) -> Self:
        """The same transaction, with these names in place of the `placeholders` in its queries."""
        other = copy.copy(self)
        other._names = {**self._names, **names}
        return other

    def stream(self, name: str, /, **parameters: Any) -> Iterator[tuple[Any, ...]]:
        """The rows of a named query, as they arrive."""
        return iter(self._transaction.run(self._text(name), parameters))

    def run(self, name: str, /, **parameters: Any) -> list[Row]:
        """All rows of a named query."""
        unlogged = {key: _Unlogged(each) if type(each) is list else each for key, each in parameters.items()}
        result = self._transaction.run(self._text(name), unlogged)
        keys = result.keys()
        # A Record is a tuple. Its own iterator and its data() would visit every element of every list.
        return [dict(zip(keys, tuple.__iter__(record), strict=True)) for record in result]

    def columns(self, text: str) -> Iterator[dict[str, tuple[Any, ...]]]:
        """The result of a user's own query, some rows at a time. There is always a first part."""
        try:
            result = self._transaction.run(text)
            keys, records = result.keys(), iter(result)
            yield dict.fromkeys(keys, ())
            while not self._call.abandoned and (rows := [*map(tuple.__iter__, islice(records, _FETCH))]):
                yield dict(zip(keys, zip(*rows, strict=True), strict=True))
        except Neo4jError as error:
            if error.is_retryable() and "Memory" not in code_of(error):
                raise
            raise QueryError(error) from error

    def _text(self, name: str) -> str:
        return _with_names(query_text(name), **self._names)


class Store:
    """A database. It may be shared between threads.

    The driver waits minutes for a server that is frozen, and a fixed time limit would cut off honest work.
    So each transaction runs on a thread of its own, and its caller waits for as long as the server answers
    a ping within `_patience` seconds. Errors that the driver calls retryable are retried for as long.
    """

    def __init__(self, address: Address, driver: neo4j.Driver | None = None) -> None:
        """A `driver` that is given stays open, and the address then only names the database."""
        self.address = address
        self.uri, self.username, self.browser = address.uri, address.username, address.browser
        self.database = address.database
        self.read_only = False
        self.names: Mapping[str, str] = {}
        # `connect` sets these two for the managed server.
        self.require_room: Callable[[int], None] = lambda size: None
        self.revive: Callable[[], None] = lambda: None
        self._patience = 30.0
        self._transaction_seconds: float | None = 600.0
        self._awaits_restart = True
        self._reached = threading.Event()
        self._borrowed = driver is not None
        self._driver = driver or open_driver(address)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        # Closing waits for connections that are stuck on a frozen server.
        if not self._borrowed:
            wait([in_background(self._driver.close)], 1)

    def failing_fast(self) -> Self:
        """The same database, for a caller who must hear within seconds that it is gone."""
        other = copy.copy(self)
        other._patience, other._transaction_seconds, other._awaits_restart = 3.0, 30.0, False
        return other

    def reader(self, database: str | None = None) -> Self:
        """The same database, or another of its server, in read transactions with the server's time limit."""
        other = copy.copy(self)
        other.read_only, other.database, other._transaction_seconds = True, database or self.database, None
        return other

    def naming(self, **names: str) -> Self:
        """The same database, with these names in place of the `placeholders` in its queries."""
        other = copy.copy(self)
        other.names = {**self.names, **names}
        return other

    def run(self, name: str, /, **parameters: Any) -> list[Row]:
        """All rows of one query, in a transaction of its own."""
        return self.transact(lambda transaction: transaction.run(name, **parameters))

    def transact(self, work: Callable[[Transaction], _Result]) -> _Result:
        """Do `work` in one transaction. After a failure that may pass, it is done again."""
        call = _Call()
        outcome = in_background(lambda: self._with_retries(work, call))
        try:
            if not self._wait_while_alive(outcome):
                call.abandoned = True
                raise unknown_outcome() if call.committing else unavailable()
            return outcome.result()
        finally:
            call.abandoned = True

    def _wait_while_alive(self, outcome: Future[Any]) -> bool:
        """Wait for `outcome`; False if the server falls silent first."""
        began = time.monotonic()
        deadline = began + _PING_AFTER_SECONDS + self._patience
        # By then the server has ended the transaction, so it is the connection that has gone.
        limit = began + (self._transaction_seconds or float("inf")) + self._patience
        while not wait([outcome], _PING_AFTER_SECONDS).done:
            # This needs no query, which a busy server might be slow to compile.
            ping: Future[Any] = in_background(self._driver.verify_connectivity)
            wait([outcome, ping], deadline - time.monotonic(), "FIRST_COMPLETED")
            # The ping asks for the login's home database. The server's refusal of that is an answer too.
            if ping.done() and isinstance(ping.exception(), Neo4jError | None):
                deadline = min(time.monotonic() + _PING_AFTER_SECONDS + self._patience, limit)
            if time.monotonic() >= deadline:
                return outcome.done()
        return True

    def _with_retries(self, work: Callable[[Transaction], _Result], call: _Call) -> _Result:
        attempt, first_failure = 0, None
        while True:
            attempt += 1
            try:
                return self._attempt(work, call, attempt)
            except (GqlError, OSError) as error:
                first_failure = first_failure or time.monotonic()
                if call.abandoned or not self._may_retry(error, attempt, time.monotonic() - first_failure):
                    raise explained(error, self.address, self.database) from error
            time.sleep(random.uniform(0, min(0.02 * attempt**2, 2)))

    def _may_retry(self, error: Exception, attempt: int, seconds: float) -> bool:
        code = code_of(error)
        if code.endswith(_COLLISIONS) and attempt < _COLLISION_ATTEMPTS:
            return True
        # The same batch would run out of memory again; the caller sends a smaller one.
        if "Memory" in code or (isinstance(error, Neo4jError | DriverError) and not error.is_retryable()):
            return False
        if code.endswith("NotALeader") and self.uri.startswith("bolt"):
            return False  # Only a routing driver would try another member.
        if isinstance(error, ServiceUnavailable | OSError) or not self._reached.is_set():
            # Only long work waits for a server that is down, and only for one that it has seen up.
            return attempt < 2 or (
                self._awaits_restart and self._reached.is_set() and seconds < self._patience
            )
        return seconds < self._patience

    def _attempt(self, work: Callable[[Transaction], _Result], call: _Call, attempt: int) -> _Result:
        call.committing = False
        # The check of an idle connection that was dropped without notice lasts until this limit. So the
        # first attempt has a short one, and the next has time to connect anew.
        seconds = 1.5 if attempt == 1 and self._reached.is_set() else self._patience
        session = self._driver.session(
            database=self.database,
            fetch_size=_FETCH,
            default_access_mode=neo4j.READ_ACCESS if self.read_only else neo4j.WRITE_ACCESS,
            connection_acquisition_timeout=seconds,
            notifications_min_severity="OFF",
            # On a cluster, a read then waits for what the caller has written with `execute_query`.
            bookmark_manager=self._driver.execute_query_bookmark_manager if self._borrowed else None,
        )
        with session, self._begin(session) as transaction:
            self._reached.set()
            result = work(Transaction(transaction, self, call))
            call.committing = True
            if call.abandoned:
                raise unavailable()
            transaction.commit()
            return result

    def _begin(self, session: neo4j.Session) -> neo4j.Transaction:
        try:
            return session.begin_transaction(timeout=self._transaction_seconds)
        except ConnectionAcquisitionTimeoutError as error:
            raise ServiceUnavailable("No connection was ready in time.") from error
        except ValueError as error:  # The driver's word for a host name that does not resolve.
            raise unavailable() from error


def open_driver(address: Address, **options: Any) -> neo4j.Driver:
    try:
        return neo4j.GraphDatabase.driver(
            address.uri,
            auth=(address.username, address.password) if address.password else None,
            connection_timeout=_CONNECT_SECONDS,
            connection_acquisition_timeout=10,
            liveness_check_timeout=_IDLE_SECONDS,
            telemetry_disabled=True,
            **options,
        )
    except (DriverError, ValueError) as error:
        raise InputError(
            f"{address.setting('uri')} is not the address of a Neo4j server, such as bolt://127.0.0.1:7687."
        ) from error
