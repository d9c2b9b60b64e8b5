"""Keeping a service's model in step with the data, off the path of its requests and its writes."""

import logging
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

from trusthop.app.model import cache
from trusthop.app.model.apart import fit_apart
from trusthop.errors import StoppedError
from trusthop.recommend.model import PARTS, Model, Part
from trusthop.recommend.statistics import Statistics
from trusthop.schema import USERS
from trusthop.snapshot.changes import Change
from trusthop.snapshot.snapshot import Snapshot

ModelState = Literal["fitting", "current", "behind"]

# After its work a thread rests this many times as long, so a stream of writes cannot keep a core busy.
_REST = 9
# After brief work it can rest for more times than that, and still be only seconds behind.
_LONG_REST, _LONG_REST_SECONDS = 40, 3.0
# About what a fit takes for each tie or rating.
_FIT_SECONDS_A_ROW = 2e-5
_RETRY_SECONDS = 30.0

_log = logging.getLogger(__name__)


class ModelKeeper:
    """Renews the statistics within seconds of a write, and has the weights refitted less often.

    `model` is replaced whole. Answers read a user's own ratings and ties from the current snapshot, so being
    behind does not delay the effect of a write on the user who made it.
    """

    def __init__(self, home: Path, snapshot: Snapshot, delay: float = 1.0) -> None:
        """Take the cached parts that are of this data, and begin to fit the others.

        `delay` is the seconds for which writes gather before a refit.
        """
        cached = {part: found for part in PARTS if (found := cache.load(home, part, snapshot)) is not None}
        self.model = Model(Statistics(snapshot).prepared(), cached)
        self._home, self._delay = home, delay
        self._changed = threading.Condition()
        self._latest = snapshot
        self._needs_fit = len(cached) < len(PARTS)
        # A cached model is as good as one just fitted, so the same rest follows it.
        rest = _REST * _FIT_SECONDS_A_ROW * (len(snapshot.ties) + len(snapshot.ratings))
        self._due = {"fit": 0.0 if self._needs_fit else time.monotonic() + rest, "statistics": 0.0}
        # Raised by whatever makes a fit in progress worthless: a deleted user, or a reload.
        self._epoch = 0
        self._closed = False
        jobs = (("fit", lambda: self._needs_fit, self._refit), ("statistics", self._lags, self._renew))
        self._threads = [
            threading.Thread(target=self._work, args=job, name=job[0], daemon=True) for job in jobs
        ]
        for thread in self._threads:
            thread.start()

    @property
    def state(self) -> ModelState:
        if len(self.model.parts) < len(PARTS):
            return "fitting"
        return "behind" if self._needs_fit or self._lags() else "current"

    def follow(self, snapshot: Snapshot, change: Change | None) -> None:
        """Hear of a write, or with no `change` of a reload, before any request reads its snapshot."""
        erases = change is None or bool(change.erased.get(USERS))
        statistics = self.model.statistics
        renewed = None if change is not None and statistics.serves(snapshot) else statistics.renewed(snapshot)
        with self._changed:
            # Threads that know that they have work need not be woken at each further write.
            is_news = erases or renewed is not None or not (self._needs_fit and self._lags())
            last, self._latest = self._latest, snapshot
            if renewed is not None:
                self.model = Model(renewed, self.model.parts)
            if not _same_data(last, snapshot):
                if erases:
                    self._epoch += 1
                    self._due = dict.fromkeys(self._due, 0.0)
                    if change is not None:
                        cache.forget(self._home)
                elif not self._needs_fit:
                    self._due["fit"] = max(self._due["fit"], time.monotonic() + self._delay)
                self._needs_fit = True
            if is_news:
                self._changed.notify_all()

    def wait(self, timeout: float) -> bool:
        """Whether the model came to be of the latest data within `timeout` seconds."""
        with self._changed:
            return self._changed.wait_for(lambda: self.state == "current", timeout)

    def close(self) -> None:
        """Stop fitting. A kernel in progress is not waited for beyond a second."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        for thread in self._threads:
            thread.join(0.5)

    def _lags(self) -> bool:
        return not _same_data(self.model.statistics.snapshot, self._latest)

    def _work(self, name: str, is_needed: Callable[[], bool], job: Callable[[], None]) -> None:
        while True:
            with self._changed:
                while not self._closed and not (is_needed() and time.monotonic() >= self._due[name]):
                    self._changed.wait(self._due[name] - time.monotonic() if is_needed() else None)
                if self._closed:
                    return
                began, epoch = time.monotonic(), self._epoch
            try:
                job()
                taken = time.monotonic() - began
                rest = max(_REST * taken, min(_LONG_REST * taken, _LONG_REST_SECONDS))
            except StoppedError:
                rest = 0
            except Exception:
                _log.exception("Fitting the model failed. Answers go on from the model in use.")
                rest = _RETRY_SECONDS
            with self._changed:
                self._due[name] = time.monotonic() + rest if self._epoch == epoch else 0.0
                self._changed.notify_all()

    def _renew(self) -> None:
        old = self.model.statistics
        renewed = old.renewed(self._latest)
        with self._changed:
            # Meanwhile `follow` may have put newer ones in.
            if self.model.statistics is old and renewed.serves(self._latest):
                self.model = Model(renewed, self.model.parts)

    def _refit(self) -> None:
        with self._changed:
            snapshot, epoch = self._latest, self._epoch

        def check(stage: str = "", fraction: float | None = None) -> None:
            if self._closed or self._epoch != epoch:
                raise StoppedError("The fit was given up.")

        for part in PARTS:
            self._adopt(part, cache.fit_and_save(self._home, part, snapshot, check, fit_apart), epoch)
        with self._changed:
            check()
            self._needs_fit = not _same_data(snapshot, self._latest)

    def _adopt(self, part: Part, fitted: Any, epoch: int) -> None:
        with self._changed:
            if self._epoch != epoch:
                cache.forget(self._home)
                raise StoppedError("The fit was given up.")
            self.model = Model(self.model.statistics, {**self.model.parts, part: fitted})


def _same_data(one: Snapshot, other: Snapshot) -> bool:
    return one.ties is other.ties and one.ratings is other.ratings and one.implicit == other.implicit
