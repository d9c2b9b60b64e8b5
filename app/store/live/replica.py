"""A process's copy of the graph, and the one transaction that moves it on."""

import logging
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import count
from typing import NamedTuple

from trusthop.app.store.gateway import Row, Store, Transaction
from trusthop.app.store.graph import changelog
from trusthop.app.store.graph.marker import Marker, claim
from trusthop.app.store.graph.reading import read_snapshot
from trusthop.app.store.graph.runs import Run, read_run
from trusthop.app.store.live.writing import Receipt, store_changes
from trusthop.progress import Report, silent
from trusthop.schema import USERS
from trusthop.snapshot.changes import Change
from trusthop.snapshot.snapshot import Snapshot

Check = Callable[[Snapshot], object]
Subscriber = Callable[[Snapshot, Change | None], None]

logger = logging.getLogger(__name__)


class _Update(NamedTuple):
    """What the database has that the replica lacks. `entries` is None where the log has a gap."""

    marker: Marker
    active_run: Run | None
    entries: list[Row] | None


class Replica:
    """Any thread may read its attributes, but only one at a time may `commit`.

    `problems` has a sentence for each kind of thing that the last full read left out.
    """

    snapshot: Snapshot
    marker: Marker
    active_run: Run | None
    problems: tuple[str, ...]

    def __init__(self, store: Store, report: Report = silent) -> None:
        self.subscribers: list[Subscriber] = []
        self._store, self._fast_store = store, store.failing_fast()
        self._has_claimed = False
        self._read_whole(report)

    def commit(self, changes: list[Change], check: Check | None = None) -> Sequence[Receipt]:
        """Catch up with the database, store the changes in one transaction, and return their receipts.

        Several changes must only put. An empty one stores nothing, and gets the latest revision.
        """
        if changes[0].is_empty:
            self._apply(self._fast_store.transact(self._lock))
            return [Receipt(self.snapshot.revision)]
        while True:
            if not self._has_claimed:
                claim(self._fast_store)
            update, receipts = self._fast_store.transact(
                partial(self._lock_and_store, changes, check, count())
            )
            self._has_claimed = update.marker.claimed
            self._apply(update)
            if receipts:
                return receipts

    # The next two methods run inside a transaction, which may be repeated, or be left behind on a frozen
    # server and go on much later. So they change nothing in this object.

    def _lock(self, transaction: Transaction) -> _Update:
        marker, entries = changelog.lock_since(transaction, self.snapshot.revision)
        run = self.active_run
        if marker.active_run != (run and run.id) or (run and run.status == "running"):
            run = read_run(transaction, marker, marker.active_run)
        return _Update(marker, run, entries if marker.epoch == self.marker.epoch else None)

    def _lock_and_store(
        self, changes: list[Change], check: Check | None, tries: Iterator[int], transaction: Transaction
    ) -> tuple[_Update, list[Receipt]]:
        """The update with the changes in it, and their receipts: none if a full read must come first."""
        # A run's batches lock their users and then the marker; all else does the reverse. An erasure that
        # lost a deadlock to one kind tries the other order, or it could lose to every batch in turn.
        if (erased := changes[0].erased.get(USERS)) and next(tries) % 2:
            transaction.run("write/lock_users", ids=list(erased))
        marker, run, missed = update = self._lock(transaction)
        if missed is None or not marker.claimed:
            return update, []
        # Most writes need no look at the data, so what other processes wrote is applied after the commit.
        current = cache(partial(changelog.replayed, self.snapshot, missed, marker.epoch))
        if check:
            check(current())
        marker, entries, receipts = store_changes(transaction, changes, marker, self.snapshot, current)
        return _Update(marker, run, missed + entries), receipts

    def _apply(self, update: _Update) -> None:
        if update.entries is None:
            self._read_whole()
            return
        self.active_run = update.active_run
        for snapshot, change in changelog.replay(self.snapshot, update.entries, update.marker.epoch):
            self._publish(snapshot, change)
        self.marker = update.marker

    def _read_whole(self, report: Report = silent) -> None:
        snapshot, marker, problems = read_snapshot(self._store, report)
        self.active_run = self._store.transact(partial(read_run, marker=marker, id_=marker.active_run))
        self.marker, self.problems = marker, problems
        for problem in problems:
            logger.warning("%s", problem)
        self._publish(snapshot, None)

    def _publish(self, snapshot: Snapshot, change: Change | None) -> None:
        self.snapshot = snapshot
        for subscriber in self.subscribers:
            try:
                subscriber(snapshot, change)
            except Exception:
                logger.exception("A subscriber failed on revision %d.", snapshot.revision)
