"""What is learned from a network: its statistics, and three parts that are each fitted separately."""

import threading
from collections.abc import Callable, Mapping
from typing import Any, Literal, cast, get_args

from trusthop.progress import Report, progress, silent
from trusthop.recommend.blend import Blend, fit_blend
from trusthop.recommend.ranking import RankingModel
from trusthop.recommend.ranking_fit import fit_ranking
from trusthop.recommend.statistics import Statistics
from trusthop.recommend.strength import fit_strength
from trusthop.snapshot.arrays import Floats
from trusthop.snapshot.snapshot import Snapshot

Part = Literal["blend", "ranking", "strength"]
PARTS: tuple[Part, ...] = get_args(Part)
Fit = Callable[[Part, Snapshot, Report], Any]


def fit_part(part: Part, snapshot: Snapshot, report: Report = silent) -> Any:
    """The same weights for the same ties and ratings. `report` may raise, to end the work early."""
    if part == "strength":
        return fit_strength(snapshot.ties, report)
    return fit_blend(snapshot, report) if part == "blend" else fit_ranking(snapshot, report)


class Model:
    """Statistics, and the fitted parts. Any other is None, and starting weights serve for it."""

    def __init__(self, statistics: Statistics, parts: Mapping[Part, Any] | None = None) -> None:
        self.statistics, self.parts = statistics, dict(parts or {})

    def statistics_for(self, snapshot: Snapshot) -> Statistics:
        return self.statistics if self.statistics.serves(snapshot) else Statistics(snapshot)

    @property
    def blend(self) -> Blend | None:
        return cast(Blend | None, self._part("blend"))

    @property
    def ranking(self) -> RankingModel | None:
        return cast(RankingModel | None, self._part("ranking"))

    @property
    def strength(self) -> Floats | None:
        return cast(Floats | None, self._part("strength"))

    def _part(self, part: Part) -> Any:
        return self.parts.get(part)


class LazyModel(Model):
    """The model of `snapshot`. Each part is fitted when a question first needs it."""

    def __init__(self, snapshot: Snapshot, fit: Fit = fit_part, shows_progress: bool = False) -> None:
        super().__init__(Statistics(snapshot))
        self._fit, self._shows_progress = fit, shows_progress

    def _part(self, part: Part) -> Any:
        if part not in self.parts:
            with _fitting, progress(self._shows_progress) as report:
                if part not in self.parts:
                    self.parts[part] = self._fit(part, self.statistics.snapshot, report)
        return self.parts[part]


# Threads that ask at once wait for one fit. The lock is not the model's own, so that a model can be pickled.
_fitting = threading.Lock()
