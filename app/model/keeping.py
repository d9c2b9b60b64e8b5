"""Keeping a fitted model for the data: once for a command, or in the background for a service."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Literal

from filelock import FileLock, Timeout

from trusthop.app.model import cache
from trusthop.errors import StoppedError
from trusthop.progress import Report, silent
from trusthop.recommend.model import Fitted, fit
from trusthop.snapshot.changes import Change
from trusthop.snapshot.snapshot import Snapshot

ModelState = Literal["fitting", "current", "behind"]

# After a fit the keeper rests this many times as long, so a stream of writes cannot keep a core busy.
_REST = 9
_RETRY_SECONDS = 30.0

_log = logging.getLogger(__name__)


def fit_and_save(home: Path, snapshot: Snapshot, report: Report = silent) -> Fitted:
    """The model of `snapshot`: the cached one if it is of the same data, else a new one, which is cached.

    One process of a home fits at a time, and those that waited find its result.
    """
    digest = cache.fingerprint(snapshot)
    if (fitted := cache.load(home, digest)) is not None:
        return fitted
    with _turn_to_fit(home, report):
        if (fitted := cache.load(home, digest)) is None:
            fitted = fit(snapshot, report)
            report("Saving the model")
            cache.save(home, digest, fitted)
    return fitted


def forget(home: Path) -> None:
    """Remove the cached model, as when data that it learned from is deleted."""
    try:
        cache.remove(home)
    except OSError as error:
        _log.warning("The cached model could not be removed: %s", error)


class ModelKeeper:
    """Refits on a thread of its own as the data changes. `fitted` is None until the first fit or load.

    The weights in use always read the current snapshot, so being behind delays no write's effect.
    """

    def __init__(self, home: Path, delay: float = 1.0) -> None:
        """`delay` is the seconds for which writes gather before a refit."""
        self.fitted: Fitted | None = None
        self._home, self._delay = home, delay
        self._changed = threading.Condition()
        self._latest: Snapshot | None = None
        self._behind = True
        self._due = self._rested = 0.0
        # Raised by whatever makes a fit in progress worthless: a deleted user, or a reload.
        self._epoch = 0
        self._closed = False
        self._thread = threading.Thread(target=self._work, name="model-keeper", daemon=True)

    @property
    def state(self) -> ModelState:
        return "fitting" if self.fitted is None else "behind" if self._behind else "current"

    def start(self, snapshot: Snapshot) -> None:
        """Take the cached model if it is of this data, or else begin to fit one."""
        cached = cache.load(self._home, cache.fingerprint(snapshot))
        with self._changed:
            self.fitted = cached
            if self._latest is None:
                self._latest, self._behind = snapshot, cached is None
        self._thread.start()

    def follow(self, snapshot: Snapshot, change: Change | None) -> None:
        """Hear of a write, or with no `change` of a reload."""
        with self._changed:
            last, self._latest = self._latest, snapshot
            if last is not None and last.ties is snapshot.ties and last.ratings is snapshot.ratings:
                return
            if change is None or change.delete_users:
                self._epoch += 1
                self._due = 0.0
                if change is not None:
                    forget(self._home)
            elif not self._behind:
                self._due = max(self._rested, time.monotonic() + self._delay)
            self._behind = True
            self._changed.notify_all()

    def wait(self, timeout: float) -> bool:
        """Whether the model came to be of the latest data within `timeout` seconds."""
        with self._changed:
            return self._changed.wait_for(lambda: not self._behind, timeout)

    def close(self) -> None:
        """Stop fitting. A kernel in progress is not waited for beyond a second."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        if self._thread.is_alive():
            self._thread.join(1.0)

    def _work(self) -> None:
        while self._refit_when_due():
            pass

    def _refit_when_due(self) -> bool:
        with self._changed:
            while not self._closed and (not self._behind or time.monotonic() < self._due):
                self._changed.wait(self._due - time.monotonic() if self._behind else None)
            snapshot, epoch = self._latest, self._epoch
        if self._closed or snapshot is None:
            return False

        def check(stage: str, fraction: float | None = None) -> None:
            if self._closed or self._epoch != epoch:
                raise StoppedError("The fit was given up.")

        began = time.monotonic()
        try:
            fitted = fit_and_save(self._home, snapshot, check)
        except StoppedError:
            return True
        except Exception:
            _log.exception("Fitting the model failed. Answers go on from the weights in use.")
            with self._changed:
                self._due = time.monotonic() + _RETRY_SECONDS
            return True
        self._adopt(fitted, snapshot, epoch, time.monotonic() - began)
        return True

    def _adopt(self, fitted: Fitted, snapshot: Snapshot, epoch: int, seconds: float) -> None:
        with self._changed:
            if self._epoch != epoch:
                forget(self._home)
                return
            latest = self._latest or snapshot
            self.fitted = fitted
            self._behind = latest.ties is not snapshot.ties or latest.ratings is not snapshot.ratings
            self._due = self._rested = time.monotonic() + _REST * seconds
            self._changed.notify_all()


@contextmanager
def _turn_to_fit(home: Path, report: Report) -> Iterator[None]:
    path = cache.model_path(home)
    with ExitStack() as stack:
        while True:
            try:
                path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                stack.enter_context(FileLock(path.with_name("fitting.lock"), timeout=0.2))
            except Timeout:
                report("Waiting for another process to fit the model")
                continue
            except OSError as error:
                _log.warning("The model's folder cannot be written: %s", error)
            break
        yield
