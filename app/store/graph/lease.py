"""The lease that lets one load, run, dump or restore go on at a time, across processes."""

import os
import secrets
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self, TypeVar

from trusthop.app.store.gateway import Store, Transaction
from trusthop.app.store.graph.marker import Marker, claim, lock, update
from trusthop.app.store.graph.runs import ending, update_run
from trusthop.errors import ConflictError, TrusthopError
from trusthop.progress import Report, silent

LEASE_SECONDS = 10.0
_BEAT_SECONDS = 0.4
_RELEASED = dict.fromkeys(name for name in Marker.model_fields if name.startswith("lease"))

_Result = TypeVar("_Result")


class BusyError(ConflictError):
    """A live process holds the lease. `run` is the id of its run, if a run is what it is doing."""

    def __init__(self, marker: Marker) -> None:
        super().__init__(
            f"The database is busy with {marker.lease_holder}. Only one load or run goes on at a time: "
            f"wait for it to end{', or cancel it' if marker.lease_run else ''}."
        )
        self.run = marker.lease_run


class Lease:
    """Held from `acquire` to `release`, and renewed by a thread meanwhile.

    Every write of the holder's goes through `fence`, so one that stalled and was replaced writes no more.
    """

    def __init__(self, store: Store, purpose: str, run: str | None = None) -> None:
        self.store = store
        self.cancelled = threading.Event()
        self._holder = f"{purpose} (process {os.getpid()} on {socket.gethostname()})"
        self._run = run
        self._token = secrets.token_hex(8)
        self._progress: dict[str, Any] = {}
        self._released = threading.Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.release()

    def acquire(
        self,
        report: Report = silent,
        *,
        queue: bool = False,
        then: Callable[[Transaction, Marker], None] | None = None,
    ) -> Self:
        """Take the lease, and do `then` in the same transaction.

        A holder that renews its lease is alive, and is an error unless `queue` is set; a silent one is
        waited out.
        """
        if self.store.read_only and queue:
            self._released.set()  # Nobody can write, so a reader has nothing to hold.
            return self
        claim(self.store, indexed=False)

        def take(transaction: Transaction) -> Marker | None:
            marker = lock(transaction)
            if marker.held and marker.lease != self._token:
                return marker
            if marker.lease_run:
                update_run(transaction, marker.lease_run, **ending(marker.lease_run, marker))
            marker = announce(transaction, marker)
            update(transaction, **{**_RELEASED, **self.properties(marker.now)})
            if then:
                then(transaction, marker)
            return None

        seen = None
        while holder := self.store.transact(take):
            if not queue and seen not in (None, holder.lease_until):
                raise BusyError(holder)
            if seen is not None:
                report(f"Waiting for {holder.lease_holder} to end")
            seen = holder.lease_until
            time.sleep(_BEAT_SECONDS * 1.25)
        threading.Thread(target=self._keep, name="lease", daemon=True).start()
        return self

    def properties(self, now: int) -> dict[str, Any]:
        """What the marker says while this lease is held."""
        held = {
            "lease": self._token,
            "lease_holder": self._holder,
            "lease_until": now + int(LEASE_SECONDS * 1000),
        }
        return {**held, "lease_run": self._run} if self._run else held

    def fence(self, transaction: Transaction) -> Marker:
        """Lock the marker, and fail the transaction unless the lease is still this one."""
        marker = lock(transaction)
        if transaction.read_only:
            return marker
        if marker.lease != self._token:
            raise ConflictError(
                "This process was silent for too long, and its hold on the database was taken over. "
                "Nothing more was written; run it again."
            )
        # A series of batches can keep the renewing thread from the lock, so batches renew the lease too.
        if marker.lease_until - marker.now < (LEASE_SECONDS - 2 * _BEAT_SECONDS) * 1000:
            update(transaction, **self.properties(marker.now))
        if marker.lease_cancelled:
            self.cancelled.set()
        return marker

    def transact(self, work: Callable[[Transaction, Marker], _Result]) -> _Result:
        """Do `work` in one fenced transaction."""
        return self.store.transact(lambda transaction: work(transaction, self.fence(transaction)))

    def show(self, stage: str, fraction: float | None = None) -> None:
        """Note a run's progress, which the next renewal publishes."""
        self._progress = {"stage": stage, "progress": fraction}

    def release(self, last: Callable[[Transaction, Marker], object] | None = None) -> None:
        """Do `last` and give the lease up, in one transaction. If Neo4j is gone, the lease just runs out."""
        if self._released.is_set():
            return
        self._released.set()

        def work(transaction: Transaction) -> None:
            marker = announce(transaction, self.fence(transaction))
            if last:
                last(transaction, marker)
            update(transaction, **_RELEASED)

        with suppress(TrusthopError):
            self.store.failing_fast().transact(work)

    def _keep(self) -> None:
        def renew(transaction: Transaction, marker: Marker) -> None:
            update(transaction, **self.properties(marker.now))
            if self._run and self._progress:
                update_run(transaction, self._run, **self._progress)

        while not self._released.wait(_BEAT_SECONDS):
            with suppress(TrusthopError):
                self.transact(renew)


def announce(transaction: Transaction, marker: Marker, keep_log: bool = False) -> Marker:
    """Give a revision to what was written outside the change log.

    That revision has no entry, so every other process reads the whole graph again. The older entries are
    dropped, since they may name users whom a load has removed.
    """
    if not marker.changing:
        return marker
    revision = marker.revision + 1
    tables = {"ties", "ratings"}.intersection(marker.changing)
    values = {"revision": revision, **{f"{table}_revision": revision for table in tables}}
    update(transaction, changing=None, **values)
    if not keep_log:
        transaction.run("write/trim_changes", offset=marker.logged)
    return marker.model_copy(update={"changing": [], **values})
