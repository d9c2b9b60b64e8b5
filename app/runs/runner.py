"""Runs: one at a time from the command line, or as jobs that any process can watch and cancel."""

import logging
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from trusthop.app.background import in_background
from trusthop.app.model import cache
from trusthop.app.runs.job import Job
from trusthop.app.store.gateway import Store, Transaction
from trusthop.app.store.graph.lease import BusyError
from trusthop.app.store.graph.marker import lock, read_marker, update
from trusthop.app.store.graph.reading import current_snapshot
from trusthop.app.store.graph.runs import KEPT_RUNS, Run, read_run, read_runs
from trusthop.app.store.live import LiveNetwork
from trusthop.errors import ConflictError, NotFoundError, StoppedError, TrusthopError, UnavailableError
from trusthop.progress import Report, silent
from trusthop.recommend.model import PARTS, fit_part
from trusthop.trust.inference import RunRequest

__all__ = ["Run", "Runs", "execute"]

# If changes never pause for `reinfer_after` seconds, a run starts all the same after this many times as long.
_LONGEST_WAIT = 10
_WATCH_SECONDS = 0.25
_CLOSE_SECONDS = 8

logger = logging.getLogger(__name__)


def execute(store: Store, request: RunRequest, home: Path, report: Report = silent) -> Run:
    """Carry out a run to its end, and fit the prediction model in `home` to the same data."""
    job = Job(store, request, report)
    job.begin(lambda: current_snapshot(store, report))
    snapshot, written, given_up = job.snapshot, threading.Event(), threading.Event()

    def report_fit(stage: str, fraction: float | None = None) -> None:
        if given_up.is_set():
            raise StoppedError("The fit was given up.")
        if written.is_set():  # Until then, the progress that is shown is the run's.
            report(stage, fraction)

    def fit() -> dict[Any, Any]:
        missing = (part for part in PARTS if cache.load(home, part, snapshot) is None)
        return {part: fit_part(part, snapshot, report_fit) for part in missing}

    # This process mostly waits while Neo4j writes the edges, so it fits the model meanwhile.
    fitting = in_background(fit)
    try:
        run = job.carry_out()
        written.set()
        parts = fitting.result()
    finally:
        given_up.set()
    # A user deleted during the run must not come back in the model.
    if read_marker(store).revision == snapshot.revision:
        for part, fitted in parts.items():
            cache.save(home, part, snapshot, fitted)
    else:
        snapshot = current_snapshot(store, report)
        for part in PARTS:
            cache.fit_and_save(home, part, snapshot, report)
    return run


class Runs:
    """The runs of a service. With `reinfer_after`, one starts by itself that many seconds after a change."""

    def __init__(self, store: Store, live: LiveNetwork, reinfer_after: float | None = None) -> None:
        self._store, self._live = store, live
        self._fast_store = store.failing_fast()
        self._jobs: dict[Job, threading.Thread] = {}
        self._closed = threading.Event()
        if reinfer_after is not None:
            threading.Thread(target=self._watch, args=(reinfer_after,), name="reinfer", daemon=True).start()

    def start(self, request: RunRequest) -> Run:
        """Begin a run, and return while it goes on. Raises BusyError if a load or a run is going on."""
        # The job's own queries would retry for long if Neo4j is down. This one makes the request fail sooner.
        read_marker(self._fast_store)
        job = Job(self._store, request)
        job.begin(self._live.sync)
        begun = job.run
        self._jobs[job] = threading.Thread(target=self._carry_out, args=(job,), name="run", daemon=True)
        self._jobs[job].start()
        if self._closed.is_set():
            job.stop()
        return begun

    def get(self, id_: str) -> Run:
        run = self._fast_store.transact(lambda transaction: _existing(transaction, id_))
        self._follow_active_run([run])
        return run

    def list(self, limit: int = KEPT_RUNS) -> list[Run]:
        """The latest runs, newest first."""
        runs = self._fast_store.transact(lambda transaction: read_runs(transaction, lock(transaction), limit))
        self._follow_active_run(runs)
        return runs

    def cancel(self, id_: str) -> Run:
        """Ask a run to stop, in whichever process it goes on. Its status changes once it has."""

        def ask(transaction: Transaction) -> Run:
            run = _existing(transaction, id_)
            if run.status == "running" and not run.active:
                update(transaction, lease_cancelled=True)
            elif run.status != "cancelled":
                state = "has stored its edges" if run.status == "running" else f"has {run.status}"
                raise ConflictError(f"The run {id_} {state} already, so it cannot be cancelled.")
            return run

        return self._fast_store.transact(ask)

    def close(self) -> None:
        """Stop the run of this process, if there is one, and wait for it to give up the lease."""
        self._closed.set()
        for job, thread in self._jobs.copy().items():
            job.stop()
            thread.join(_CLOSE_SECONDS)

    def _follow_active_run(self, runs: Sequence[Run]) -> None:
        """Once a client is told that a run succeeded, the next answer must use that run's settings."""
        if any(run.active and run != self._live.state.active_run and run.status != "running" for run in runs):
            self._live.sync()

    def _carry_out(self, job: Job) -> None:
        try:
            job.carry_out()
        except StoppedError:
            logger.info("Run %s was stopped.", job.run.id)
        except TrusthopError as error:
            logger.warning("Run %s failed. %s", job.run.id, error)
        except Exception:
            logger.exception("Run %s failed.", job.run.id)
        finally:
            del self._jobs[job]

    def _watch(self, quiet: float) -> None:
        """Start a run when the edges are stale and the data has not changed for `quiet` seconds."""
        # The latest revision that was seen, and the last for which a run was tried.
        seen = tried = None
        # When the revision last changed, and since when a run has been due.
        changed = due_since = time.monotonic()
        while not self._closed.wait(_WATCH_SECONDS):
            state, moment = self._live.state, time.monotonic()
            if state.revision != seen:
                seen, changed = state.revision, moment
            if not state.connected:
                tried = None  # The run of this data may have been lost with Neo4j.
            due = state.stale or (state.active_run is None and len(self._live.snapshot.ties) > 0)
            if not due or state.running or seen == tried:
                due_since = moment
            elif state.connected and (
                moment - changed >= quiet or moment - due_since >= _LONGEST_WAIT * quiet
            ):
                tried = seen if self._reinfer(state.revision) else tried

    def _reinfer(self, revision: int) -> bool:
        """Start a run with the active one's settings. False if it is worth trying again on the same data."""
        try:
            latest = self.list(1)
            # Another process got there first, or someone cancelled a run of this very data.
            if latest and latest[0].revision >= revision and latest[0].status != "failed":
                return True
            self.start(_request_like(self._live.state.active_run))
        except (BusyError, UnavailableError):
            return False
        except TrusthopError as error:
            logger.warning("Inference was not run again. %s", error)
        except Exception:
            logger.exception("Inference was not run again.")
        return True


def _existing(transaction: Transaction, id_: str) -> Run:
    run = read_run(transaction, lock(transaction), id_)
    if run is None:
        raise NotFoundError(f'There is no run with the id "{id_}".')
    return run


def _request_like(run: Run | None) -> RunRequest:
    return RunRequest(run.settings, run.requested_top_k, run.max_edges, run.max_work) if run else RunRequest()
