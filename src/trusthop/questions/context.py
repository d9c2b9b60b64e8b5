"""What a question is answered from."""

from contextlib import AbstractContextManager
from typing import NamedTuple

from trusthop.progress import Report, progress
from trusthop.recommend.model import Fit, LazyModel, Model, fit_part
from trusthop.snapshot.snapshot import Snapshot
from trusthop.snapshot.views import view_of
from trusthop.trust.engine import Engine, engine_for
from trusthop.trust.settings import MAX_QUESTION_WORK, Overrides, TrustSettings, laid_over


class Context(NamedTuple):
    """A snapshot, with the settings in force and the model that was learned from it.

    `max_work` is the most ties that one enumeration may look at. If the context is `shared` among a service's
    clients, it bounds all other work too, and figures of the whole network may lag behind the snapshot.
    """

    snapshot: Snapshot
    settings: TrustSettings
    model: Model
    max_work: float
    shared: bool = False
    shows_progress: bool = False

    @classmethod
    def of(
        cls,
        snapshot: Snapshot,
        settings: TrustSettings | None = None,
        max_work: float = MAX_QUESTION_WORK,
        shows_progress: bool = False,
        fit: Fit = fit_part,
    ) -> "Context":
        """A context for one caller, whose model is fitted when a question first needs it."""
        model = LazyModel(snapshot, fit, shows_progress)
        return cls(snapshot, settings or TrustSettings(), model, max_work, shows_progress=shows_progress)

    def search(self, query: Overrides) -> tuple[Engine, float | None]:
        """The engine for the query's settings over these, and the steps that one search may take."""
        settings = laid_over(self.settings, query.given)
        is_own = settings is self.settings or settings == self.settings
        engine = engine_for(self.snapshot, settings, self.max_work if self.shared else None, is_own)
        return engine, None if settings.method == "exact" and not self.shared else self.max_work

    def viewed(self, as_of: float | None, topic: str | None) -> "Context":
        """The context of a view, for verdicts. No flow of the present may stand in for the view's own."""
        view = view_of(self.snapshot, as_of, topic)
        return self if view is self.snapshot else self._replace(snapshot=view, shared=False)

    def progress(self) -> AbstractContextManager[Report]:
        return progress(self.shows_progress)
