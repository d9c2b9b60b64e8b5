"""Group commit: the writes that arrive during one commit share the next."""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple

from trusthop.app.store.failures import unavailable
from trusthop.app.store.gateway import in_background
from trusthop.app.store.graph import changelog
from trusthop.errors import InputError, UnavailableError
from trusthop.snapshot.changes import Change
from trusthop.snapshot.snapshot import Snapshot

Check = Callable[[Snapshot], object]

_ROWS_A_COMMIT = 5_000


class Write(NamedTuple):
    change: Change
    check: Check | None
    revision: Future[int]


class WriteQueue:
    """`commit` stores a group in one transaction, and returns each write's revision."""

    def __init__(self, commit: Callable[[list[Write]], range]) -> None:
        self._commit = commit
        self._waiting: deque[Write] = deque()
        self._lock = threading.Lock()
        self._busy = False

    def __len__(self) -> int:
        return len(self._waiting)

    def write(self, change: Change, check: Check | None) -> int:
        """Wait until the change is committed, and return its revision."""
        write = Write(change, check, Future())
        with self._lock:
            self._waiting.append(write)
            is_first, self._busy = not self._busy, True
        if is_first:
            self._commit_next()
        return write.revision.result()

    def _commit_next(self) -> None:
        """Commit one group. A new thread takes the next, so that this one's caller need not wait for it."""
        with self._lock:
            group = _next_group(self._waiting)
        self._settle(group)
        with self._lock:
            self._busy = bool(self._waiting)
            if self._busy:
                in_background(self._commit_next)

    def _settle(self, group: list[Write]) -> None:
        try:
            revisions = self._commit(group)
        except BaseException as error:
            # One write was refused, or could not be encoded, or they were too large together.
            if len(group) > 1 and isinstance(error, InputError | TypeError | UnicodeError):
                for write in group:
                    self._settle([write])
                return
            for write in group:
                write.revision.set_exception(error)
            if isinstance(error, UnavailableError):
                # The writes queued behind these fail at once, and do not each wait for a time-out.
                with self._lock:
                    while self._waiting:
                        self._waiting.popleft().revision.set_exception(unavailable())
        else:
            for write, revision in zip(group, revisions, strict=True):
                write.revision.set_result(revision)


def _next_group(queue: deque[Write]) -> list[Write]:
    """Take the first write, and those behind it that can share its transaction without seeing its effect."""
    group: list[Write] = []
    rated: set[tuple[str, str]] = set()
    kinds: set[bool] = set()
    rows = 0
    while queue:
        change, check, _ = queue[0]
        alone = check is not None or not changelog.only_puts(change)
        pairs = {row[:2] for row in change.put_ratings}
        kinds.update([change.implicit_after(False)] if pairs else [])
        rows += len(change.put_ties) + len(pairs)
        if group and (alone or rows > _ROWS_A_COMMIT or len(kinds) > 1 or pairs & rated):
            break
        group.append(queue.popleft())
        rated |= pairs
        if alone:
            break
    return group
