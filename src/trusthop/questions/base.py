"""What a `Network` holds, for the groups of questions that it is made of."""

from collections.abc import Iterable
from contextlib import AbstractContextManager

from trusthop.arguments import Settings, whole_if
from trusthop.progress import Report, progress
from trusthop.recommend.model import Model
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.engine import Engine, engine_for
from trusthop.trust.settings import TrustSettings, laid_over


class Questions:
    _snapshot: Snapshot
    _settings: TrustSettings
    _model: Model
    _max_work: float
    # The kinds of id, "users" or "items", that came in as integers.
    _whole: frozenset[str]
    _shows_progress: bool
    # Whether it answers for a service, where all work is bounded and whole-network figures may lag.
    _shared: bool

    def _engine(self, given: Settings) -> tuple[Engine, float | None]:
        """The engine for these settings over the network's own, and the steps that one search may take."""
        settings = laid_over(self._settings, given) if given else self._settings
        is_own = not given or settings == self._settings
        engine = engine_for(self._snapshot, settings, self._max_work if self._shared else None, is_own)
        return engine, None if settings.method == "exact" and not self._shared else self._max_work

    def _progress(self) -> AbstractContextManager[Report]:
        return progress(self._shows_progress)

    def _whole_with(self, users: Iterable[object]) -> set[str]:
        """The kinds of id that frames give as integers, in the answer to a question about these users."""
        return {*self._whole, *whole_if(users, "users")}
