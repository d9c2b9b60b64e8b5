"""Transactions for an event loop, run by a helper process.

The driver is Python. On a thread it wrestles with a busy event loop for the interpreter's lock, and 50 writes
a second then cost half of the reads. Its async form needs dozens of the loop's turns for one transaction.
The helper costs the loop three lines of JSON: the parameters, the rows, and whether the commit succeeded.

The helper neither retries nor explains. Whatever goes wrong before a commit, the caller turns to a `Store`.
"""

import asyncio
import logging
import socket
import subprocess
import sys
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import neo4j
import orjson

from trusthop.app.background import start_helper
from trusthop.app.store.address import Address
from trusthop.app.store.failures import unknown_outcome
from trusthop.app.store.gateway import Row, Store, open_driver, query_text

_ROWS_SECONDS = 1.0
_COMMIT_SECONDS = 5.0
# The driver imports these if it can, and they would triple the helper's memory.
_UNNEEDED = ("numpy", "pandas", "pyarrow")

logger = logging.getLogger(__name__)


class Relay:
    """Runs one named query, for one caller at a time. The query must return a row if it stores anything.

    The helper begins by running it with `rehearsal`, so that no client waits for Neo4j to plan it.
    """

    _helper: subprocess.Popen[bytes] | None
    _link: socket.socket
    _unread: bytes
    _greeted: bool

    def __init__(self, store: Store, query: str, rehearsal: dict[str, Any]) -> None:
        address = replace(store.address, database=store.database)
        self._opening = _line([asdict(address), query_text(query), rehearsal])
        self._start()

    def is_ready(self) -> bool:
        """Whether a transaction may begin. A helper that has ended is started again, if it ever worked."""
        if self._helper is None:
            return False
        if self._helper.poll() is not None:
            self.close()
            if self._greeted:
                self._start()
            else:
                logger.warning("The helper process for writes did not start, so they take a slower way.")
        elif not self._greeted:
            with suppress(OSError):
                self._greeted = bool(self._link.recv(1))
        return self._greeted

    @asynccontextmanager
    async def transaction(self, parameters: dict[str, Any]) -> AsyncIterator[list[Row]]:
        """The block gets the rows while their commit goes on. With no rows, nothing has been stored."""
        with suppress(OSError):
            await asyncio.get_running_loop().sock_sendall(self._link, _line(parameters))
        rows = await self._reply(_ROWS_SECONDS)
        try:
            yield rows or []
        finally:
            if rows and not await self._reply(_COMMIT_SECONDS):
                raise unknown_outcome()

    def close(self) -> None:
        self._kill()
        self._link.close()
        self._helper = None

    def _start(self) -> None:
        self._helper, self._unread, self._greeted = None, b"", False
        self._link, theirs = socket.socketpair()
        # On Windows a socket cannot be a standard stream, and there is no helper.
        with theirs, suppress(OSError):
            self._link.sendall(self._opening)
            self._link.setblocking(False)
            self._helper = start_helper(_serve, theirs.fileno(), without=_UNNEEDED)

    def _kill(self) -> None:
        if self._helper is not None:
            self._helper.kill()
            self._helper.wait()

    async def _reply(self, seconds: float) -> Any:
        """The next line, or None if the helper has ended. A late one is killed, and then heard out."""
        loop = asyncio.get_running_loop()
        timer = loop.call_later(seconds, self._kill)
        with suppress(OSError):
            while b"\n" not in self._unread and (more := await loop.sock_recv(self._link, 2**16)):
                self._unread += more
        timer.cancel()
        line, is_whole, self._unread = self._unread.partition(b"\n")
        return orjson.loads(line) if is_whole else None


def _serve() -> None:
    requests = map(orjson.loads, sys.stdin.buffer)
    address, text, rehearsal = next(requests)
    driver = open_driver(Address(**address), max_transaction_retry_time=0, notifications_min_severity="OFF")
    query = neo4j.Query(text, timeout=30)
    execute = partial(driver.execute_query, query, database_=address["database"], bookmark_manager_=None)
    with suppress(Exception):
        execute(rehearsal)
    _send(b"\n")
    for parameters in requests:
        _transact(partial(execute, parameters))


def _transact(execute: Callable[..., object]) -> None:
    """The rows are sent before the commit, so a caller who got none knows that there was no commit."""
    rows: list[Row] = []

    def before_commit(result: neo4j.Result) -> None:
        if rows:
            raise unknown_outcome()  # The driver is trying again, after a commit that failed.
        rows.extend([dict(record) for record in result])
        if rows:
            _send(_line(rows))

    try:
        execute(result_transformer_=before_commit)
    except Exception:
        _send(_line(None))
    else:
        _send(_line(True if rows else None))


def _send(line: bytes) -> None:
    sys.stdout.buffer.write(line)
    sys.stdout.buffer.flush()


def _line(value: object) -> bytes:
    return orjson.dumps(value, default=str, option=orjson.OPT_APPEND_NEWLINE)
