"""The one gateway to the Neo4j driver. No driver error, and none of its text, gets past it."""

import copy
import logging
import random
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from functools import cache
from importlib.resources import files
from typing import Any, Self, TypeVar

import neo4j
from neo4j.exceptions import AuthError, DriverError, GqlError, IncompleteCommit, Neo4jError, TransientError

from trusthop.errors import InputError, TooMuchWorkError, TrusthopError, UnavailableError

Row = dict[str, Any]
_Result = TypeVar("_Result")

_CONNECT_SECONDS = 4.0
_PING_AFTER_SECONDS = 0.5
_ATTEMPTS = 10
# Two transactions met: the loser was rolled back, and may try again.
_COLLISIONS = ("DeadlockDetected", "EntityNotFound", "Outdated", "ExecutionFailed", "AlreadyExists")

# The driver logs its own account of failures that are explained here.
logging.getLogger("neo4j").addHandler(logging.NullHandler())
logging.getLogger("neo4j").propagate = False


class TooLargeError(TooMuchWorkError):
    """A transaction needed more memory than Neo4j allows."""


def _unknown_outcome() -> UnavailableError:
    return UnavailableError(
        "Neo4j stopped answering before it confirmed the last step. If that was a write, it is there either "
        "whole or not at all, and is safe to repeat."
    )


def unavailable() -> UnavailableError:
    """The error for a server that is gone. It may reach the API's clients, so it holds no address."""
    return UnavailableError("Neo4j does not answer. Check that it runs, then try again.")


@cache
def query_text(name: str) -> str:
    """The query in `cypher/<name>.cypher`."""
    return files("trusthop.cypher").joinpath(f"{name}.cypher").read_text(encoding="utf-8")


class Transaction:
    """Runs named queries inside one transaction."""

    def __init__(self, transaction: neo4j.Transaction) -> None:
        self._transaction = transaction

    def stream(self, name: str, /, **parameters: Any) -> Iterator[tuple[Any, ...]]:
        """The rows of a query, as they arrive."""
        return iter(self._transaction.run(query_text(name), parameters))

    def run(self, name: str, /, **parameters: Any) -> list[Row]:
        """All rows of a query."""
        result = self._transaction.run(query_text(name), parameters)
        keys = result.keys()
        # Record.data() would visit every element of every list.
        return [dict(zip(keys, tuple.__iter__(record), strict=True)) for record in result]


class _Call:
    """What a waiting caller and the thread that works for it know of each other."""

    abandoned = False
    committing = False


class Store:
    """A database. It may be shared between threads.

    The driver waits minutes for a server that is frozen, and a fixed time limit would cut off honest work.
    So each transaction runs on a thread of its own, and its caller waits for as long as the server answers
    a ping within `patience` seconds.
    """

    def __init__(
        self, uri: str, username: str, password: str | None, database: str | None, browser: str | None = None
    ) -> None:
        self.uri, self.username, self.database, self.browser = uri, username, database, browser
        self._patience = 30.0
        self._transaction_seconds = 600.0
        try:
            self._driver = neo4j.GraphDatabase.driver(
                uri,
                auth=(username, password) if password else None,
                connection_timeout=_CONNECT_SECONDS,
                connection_acquisition_timeout=self._patience,
                telemetry_disabled=True,
                notifications_min_severity="OFF",
            )
        except (DriverError, ValueError) as error:
            raise InputError(
                "NEO4J_URI is not the address of a Neo4j server. It looks like bolt://127.0.0.1:7687."
            ) from error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        # Closing waits for connections that are stuck on a frozen server.
        wait([_in_background(self._driver.close)], 1)

    def hurried(self) -> Self:
        """The same database for a caller who must hear within seconds that it is gone."""
        other = copy.copy(self)
        other._patience, other._transaction_seconds = 3.0, 30.0
        return other

    def run(self, name: str, /, **parameters: Any) -> list[Row]:
        """All rows of one query, in a transaction of its own."""
        return self.transact(lambda transaction: transaction.run(name, **parameters))

    def transact(self, work: Callable[[Transaction], _Result]) -> _Result:
        """Do `work` in one transaction. After a deadlock or a dead connection it is done again."""
        call = _Call()
        outcome = _in_background(lambda: self._persist(work, call))
        try:
            if not self._outlasted(outcome):
                call.abandoned = True
                raise _unknown_outcome() if call.committing else unavailable()
            return outcome.result()
        finally:
            call.abandoned = True

    def _outlasted(self, outcome: Future[Any]) -> bool:
        """Wait for `outcome`; False if the server falls silent first."""
        deadline = time.monotonic() + _PING_AFTER_SECONDS + self._patience
        while not wait([outcome], _PING_AFTER_SECONDS).done:
            # This needs no query, which a busy server might be slow to compile.
            ping: Future[Any] = _in_background(self._driver.verify_connectivity)
            wait([outcome, ping], deadline - time.monotonic(), "FIRST_COMPLETED")
            if ping.done() and ping.exception() is None:
                deadline = time.monotonic() + _PING_AFTER_SECONDS + self._patience
            elif time.monotonic() >= deadline:
                return outcome.done()
        return True

    def _persist(self, work: Callable[[Transaction], _Result], call: _Call) -> _Result:
        attempt = 0
        while True:
            attempt += 1
            try:
                return self._attempt(work, call)
            except (GqlError, OSError) as error:
                if call.abandoned or attempt >= _attempts_for(error):
                    raise self._explained(error) from error
            time.sleep(random.uniform(0, 0.02 * attempt**2))

    def _attempt(self, work: Callable[[Transaction], _Result], call: _Call) -> _Result:
        call.committing = False
        with (
            self._driver.session(database=self.database, fetch_size=20_000) as session,
            self._begin(session) as transaction,
        ):
            result = work(Transaction(transaction))
            call.committing = True
            if call.abandoned:
                raise unavailable()
            transaction.commit()
            return result

    def _begin(self, session: neo4j.Session) -> neo4j.Transaction:
        try:
            return session.begin_transaction(timeout=self._transaction_seconds)
        except ValueError as error:  # The driver's word for a host name that does not resolve.
            raise unavailable() from error

    def _explained(self, error: Exception) -> TrusthopError:
        code = _code(error)
        if isinstance(error, IncompleteCommit):
            return _unknown_outcome()
        if isinstance(error, AuthError) or ".Security." in code:
            return UnavailableError(
                f'Neo4j refused the user "{self.username}". Check NEO4J_USERNAME and '
                "NEO4J_PASSWORD, and that the user may write and create constraints."
            )
        if code.endswith("DatabaseNotFound"):
            return UnavailableError(f'Neo4j has no database "{self.database}". Check NEO4J_DATABASE.')
        if "Memory" in code:
            return TooLargeError(
                "The write needs more memory than Neo4j allows a transaction. Send it in smaller batches, "
                "or raise db.memory.transaction.max."
            )
        if (
            "TimedOut" in code
            or "Timeout" in code
            or code.endswith(("LockClientStopped", "DeadlockDetected"))
        ):
            return UnavailableError(
                "Neo4j is too busy, or another transaction holds a lock on Trusthop's nodes. Try again."
            )
        if not code or isinstance(error, TransientError) or code.endswith("Terminated"):
            return unavailable()
        return UnavailableError(
            "Neo4j could not do what was asked. Trusthop needs Neo4j 5.26 or later, writable "
            "and with room on its disk; the server's log has the cause."
        )


def _code(error: Exception) -> str:
    return (error.code or "") if isinstance(error, Neo4jError) else ""


def _attempts_for(error: Exception) -> int:
    if _code(error).endswith(_COLLISIONS):
        return _ATTEMPTS
    # A pooled connection may have died with a server that is back already.
    return 1 if isinstance(error, IncompleteCommit | Neo4jError) else 2


def _in_background(work: Callable[[], _Result]) -> Future[_Result]:
    """Start `work` on a thread that, unlike a pool's, cannot hold up the end of the process."""
    outcome: Future[_Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name="neo4j", daemon=True).start()
    return outcome
