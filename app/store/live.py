"""A snapshot that stays current: this process's writes go through it, and it follows everyone else's."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import NamedTuple

from trusthop.app.store import changelog, checks
from trusthop.app.store.gateway import Row, Store, Transaction, unavailable
from trusthop.app.store.lease import announce
from trusthop.app.store.marker import Marker, claim, lock, read_marker, update
from trusthop.app.store.reading import Reading, read_snapshot
from trusthop.app.store.removal import purge
from trusthop.app.store.runs import Run, read_run, stale_edges
from trusthop.app.store.writing import write_change
from trusthop.errors import TrusthopError, UnavailableError
from trusthop.progress import Report, silent
from trusthop.snapshot.changes import Change, apply_change
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.settings import TrustSettings

Subscriber = Callable[[Snapshot, Change | None], None]
Check = Callable[[Snapshot], object]

_POLL_SECONDS = 0.25
_DEFAULTS = TrustSettings()

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class State:
    """What is known of the database, as of the last look."""

    revision: int
    connected: bool
    active_run: Run | None
    running: str | None
    stale_edges: bool
    stale_weights: bool
    unfinished_load: bool
    problems: tuple[str, ...]

    @property
    def stale(self) -> bool:
        return self.stale_edges or self.stale_weights


class _News(NamedTuple):
    """What the database has that the snapshot lacks. `entries` is None where the log has a gap."""

    marker: Marker
    active: Run | None
    entries: list[Row] | None


def current_snapshot(store: Store, report: Report = silent) -> Snapshot:
    """The graph as it stands, for a command that reads it once."""
    return read_snapshot(store, report).snapshot


def reread_everywhere(store: Store, report: Report = silent) -> Reading:
    """Read a graph that was edited outside Trusthop, and have every other process read it again too."""
    _declare_edits(store)
    return read_snapshot(store, report)


def _declare_edits(store: Store) -> None:
    claim(store)

    def work(transaction: Transaction) -> None:
        marker = lock(transaction)
        announce(transaction, marker.model_copy(update={"changing": ["ties", "ratings"]}))
        if marker.held and marker.changing:
            update(transaction, changing=marker.changing)

    store.transact(work)


class LiveNetwork:
    """The current snapshot. Readers take `snapshot` once, and so never wait nor see half a write."""

    snapshot: Snapshot

    def __init__(self, store: Store, report: Report = silent) -> None:
        self.store = store
        self._hurried = store.hurried()
        self._subscribers: list[Subscriber] = []
        self._turn = threading.Lock()  # Held by whoever moves the snapshot on.
        self._purging = threading.Lock()
        self._closed = threading.Event()
        self._threads: list[threading.Thread] = []
        self._failure: tuple[float, TrusthopError] | None = None
        self._active: Run | None = None
        self._claimed = False
        self._reread(report)

    @property
    def settings(self) -> TrustSettings:
        """The active run's settings, or the defaults before the first run."""
        active = self._active
        return active.settings if active else _DEFAULTS

    @property
    def state(self) -> State:
        marker, active = self._marker, self._active
        return State(
            revision=self.snapshot.revision,
            connected=self._failure is None,
            active_run=active,
            running=marker.lease_run if marker.held else None,
            stale_edges=stale_edges(marker, active),
            stale_weights=marker.stale_weights,
            unfinished_load=bool(marker.unfinished),
            problems=self._problems,
        )

    def subscribe(self, subscriber: Subscriber) -> None:
        """Have `subscriber` called with each new snapshot, and its change, or None after a full read."""
        self._subscribers.append(subscriber)

    def start(self) -> None:
        """Follow other processes' writes, and finish deletions that were cut off, until `close`."""
        for step, pause in ((self._follow, _POLL_SECONDS), (self._resume_purge, 2.0)):
            thread = threading.Thread(target=self._repeat, args=(step, pause), name="follower", daemon=True)
            self._threads.append(thread)
            thread.start()

    def close(self) -> None:
        self._closed.set()
        for thread in self._threads:
            thread.join(1)

    def sync(self) -> Snapshot:
        """Catch up with the database now."""
        with self._my_turn():
            self._take_in(self._hurried.transact(self._look))
            return self.snapshot

    def reload(self) -> Snapshot:
        """Pick up edits made in Cypher, here and in every other process."""
        with self._my_turn():
            _declare_edits(self._hurried)
            self._reread()
            return self.snapshot

    def write(self, change: Change, check: Check | None = None) -> Snapshot:
        """Store `change`, all or nothing, and return a snapshot that has it.

        `check` is given the snapshot just before the write, while no other can come between, and may raise.
        """
        checks.check_values(change)
        with self._my_turn():
            written = None
            while written is None:
                if not self._claimed:
                    claim(self._hurried)
                news, written = self._hurried.transact(partial(self._write, change, check, count()))
                self._claimed = news.marker.claimed
                self._take_in(news)
            self._marker = written
            self._publish(apply_change(self.snapshot, change, written.revision), change)
            snapshot = self.snapshot
        if change.delete_users or change.delete_items:
            with self._purging:
                self._purge()
        return snapshot

    # A transaction may be repeated, or be left behind on a frozen server and go on much later. So the two
    # methods that run inside one change nothing here.

    def _look(self, transaction: Transaction) -> _News:
        marker, active = lock(transaction), self._active
        if marker.active_run != (active and active.id) or (active and active.status == "running"):
            active = read_run(transaction, marker, marker.active_run)
        if marker.epoch != self._marker.epoch:
            return _News(marker, active, None)
        return _News(marker, active, changelog.entries_after(transaction, marker, self.snapshot.revision))

    def _write(
        self, change: Change, check: Check | None, tries: Iterator[int], transaction: Transaction
    ) -> tuple[_News, Marker | None]:
        """The news before the write, and the marker after it: None if the graph must first be read again."""
        # A run's batches lock their users and then the marker; all else does the reverse. A deletion that
        # lost a deadlock to one kind tries the other order, or it could lose to every batch in turn.
        if change.delete_users and next(tries) % 2:
            transaction.run("write/lock_users", ids=list(change.delete_users))
        news = self._look(transaction)
        marker = news.marker
        if news.entries is None or not marker.claimed:
            return news, None
        current = self.snapshot
        plain = change.parts.keys() <= {"put_ties", "put_ratings"}
        if check or not plain or marker.implicit or change.implicit_after(False):
            current = changelog.replayed(current, news.entries, marker.epoch)
            if check:
                check(current)
            checks.check_against(change, current, marker)
        checks.check_ratings(change, change.scale or marker.scale)
        values = write_change(transaction, marker, checks.settled(change, current))
        return news, marker.model_copy(update={**values, "revision": marker.revision + 1})

    @contextmanager
    def _my_turn(self) -> Iterator[None]:
        """Wait to move the snapshot on. Whoever waits when Neo4j is found gone fails with the finder."""
        asked = time.monotonic()
        while True:
            taken = self._turn.acquire(timeout=0.1)
            failure = self._failure
            if failure and (failure[0] >= asked or not taken):
                if taken:
                    self._turn.release()
                raise type(failure[1])(*failure[1].args)
            if taken:
                break
        try:
            yield
            self._failure = None
        except UnavailableError as error:
            self._fail(error)
            raise
        finally:
            self._turn.release()

    def _fail(self, error: TrusthopError) -> None:
        if self._failure is None:
            logger.warning("Serving from the snapshot alone. %s", error)
        # Those who only waited have written nothing, whatever became of the write that found the fault.
        shared = unavailable() if isinstance(error, UnavailableError) else error
        self._failure = (time.monotonic(), shared)

    def _repeat(self, step: Callable[[], None], pause: float) -> None:
        while not self._closed.wait(pause):
            try:
                step()
            except TrusthopError as error:
                self._fail(error)
            except Exception:
                logger.exception("Following the database failed, and will be tried again.")

    def _follow(self) -> None:
        seen = read_marker(self._hurried)
        self._failure = None
        if _essence(seen) != _essence(self._marker):
            self.sync()

    def _resume_purge(self) -> None:
        if self._marker.purging and not self._failure and self._purging.acquire(blocking=False):
            try:
                self._purge()
            finally:
                self._purging.release()

    def _purge(self) -> None:
        for _ in purge(self._hurried):
            if self._closed.is_set():
                raise UnavailableError("The service is stopping. The deletion is completed when it is back.")

    def _take_in(self, news: _News) -> None:
        if news.entries is None:
            self._reread()
            return
        self._active = news.active
        for snapshot, change in changelog.replay(self.snapshot, news.entries, news.marker.epoch):
            self._publish(snapshot, change)
        self._marker = news.marker

    def _reread(self, report: Report = silent) -> None:
        snapshot, marker, problems = read_snapshot(self.store, report)
        self._active = self.store.transact(
            lambda transaction: read_run(transaction, marker, marker.active_run)
        )
        self._marker, self._problems = marker, problems
        for problem in problems:
            logger.warning("%s", problem)
        self._publish(snapshot, None)

    def _publish(self, snapshot: Snapshot, change: Change | None) -> None:
        self.snapshot = snapshot
        for subscriber in self._subscribers:
            try:
                subscriber(snapshot, change)
            except Exception:
                logger.exception("A subscriber failed on revision %d.", snapshot.revision)


def _essence(marker: Marker) -> object:
    """The marker without what the mere passing of time changes."""
    return marker.held, marker.model_dump(exclude={"now", "lease_until"})
