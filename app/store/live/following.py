"""A snapshot that stays current: this process's writes go through it, and it follows everyone else's."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from itertools import count
from typing import NamedTuple

from trusthop.app.background import in_background
from trusthop.app.store.gateway import Row, Store, Transaction
from trusthop.app.store.graph import changelog
from trusthop.app.store.graph.history import Run, read_run, stale_edges
from trusthop.app.store.graph.marker import Marker, claim, missing_constraints, read_marker
from trusthop.app.store.graph.reading import read_snapshot
from trusthop.app.store.graph.removal import purge
from trusthop.app.store.live.checks import check_values
from trusthop.app.store.live.turn import Turn
from trusthop.app.store.live.unlogged import announce_if_abandoned, await_dead_load, declare_edits
from trusthop.app.store.live.writing import news_of, store_changes, unlocked_put
from trusthop.app.store.relay import Relay
from trusthop.errors import TrusthopError, UnavailableError
from trusthop.progress import Report, silent
from trusthop.snapshot.changes import Change, apply_change
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.graph import graph_of, is_kept_by_rows
from trusthop.trust.settings import TrustSettings

Check = Callable[[Snapshot], object]
Subscriber = Callable[[Snapshot, Change | None], None]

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


class _News(NamedTuple):
    """What the database has that the snapshot lacks. `entries` is None where the log has a gap."""

    marker: Marker
    active: Run | None
    entries: list[Row] | None


class LiveNetwork:
    """The current snapshot. Readers take `snapshot` once, and so never wait nor see half a write."""

    snapshot: Snapshot
    _marker: Marker

    def __init__(self, store: Store, report: Report = silent) -> None:
        self.store = store
        self._impatient = store.impatient()
        self._subscribers: list[Subscriber] = []
        self._turn = Turn()
        self._purging = threading.Lock()
        self._closed = threading.Event()
        self._threads: list[threading.Thread] = []
        self._active: Run | None = None
        self._claimed = False
        self._back_off = self._next_revival = self._last_put = 0.0
        await_dead_load(store, report)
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
            connected=not self._turn.is_failing,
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
        """Follow other processes' writes, finish cut-off deletions and revive Neo4j, until `close`."""
        steps = (self._follow, _POLL_SECONDS), (self._resume_purge, 2.0), (self._revive, 0.5)
        loops: list[Callable[[], None]] = [partial(self._repeat, *step) for step in steps]
        for work in (self._warm_up, *loops):
            self._threads.append(thread := threading.Thread(target=work, name="follower", daemon=True))
            thread.start()

    def close(self) -> None:
        self._closed.set()
        for thread in self._threads:
            thread.join(1)

    def sync(self) -> Snapshot:
        """Catch up with the database now."""
        with self._turn.awaited():
            self._take_in(self._impatient.transact(self._look))
            return self.snapshot

    def reload(self) -> Snapshot:
        """Pick up edits made in Cypher, here and in every other process."""
        with self._turn.awaited():
            declare_edits(self._impatient)
            self._reread()
            return self.snapshot

    def write(self, change: Change, check: Check | None = None) -> int:
        """Store `change`, all or nothing, and return its revision. `snapshot` has it by then.

        `check` is given the snapshot just before the write, while no other can come between, and may raise.
        """
        self.check(change)
        (revision,) = self.commit([change], check)
        if change.delete_users or change.delete_items:
            self.purge()
        return revision

    def check(self, change: Change) -> None:
        """The refusals that need no look at the data."""
        check_values(change)
        if change.put_ties or change.put_ratings:
            self.store.require_room(0)

    def commit(self, changes: list[Change], check: Check | None = None) -> range:
        """Store checked changes in one transaction, and return their revisions. Several must only put."""
        with self._turn.awaited():
            revisions = None
            while revisions is None:
                if not self._claimed:
                    claim(self._impatient)
                news, revisions = self._impatient.transact(partial(self._store, changes, check, count()))
                self._claimed = news.marker.claimed
                self._take_in(news)
            return revisions

    async def put(self, changes: list[Change], relay: Relay) -> range | None:
        """`commit` on an event loop, for plain ties and ratings. None if it must be `commit` after all."""
        if not self._claimed or not is_kept_by_rows(self.settings):
            return None
        with self._turn.if_free() as is_mine:
            if not is_mine or (parameters := unlocked_put(changes, self._marker, self.snapshot)) is None:
                return None
            async with relay.transaction(parameters) as rows:
                if not rows:
                    return None
                marker, entries = news_of(parameters, rows[0])
                prepared = self._prepared(entries)
            if prepared is None:
                news = _News(marker, self._active, entries)
                await asyncio.wrap_future(in_background(partial(self._take_in, news)))
            else:
                self._publish(*prepared)
                self._marker = marker
            self._last_put = time.monotonic()
            return _last_revisions(marker, changes)

    def _prepared(self, entries: list[Row]) -> tuple[Snapshot, Change] | None:
        """The next snapshot, ready to search. None if another process's change makes that take a pass."""
        changes = [changelog.change_in(entry) for entry in entries]
        if not all(map(changelog.only_puts, changes)):
            return None
        change = changelog.joined(changes)
        snapshot = apply_change(self.snapshot, change, entries[-1]["revision"])
        graph_of(snapshot, self.settings)
        return snapshot, change

    def purge(self) -> None:
        """Remove the remains of the users and items that were deleted."""
        with self._purging:
            self._purge()

    # The next two methods run inside a transaction, which may be repeated, or be left behind on a frozen
    # server and go on much later. So they change nothing in this object.

    def _look(self, transaction: Transaction) -> _News:
        marker, entries = changelog.lock_since(transaction, self.snapshot.revision)
        active = self._active
        if marker.active_run != (active and active.id) or (active and active.status == "running"):
            active = read_run(transaction, marker, marker.active_run)
        return _News(marker, active, entries if marker.epoch == self._marker.epoch else None)

    def _store(
        self, changes: list[Change], check: Check | None, tries: Iterator[int], transaction: Transaction
    ) -> tuple[_News, range | None]:
        """The news, these changes included, and their revisions: None if the graph must be read again."""
        # A run's batches lock their users and then the marker; all else does the reverse. A deletion that
        # lost a deadlock to one kind tries the other order, or it could lose to every batch in turn.
        if changes[0].delete_users and next(tries) % 2:
            transaction.run("write/lock_users", ids=list(changes[0].delete_users))
        marker, active, missed = news = self._look(transaction)
        if missed is None or not marker.claimed:
            return news, None
        current = cache(partial(changelog.replayed, self.snapshot, missed, marker.epoch))
        if check:
            check(current())
        kept = changelog.kept_entries(self.snapshot)
        marker, entries = store_changes(transaction, changes, marker, current, kept)
        return _News(marker, active, missed + entries), _last_revisions(marker, changes)

    def _warm_up(self) -> None:
        """Spare the first write a check of the schema, and the wait while Neo4j plans the lock."""
        with suppress(TrusthopError):
            self._impatient.transact(self._look)
            if self._marker.claimed and not missing_constraints(self._impatient):
                self._claimed = True

    def _repeat(self, step: Callable[[], None], pause: float) -> None:
        while not self._closed.wait(pause):
            try:
                step()
            except TrusthopError as error:
                self._turn.fail(error)
            except Exception:
                logger.exception("Following the database failed, and will be tried again.")

    def _follow(self) -> None:
        if time.monotonic() - self._last_put < _POLL_SECONDS / 2:
            return  # That write brought the news with it.
        seen = read_marker(self._impatient)
        self._turn.recover()
        if seen.abandoned and not self.store.read_only:
            self._impatient.transact(announce_if_abandoned)
            self.sync()
        elif _without_clock(seen) != _without_clock(self._marker):
            self.sync()

    def _revive(self) -> None:
        """Restart a managed Neo4j that has failed. The pause doubles while it keeps failing."""
        if not self._turn.is_failing and time.monotonic() > self._next_revival + _LONGEST_BACK_OFF:
            self._back_off = 0.0
        if self._turn.is_failing and time.monotonic() >= self._next_revival:
            try:
                self.store.revive()
            except (TrusthopError, OSError) as error:
                logger.warning("The managed Neo4j could not be started again. %s", error)
            self._back_off = min(2 * self._back_off or 1, _LONGEST_BACK_OFF)
            self._next_revival = time.monotonic() + self._back_off

    def _resume_purge(self) -> None:
        if self._marker.purging and not self._turn.is_failing and self._purging.acquire(blocking=False):
            try:
                self._purge()
            finally:
                self._purging.release()

    def _purge(self) -> None:
        for _ in purge(self._impatient):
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


def _last_revisions(marker: Marker, changes: list[Change]) -> range:
    return range(marker.revision - len(changes) + 1, marker.revision + 1)


def _without_clock(marker: Marker) -> object:
    """The marker without what the mere passing of time changes."""
    return marker.held, marker.model_dump(exclude={"now", "lease_until"})
