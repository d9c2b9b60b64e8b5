"""The one thread that moves a process's snapshot on. Writes that arrive during one commit share the next."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import NamedTuple

from trusthop.app.store.failures import unavailable
from trusthop.app.store.live.replica import Check
from trusthop.app.store.live.writing import Receipt
from trusthop.errors import InputError, TrusthopError, UnavailableError
from trusthop.schema import RATINGS, Relation
from trusthop.snapshot.changes import Change, Pair

Commit = Callable[[list[Change], Check | None], Sequence[Receipt]]

_ROWS_A_COMMIT = 5_000
_PATIENCE_SECONDS = 30

logger = logging.getLogger(__name__)


class _Write(NamedTuple):
    change: Change
    check: Check | None
    asked: float
    receipt: Future[Receipt]


class WriteQueue:
    """Calls `commit` on one thread, which runs only while writes wait."""

    def __init__(self, commit: Commit) -> None:
        self.is_failing = False
        self._commit = commit
        self._waiting: deque[_Write] = deque()
        self._is_working = False
        self._lock = threading.Lock()

    def submit(self, change: Change, check: Check | None = None) -> Future[Receipt]:
        """The change's own receipt, whichever others share its commit. It cannot be cancelled."""
        write = _Write(change, check, time.monotonic(), Future())
        write.receipt.set_running_or_notify_cancel()
        with self._lock:
            self._waiting.append(write)
            if not self._is_working:
                threading.Thread(target=self._work, name="writer", daemon=True).start()
                self._is_working = True
        return write.receipt

    def fail(self, error: TrusthopError) -> None:
        """Neo4j cannot be used. The writes that wait fail at once, and do not each wait for a time-out."""
        if not self.is_failing:
            logger.warning("Serving from the snapshot alone. %s", error)
        with self._lock:
            self.is_failing = True
            waiting, self._waiting = self._waiting, deque()
        for write in waiting:
            # `error` may say that a commit's outcome is unknown, but these writes never began.
            write.receipt.set_exception(unavailable() if isinstance(error, UnavailableError) else error)

    def _work(self) -> None:
        while True:
            with self._lock:
                if not self._waiting:
                    self._is_working = False
                    return
                first = self._waiting[0]
                is_late = time.monotonic() - first.asked >= _PATIENCE_SECONDS and not first.change.is_empty
                group = [self._waiting.popleft()] if is_late else _next_group(self._waiting)
            if is_late:
                busy = "The service is busy with other writes, and did not begin this one. Try again."
                first.receipt.set_exception(UnavailableError(busy))
            else:
                self._settle(group)

    def _settle(self, group: list[_Write]) -> None:
        try:
            receipts = self._commit([write.change for write in group], group[0].check)
        except Exception as error:
            # One write was refused, or could not be encoded, or they were too large together.
            if len(group) > 1 and isinstance(error, InputError | TypeError | UnicodeError):
                for write in group:
                    self._settle([write])
                return
            if isinstance(error, UnavailableError):
                self.fail(error)
            for write in group:
                write.receipt.set_exception(error)
        else:
            self.is_failing = False
            for write, receipt in zip(group, receipts, strict=True):
                write.receipt.set_result(receipt)


def _next_group(queue: deque[_Write]) -> list[_Write]:
    """Take the first write, and those behind it that can share its transaction without seeing its effect."""
    group: list[_Write] = []
    touched: set[tuple[Relation, Pair]] = set()
    implicit: set[bool] = set()
    rows = 0
    while queue:
        change = queue[0].change
        alone = queue[0].check is not None or not change.only_puts or change.is_empty
        pairs = {(of, statement.pair) for of, statements in change.put.items() for statement in statements}
        implicit.update([change.implicit_after(False)] if change.put.get(RATINGS) else [])
        rows += change.size
        if group and (alone or rows > _ROWS_A_COMMIT or len(implicit) > 1 or pairs & touched):
            break
        group.append(queue.popleft())
        touched |= pairs
        if alone:
            break
    return group
