"""Everything that a running service holds, wired together, warmed, and closed in order."""

from contextlib import ExitStack, closing

import numpy as np

from trusthop.app.config import Config
from trusthop.app.model.keeping import ModelKeeper
from trusthop.app.runs.runner import Runs
from trusthop.app.store.connect import connect
from trusthop.app.store.live import LiveNetwork
from trusthop.progress import Report, silent
from trusthop.questions import predictions, suggestions
from trusthop.questions.explanation import explain_trust
from trusthop.questions.trust import trust_between
from trusthop.snapshot.changes import Change, apply_change
from trusthop.snapshot.ids import IdMap
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.engine import engine_for
from trusthop.trust.settings import TrustSettings


class Serving:
    """`snapshot` is the one to answer from: `live`'s, from the moment that its tables are built.

    The writer builds them before it acknowledges a write, so readers see the write and never wait for it.
    """

    snapshot: Snapshot

    def __init__(self, config: Config, report: Report = silent) -> None:
        """Read the network, load the kernels and start following the database. The model is not awaited."""
        with ExitStack() as stack:
            self.store = stack.enter_context(connect(config, report))
            warm_kernels(report)
            self.live = stack.enter_context(closing(LiveNetwork(self.store, report)))
            self.models = stack.enter_context(closing(ModelKeeper(config.home)))
            self.live.subscribe(self.models.follow)
            self.live.subscribe(self._adopt)
            self._adopt(self.live.snapshot, None)
            self.models.start(self.snapshot)
            self.runs = stack.enter_context(closing(Runs(self.store, self.live, config.reinfer_after)))
            self.live.start()
            self._opened = stack.pop_all()

    def close(self) -> None:
        """Cancel a run in progress, and let go of everything. A second call does nothing."""
        self._opened.close()

    def _adopt(self, snapshot: Snapshot, change: Change | None) -> None:
        try:
            engine_for(snapshot, self.live.settings)
            predictions.warm(snapshot)
        finally:
            self.snapshot = snapshot


def warm_kernels(report: Report = silent) -> None:
    """Put a tiny network through every kind of request, so that no client waits for a kernel to compile."""
    report("Loading the kernels (the first start compiles them)")
    nobody, none = IdMap([]), np.empty(0, np.int32)
    nothing = Matrix.of(none, none, np.empty(0), (0, 0))
    ties = [("a", "b", 1.0), ("b", "c", 0.5), ("c", "d", 0.8), ("d", "a", -0.5)]
    ratings = [("a", "x", 1.0), ("b", "x", 2.0), ("c", "y", 3.0)]
    snapshot = apply_change(Snapshot(nobody, nobody, nothing, nothing), Change(ties, ratings), 1)
    settings = TrustSettings()
    trust_between(snapshot, settings, "a", "d")
    explain_trust(snapshot, settings, "a", "d", 2)
    suggestions.suggest(snapshot, settings, "a")
    suggestions.expected_strength(snapshot, None, "a", "d")
    predictions.predict(snapshot, settings, None, "a", "y", "paper")
    predictions.predict(snapshot, settings, None, "a", "y", "blend")
    predictions.recommend(snapshot, settings, None, "a")
