"""A snapshot that stays current: this process's writes go through it, and it follows everyone else's."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass

from trusthop.app.background import in_background
from trusthop.app.store.gateway import Store
from trusthop.app.store.graph.marker import Marker, read_marker
from trusthop.app.store.graph.removal import purge
from trusthop.app.store.graph.runs import Run, stale_edges
from trusthop.app.store.live.checks import check_values
from trusthop.app.store.live.queue import WriteQueue
from trusthop.app.store.live.replica import Check, Replica, Subscriber
from trusthop.app.store.live.unlogged import announce_if_abandoned, await_dead_load, declare_edits
from trusthop.app.store.live.writing import Receipt
from trusthop.errors import TrusthopError, UnavailableError
from trusthop.progress import Report, silent
from trusthop.snapshot.changes import Change
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.settings import TrustSettings

_POLL_SECONDS = 0.25
_LONGEST_BACK_OFF = 30.0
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


class LiveNetwork:
    """The current snapshot. Readers take `snapshot` once, and so never wait nor see half a write."""

    def __init__(self, store: Store, report: Report = silent) -> None:
        self.store, self._fast_store = store, store.failing_fast()
        await_dead_load(store, report)
        self._replica = Replica(store, report)
        self._queue = WriteQueue(self._replica.commit)
        self._purging = threading.Lock()
        self._closed = threading.Event()
        self._threads: list[threading.Thread] = []
        self._back_off = self._next_revival = 0.0

    @property
    def snapshot(self) -> Snapshot:
        return self._replica.snapshot

    @property
    def settings(self) -> TrustSettings:
        """The active run's settings, or the defaults before the first run."""
        run = self._replica.active_run
        return run.settings if run else _DEFAULTS

    @property
    def state(self) -> State:
        marker, run = self._replica.marker, self._replica.active_run
        return State(
            revision=self.snapshot.revision,
            connected=not self._queue.is_failing,
            active_run=run,
            running=marker.lease_run if marker.held else None,
            stale_edges=stale_edges(marker, run),
            stale_weights=marker.stale_weights,
            unfinished_load=bool(marker.unfinished),
            problems=self._replica.problems,
        )

    def subscribe(self, subscriber: Subscriber) -> None:
        """Have `subscriber` called with each new snapshot, and its change, or None after a full read."""
        self._replica.subscribers.append(subscriber)

    def start(self) -> None:
        """Follow other processes' writes, finish cut-off erasures and revive Neo4j, until `close`."""
        for chore in ((self._follow, _POLL_SECONDS), (self._resume_purge, 2.0), (self._revive, 0.5)):
            self._threads.append(
                threading.Thread(target=self._repeat, args=chore, name="upkeep", daemon=True)
            )
            self._threads[-1].start()

    def close(self) -> None:
        self._closed.set()
        for thread in self._threads:
            thread.join(1)

    def submit(self, change: Change, check: Check | None = None) -> Future[Receipt]:
        """Store `change`, all or nothing. By the time that it has its receipt, `snapshot` has it too.

        `check` is given the snapshot just before the write, while no other can come between, and may raise.
        """
        check_values(change)
        if change.size:
            self.store.require_room(0)
        stored = self._queue.submit(change, check)
        return in_background(lambda: self._purged(stored.result())) if any(change.erased.values()) else stored

    def write(self, change: Change, check: Check | None = None) -> int:
        """`submit`, and wait for its revision."""
        return self.submit(change, check).result().revision

    def sync(self) -> Snapshot:
        """Catch up with the database now."""
        self.write(Change())
        return self.snapshot

    def reload(self) -> Snapshot:
        """Pick up edits made in Cypher, here and in every other process."""
        declare_edits(self._fast_store)
        return self.sync()

    def _purged(self, receipt: Receipt) -> Receipt:
        self._purge()
        return receipt

    def _purge(self) -> None:
        """Remove the remains of the users and items that were erased."""
        with self._purging:
            for _ in purge(self._fast_store):
                if self._closed.is_set():
                    raise UnavailableError(
                        "The service is stopping. The deletion is completed when it is back."
                    )

    def _repeat(self, chore: Callable[[], None], pause: float) -> None:
        while not self._closed.wait(pause):
            try:
                chore()
            except TrusthopError as error:
                self._queue.fail(error)
            except Exception:
                logger.exception("Following the database failed, and will be tried again.")

    def _follow(self) -> None:
        seen = read_marker(self._fast_store)
        self._queue.is_failing = False
        if seen.abandoned and not self.store.read_only:
            self._fast_store.transact(announce_if_abandoned)
            self.sync()
        elif _without_clock(seen) != _without_clock(self._replica.marker):
            self.sync()

    def _resume_purge(self) -> None:
        if self._replica.marker.purging and not self._queue.is_failing:
            self._purge()

    def _revive(self) -> None:
        """Restart a managed Neo4j that has failed. The pause doubles while it keeps failing."""
        if not self._queue.is_failing and time.monotonic() > self._next_revival + _LONGEST_BACK_OFF:
            self._back_off = 0.0
        if self._queue.is_failing and time.monotonic() >= self._next_revival:
            try:
                self.store.revive()
            except (TrusthopError, OSError) as error:
                logger.warning("The managed Neo4j could not be started again. %s", error)
            self._back_off = min(2 * self._back_off or 1, _LONGEST_BACK_OFF)
            self._next_revival = time.monotonic() + self._back_off


def _without_clock(marker: Marker) -> object:
    """The marker without what the mere passing of time changes."""
    return marker.held, marker.model_dump(exclude={"now", "lease_until"})
