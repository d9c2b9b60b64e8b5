"""Keeping a service's model in step with the data, off the path of its requests and its writes."""

import threading
from pathlib import Path
from typing import Literal

from trusthop.app.model import cache
from trusthop.app.model.helper import fit_in_helper
from trusthop.app.model.pacing import PacedJob, rest_after
from trusthop.recommend.model import PARTS, Model
from trusthop.recommend.statistics import Statistics
from trusthop.schema import USERS
from trusthop.snapshot.changes import Change
from trusthop.snapshot.snapshot import Snapshot

ModelState = Literal["fitting", "current", "behind"]

# About what a fit takes for each tie or rating.
_FIT_SECONDS_A_ROW = 2e-5


class ModelKeeper:
    """Renews the statistics within seconds of a write, and has the weights refitted less often.

    `model` is replaced whole. Answers read a user's own ratings and ties from the current snapshot, so being
    behind does not delay the effect of a write on the user who made it.

    No change of the data stops a fit, or steady changes would keep every fit from ending. If a user is erased
    meanwhile, its weights serve from memory until the next fit, which follows with no rest, and never stay in
    the cache.
    """

    def __init__(self, home: Path, snapshot: Snapshot, delay: float = 1.0) -> None:
        """Take the cached parts that are of this data, and begin to fit the others.

        `delay` is the seconds for which writes gather before a refit.
        """
        cached = {part: found for part in PARTS if (found := cache.load(home, part, snapshot)) is not None}
        self.model = Model(Statistics(snapshot).prepared(), cached)
        self._home, self._latest = home, snapshot
        self._erasures = 0
        self._lock = threading.Lock()
        # A cached model is as good as one just fitted, so the same rest follows it.
        rest = rest_after(_FIT_SECONDS_A_ROW * (len(snapshot.ties) + len(snapshot.ratings)))
        self._fitting = PacedJob("fit", self._refit, delay, rest)
        self._renewing = PacedJob("statistics", self._renew_statistics)
        if len(cached) < len(PARTS):
            self._fitting.hurry()

    @property
    def state(self) -> ModelState:
        if len(self.model.parts) < len(PARTS):
            return "fitting"
        return "behind" if self._fitting.is_pending or self._statistics_lag() else "current"

    def follow(self, snapshot: Snapshot, change: Change | None) -> None:
        """Hear of a write, or with no `change` of a reload, before any request reads its snapshot."""
        statistics = self.model.statistics
        renewed = None if change is not None and statistics.serves(snapshot) else statistics.renewed(snapshot)
        with self._lock:
            last, self._latest = self._latest, snapshot
            if renewed is not None:
                self.model = Model(renewed, self.model.parts)
            if _same_data(last, snapshot):
                return
            # A reload does not say what it removed. A load that removes data clears the cache itself.
            if change is None or change.erased.get(USERS):
                self._erasures += 1
                if change is not None:
                    cache.forget(self._home)
                self._fitting.hurry()
            else:
                self._fitting.request()
            if renewed is None:
                self._renewing.request()

    def close(self) -> None:
        self._fitting.close()
        self._renewing.close()

    def _statistics_lag(self) -> bool:
        return not _same_data(self.model.statistics.snapshot, self._latest)

    def _renew_statistics(self) -> None:
        old = self.model.statistics
        renewed = old.renewed(self._latest)
        with self._lock:
            # Meanwhile `follow` may have put newer ones in.
            if self.model.statistics is old and renewed.serves(self._latest):
                self.model = Model(renewed, self.model.parts)

    def _refit(self) -> None:
        with self._lock:
            snapshot, erasures = self._latest, self._erasures

        def holds_erased() -> bool:
            return self._erasures != erasures

        report = self._fitting.check_open
        for part in PARTS:
            fitted = cache.fit_and_save(self._home, part, snapshot, report, fit_in_helper, holds_erased)
            with self._lock:
                self.model = Model(self.model.statistics, {**self.model.parts, part: fitted})


def _same_data(one: Snapshot, other: Snapshot) -> bool:
    return one.ties is other.ties and one.ratings is other.ratings and one.implicit == other.implicit
