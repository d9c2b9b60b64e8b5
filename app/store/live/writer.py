"""A service's writes, on its event loop. Those that arrive during one commit share the next."""

import asyncio
import time
from collections import deque
from functools import partial
from typing import NamedTuple

from trusthop.app.background import in_background
from trusthop.app.store.failures import unavailable
from trusthop.app.store.graph import changelog
from trusthop.app.store.live.following import Check, LiveNetwork
from trusthop.app.store.live.writing import REHEARSAL
from trusthop.app.store.relay import Relay
from trusthop.errors import InputError, UnavailableError
from trusthop.snapshot.changes import Change

_ROWS_A_COMMIT = 5_000
# More rows than this would hold up the reads, so they are stored on a thread.
_ROWS_ON_THE_LOOP = 200
_PATIENCE_SECONDS = 30


class _Write(NamedTuple):
    change: Change
    check: Check | None
    asked: float
    revision: asyncio.Future[int]


class Writer:
    def __init__(self, live: LiveNetwork) -> None:
        self._live = live
        self._relay = Relay(live.store, "write/put", REHEARSAL)
        self._waiting: deque[_Write] = deque()
        self._committer: asyncio.Task[None] | None = None

    async def write(self, change: Change, check: Check | None = None) -> int:
        """As `LiveNetwork.write`. Each write has its own revision, whichever others share its transaction."""
        self._live.check(change)
        write = _Write(change, check, time.monotonic(), asyncio.get_running_loop().create_future())
        self._waiting.append(write)
        if self._committer is None or self._committer.done():
            self._committer = asyncio.create_task(self._commit_waiting())
        revision = await asyncio.shield(write.revision)
        if change.delete_users or change.delete_items:
            await asyncio.wrap_future(in_background(self._live.purge))
        return revision

    def close(self) -> None:
        self._relay.close()

    async def _commit_waiting(self) -> None:
        while self._waiting:
            if time.monotonic() - self._waiting[0].asked < _PATIENCE_SECONDS:
                await self._settle(_next_group(self._waiting))
            else:
                busy = "The service is busy with other writes, and did not begin this one. Try again."
                self._waiting.popleft().revision.set_exception(UnavailableError(busy))

    async def _settle(self, group: list[_Write]) -> None:
        try:
            revisions = await self._commit([write.change for write in group], group[0].check)
        except Exception as error:
            # One write was refused, or could not be encoded, or they were too large together.
            if len(group) > 1 and isinstance(error, InputError | TypeError | UnicodeError):
                for write in group:
                    await self._settle([write])
                return
            for write in group:
                write.revision.set_exception(error)
            # If Neo4j is down, the writes queued behind these fail at once, and do not each wait for it.
            while isinstance(error, UnavailableError) and self._waiting:
                self._waiting.popleft().revision.set_exception(unavailable())
        else:
            for write, revision in zip(group, revisions, strict=True):
                write.revision.set_result(revision)

    async def _commit(self, changes: list[Change], check: Check | None) -> range:
        is_light = check is None and sum(map(_rows, changes)) <= _ROWS_ON_THE_LOOP
        if is_light and self._relay.is_ready() and (revisions := await self._live.put(changes, self._relay)):
            return revisions
        return await asyncio.wrap_future(in_background(partial(self._live.commit, changes, check)))


def _rows(change: Change) -> int:
    return len(change.put_ties) + len(change.put_ratings)


def _next_group(queue: deque[_Write]) -> list[_Write]:
    """Take the first write, and those behind it that can share its transaction without seeing its effect."""
    group: list[_Write] = []
    rated: set[tuple[str, str]] = set()
    kinds: set[bool] = set()
    rows = 0
    while queue:
        change = queue[0].change
        alone = queue[0].check is not None or not changelog.only_puts(change)
        pairs = {row[:2] for row in change.put_ratings}
        kinds.update([change.implicit_after(False)] if pairs else [])
        rows += _rows(change)
        if group and (alone or rows > _ROWS_A_COMMIT or len(kinds) > 1 or pairs & rated):
            break
        group.append(queue.popleft())
        rated |= pairs
        if alone:
            break
    return group
