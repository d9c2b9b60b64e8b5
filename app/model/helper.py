"""Fitting a part of the model in a helper process.

On a thread of the service, a fit would cost the requests two thirds of their rate, and leave hundreds of
megabytes behind. A process can run at a low priority, and be ended at any moment.
"""

import os
import pickle
import subprocess
import sys
import traceback
from concurrent.futures import wait
from dataclasses import replace
from typing import IO, Any, cast

import psutil

from trusthop.app.background import ends, in_background, start_helper
from trusthop.progress import Report
from trusthop.recommend.model import Part, fit_part
from trusthop.recommend.ranking import RankingModel
from trusthop.snapshot.snapshot import Snapshot

# Fewer ties and ratings than this are fitted sooner than a process starts.
_FEW_ROWS = 5_000
_POLL_SECONDS = 0.2
_NICENESS = 10


def fit_in_helper(part: Part, snapshot: Snapshot, report: Report) -> Any:
    """What `fit_part` gives. If `report` raises, the helper is ended."""
    if len(snapshot.ties) + len(snapshot.ratings) < _FEW_ROWS:
        return fit_part(part, snapshot, report)
    helper = start_helper(_fit, _NICENESS)
    outcome = in_background(lambda: _ask(helper, (os.getpid(), part, _without_ids(snapshot))))
    try:
        while not wait([outcome], _POLL_SECONDS).done:
            report("Fitting the model")
    finally:
        helper.kill()
        helper.wait()
    fitted = outcome.result()
    return replace(fitted, ids=snapshot.items) if isinstance(fitted, RankingModel) else fitted


def _without_ids(snapshot: Snapshot) -> Snapshot:
    """The numbers of `snapshot`, which are all that a fit reads and are quick to send."""
    ties, ratings = snapshot.ties, snapshot.ratings
    users, items = snapshot.users.blanked(), snapshot.items.blanked()
    return Snapshot(users, items, ties, ratings, snapshot.declared_scale, implicit=snapshot.implicit)


def _ask(helper: subprocess.Popen[bytes], question: object) -> Any:
    requests, replies = cast(tuple[IO[bytes], IO[bytes]], (helper.stdin, helper.stdout))
    try:
        with requests, replies:
            pickle.dump(question, requests, pickle.HIGHEST_PROTOCOL)
            requests.flush()
            fitted, failure = pickle.load(replies)
    except (OSError, EOFError, pickle.UnpicklingError):
        failure = "It was killed, perhaps for lack of memory."
    if failure:
        raise RuntimeError(f"The process that fits the model failed. {failure}")
    return fitted


def _outlast(pid: int) -> None:
    """Wait for a process to end. On Windows, a thread that waited on a pipe would hang SciPy's import."""
    while not ends(psutil.Process(pid), 60):
        pass


def _fit() -> None:
    """The helper's side of `_ask`."""
    service, part, snapshot = pickle.load(sys.stdin.buffer)
    in_background(lambda: _outlast(service)).add_done_callback(lambda _: os._exit(1))
    reply: tuple[Any, str | None]
    try:
        reply = fit_part(part, snapshot), None
    except Exception:
        reply = None, traceback.format_exc()
    pickle.dump(reply, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)
    sys.stdout.buffer.flush()
