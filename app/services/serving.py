"""Everything that a running service holds, wired together, warmed, and closed in order."""

from contextlib import ExitStack, closing

import numpy as np

from app.config import Config
from app.network.changes import Change, apply_change
from app.network.ids import IdMap
from app.network.matrix import Matrix
from app.network.snapshot import Snapshot
from app.progress import Report, silent
from app.services.answers import predictions, suggestions
from app.services.answers.explanation import explain_trust
from app.services.answers.trust import trust_between
from app.services.database.connect import connect
from app.services.database.live import LiveNetwork
from app.services.inference.runs import Runs
from app.services.model.keeping import ModelKeeper
from app.trust.engine import engine_for
from app.trust.settings import TrustSettings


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
