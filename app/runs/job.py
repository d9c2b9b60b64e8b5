"""One run, from taking the lease to giving it back."""

import secrets
import time
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from typing import Any

import pyarrow as pa

from trusthop.app.store.gateway import Store, Transaction
from trusthop.app.store.graph.edges import EDGE_BYTES, EdgeWriter, weight_table, write_weights
from trusthop.app.store.graph.lease import Lease
from trusthop.app.store.graph.marker import Marker, claim, update
from trusthop.app.store.graph.removal import purge, sweep_edges
from trusthop.app.store.graph.runs import Run, RunStatus, create_run, ending, now, update_run
from trusthop.errors import InputError, StoppedError, TrusthopError, UnavailableError
from trusthop.progress import Report, silent
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.inference import (
    DEFAULT_MAX_EDGES,
    Plan,
    RunRequest,
    fit_plan,
    plan_inference,
    run_plan,
)
from trusthop.trust.results import edge_table
from trusthop.trust.weights import node_weights
from trusthop.verdicts.hearing import reputations

# How long a run that ends early spends on removing its own edges: when its process has to stop, and
# otherwise. The next run removes the rest.
_INTERRUPTED_TIDY_SECONDS = 1.0
_CANCELLED_TIDY_SECONDS = 5.0


class Job:
    """The work of one run.

    `begin` is quick, and raises if the run is refused. If it returns, it holds the lease, so `carry_out` must
    follow, on any thread.
    """

    snapshot: Snapshot
    _plan: Plan

    def __init__(self, store: Store, request: RunRequest, report: Report = silent) -> None:
        self.run = Run(
            id=secrets.token_hex(5),
            status="running",
            stage="Starting",
            settings=request.settings,
            revision=0,
            requested_top_k=request.top_k,
            max_edges=DEFAULT_MAX_EDGES if request.max_edges is None else request.max_edges,
            max_work=request.max_work,
            started_at=now(),
        )
        self._store, self._request, self._caller_report = store, request, report
        self._lease = Lease(store, f"run {self.run.id}", self.run.id)
        self._is_exiting = False
        self._has_begun_writing = False

    def begin(self, read: Callable[[], Snapshot]) -> None:
        """Take the lease and record the run. `read` is called under the lease, when no load is under way."""
        request = self._request
        if request.settings.order == "input":
            raise InputError('The order "input" is that of a file\'s lines, so it is offered only on files.')

        def record(transaction: Transaction, marker: Marker) -> None:
            create_run(
                transaction, self.run.model_copy(update={"revision": marker.revision}), marker.active_run
            )

        self._lease.acquire(self._caller_report, then=record)
        try:
            self.snapshot = read()
            self._plan = plan_inference(self.snapshot, request)
            self._record(revision=self.snapshot.revision)
        except BaseException:
            self._lease.release(lambda transaction, _: transaction.run("write/drop_run", id=self.run.id))
            raise

    def carry_out(self) -> Run:
        """Infer, write the edges under the run's id, make it the active run, and delete the older edges."""
        try:
            self._work()
        except BaseException as error:
            self._abandon(error)
            raise
        self._end("succeeded")
        return self.run

    def stop(self) -> None:
        """Make `carry_out` end as soon as it can, because the process is about to exit."""
        self._is_exiting = True
        self._lease.cancelled.set()

    def _work(self) -> None:
        request, lease = self._request, self._lease
        claim(self._store)
        for _ in purge(self._store, lease.fence):
            self._report("Completing earlier deletions")
        self._report("Sizing the run (the first one also compiles the search)")
        plan = fit_plan(self._plan, self.run.max_edges, lease.cancelled)
        self._store.require_room(EDGE_BYTES * (plan.edges or 0))
        (before,) = self._store.run("read/counts")
        results = self._write(plan)
        self._report("Scoring reputations")
        snapshot = self.snapshot
        weights = weight_table(
            snapshot.users, node_weights(snapshot, request.settings), reputations(snapshot)
        )

        def switch(transaction: Transaction, marker: Marker) -> None:
            if marker.lease_cancelled:
                raise StoppedError("The run was cancelled.")
            update_run(transaction, self.run.id, **results)
            # The users' weights match no revision until all of them are written.
            update(transaction, active_run=self.run.id, weights_revision=-1)

        lease.transact(switch)
        self.run = self.run.model_copy(update={**results, "active": True})
        write_weights(lease, weights, self._report)
        lease.transact(lambda transaction, _: update(transaction, weights_revision=self.snapshot.revision))
        removed = 0
        for count in sweep_edges(self._store, lease.fence, keep=self.run.id) if before["trust_edges"] else ():
            removed += count
            self._report("Removing older edges", min(removed / before["trust_edges"], 1.0))

    def _write(self, plan: Plan) -> dict[str, Any]:
        pairs, value_sum, stored, done = 0, 0.0, 0, 0.0

        def advance(stage: str = "", fraction: float | None = None) -> None:
            # Whichever of inference and writing is the slower sets the pace of both.
            nonlocal done
            done = min(max(done, fraction or 0), 1.0)
            self._report("Inferring and writing trust", done)

        def tables() -> Generator[pa.Table, None, None]:
            nonlocal pairs, value_sum
            stop, scheduler = self._lease.cancelled, self._request.scheduler
            for block in run_plan(plan, stop=stop, scheduler=scheduler, report=advance):
                pairs += block.pairs
                value_sum += block.value_sum
                yield edge_table(self.snapshot.users, block.edges)

        advance()
        self._has_begun_writing = True
        writer = EdgeWriter(self._lease, self.run.id, self.snapshot.users)
        with closing(tables()) as inferred, closing(writer.write(inferred)) as batches:
            for count in batches:
                stored += count
                advance(fraction=stored / (plan.edges or 1))
        return {
            "top_k": plan.top_k,
            "pairs": pairs,
            "mean_value": value_sum / pairs if pairs else None,
            "stored": stored,
            "note": self._note(plan, pairs),
        }

    def _note(self, plan: Plan, pairs: int) -> str | None:
        if plan.top_k is None or (plan.edges or 0) >= pairs:
            return None
        why = "" if plan.top_k == self._request.top_k else f", to fit {self.run.max_edges:,} edges"
        return (
            f"Only each user's best {plan.top_k:,} are stored as TRUST edges{why}. "
            "The API answers for every pair."
        )

    def _report(self, stage: str, fraction: float | None = None) -> None:
        # Once the run is active a cancel comes too late, but the process may still have to stop.
        if self._lease.cancelled.is_set() and (self._is_exiting or not self.run.active):
            raise StoppedError("The run was cancelled.")
        self._lease.show(stage, fraction)
        self._caller_report(stage, fraction)

    def _record(self, **values: Any) -> None:
        self._lease.transact(lambda transaction, _: update_run(transaction, self.run.id, **values))
        self.run = self.run.model_copy(update=values)

    def _abandon(self, error: BaseException) -> None:
        if isinstance(error, KeyboardInterrupt):
            self.stop()
        try:
            if self._has_begun_writing and not isinstance(error, UnavailableError):
                with suppress(TrusthopError):
                    self._remove_own_edges()
        finally:
            if isinstance(error, KeyboardInterrupt | StoppedError):
                self._end("cancelled")
            elif isinstance(error, TrusthopError):
                self._end("failed", str(error))
            else:
                self._end("failed", "An unexpected error stopped it; the log of its process has the cause.")

    def _remove_own_edges(self) -> None:
        began = time.monotonic()
        self._lease.show("Removing its edges")
        active = self._lease.transact(lambda _, marker: marker.active_run)
        for _ in sweep_edges(self._store.failing_fast(), self._lease.fence, keep=active or ""):
            allowed = _INTERRUPTED_TIDY_SECONDS if self._is_exiting else _CANCELLED_TIDY_SECONDS
            if time.monotonic() - began > allowed:
                return

    def _end(self, status: RunStatus, error: str | None = None) -> None:
        finished = now()

        def record(transaction: Transaction, marker: Marker) -> None:
            update_run(
                transaction, self.run.id, finished_at=finished, **ending(self.run.id, marker, status, error)
            )

        self._lease.release(record)
        ended = {"status": status, "error": error, "stage": None, "finished_at": finished}
        self.run = Run.model_validate(self.run.model_dump() | ended)
