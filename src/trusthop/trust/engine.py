"""Trust from a snapshot under given settings: the entry to this package."""

from dataclasses import dataclass

import numpy as np

from trusthop.errors import TooMuchWorkError
from trusthop.snapshot.arrays import Floats, Indices, Integers, kernel
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.matrix import place_of
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.graph import graph_of, has_graph
from trusthop.trust.results import Found, Trusted
from trusthop.trust.search import Selection
from trusthop.trust.searcher import ANYONE, Searcher, or_unlimited
from trusthop.trust.settings import TrustSettings

_NOBODY = np.empty(0, np.int32)

_latest: "Engine | None" = None


def engine_for(snapshot: Snapshot, settings: TrustSettings, budget: float | None = None) -> "Engine":
    """The engine for these settings. Only the first call for a snapshot passes over its ties.

    >>> import pandas as pd
    >>> from app.network.snapshot import snapshot_of
    >>> ties = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "strength": 1.0})
    >>> engine_for(snapshot_of(ties), TrustSettings(max_length=2)).between(0, 2)
    Found(kind='inferred', value=0.75, path=[0, 1, 2])
    """
    global _latest
    engine = _latest
    # A service asks with the same two objects request after request, and hashing settings is not free.
    if engine is None or engine.snapshot is not snapshot or engine.settings is not settings:
        if budget is not None and not has_graph(snapshot, settings) and budget < 30 * len(snapshot.ties):
            raise TooMuchWorkError("Laying out the ties for these settings is past the work limit.")
        engine = _latest = Engine(settings, graph_of(snapshot, settings), snapshot)
    return engine


@dataclass(frozen=True, eq=False)
class Engine(Searcher):
    """A searcher that also has the snapshot, and answers for one source at a time."""

    snapshot: Snapshot

    def between(self, source: int, target: int, budget: float | None = None) -> Found:
        """How much `source` trusts `target`. A stated tie stands, whatever its strength."""
        if source == target:
            return Found("self", 1.0, [source])
        ties = self.snapshot.ties
        if not ties.counts[source]:
            return Found("unknown", None, [])
        strength = ties.get(source, target)
        if strength is not None:
            return Found("stated", strength, [source, target])
        if not self.snapshot.indegree[target]:
            return Found("unknown", None, [])
        trusted = self._trusted(source, Selection(np.array([target], np.int32), 1, False, True), budget)
        if not len(trusted.targets):
            return Found("unknown", None, [])
        return Found("inferred", float(trusted.values[0]), trusted.path(0))

    def toward(self, source: int, targets: Indices, budget: float | None = None) -> Trusted:
        """Those of `targets`, which may repeat, whom `source` trusts."""
        wanted = np.ascontiguousarray(targets if len(targets) else [source], np.int32)
        return self._trusted(source, Selection(wanted, len(wanted), True, True), budget)

    def trusted(self, source: int, limit: int | None = None, budget: float | None = None) -> Trusted:
        """The `limit` users whom `source` trusts most, or all of them."""
        return self._trusted(source, Selection(ANYONE, or_unlimited(limit), True, limit is None), budget)

    def distrusters(self, source: int, target: int) -> Indices:
        """The users to whom `source` has a tie above 0, and who have one below 0 to `target`."""
        if not self.snapshot.ties.has_negatives:
            return _NOBODY
        ties = self.graph.ties
        return _distrusters(ties.stated_offsets, ties.stated_targets, ties.stated_strengths, source, target)

    def _trusted(self, source: int, selection: Selection, budget: float | None) -> Trusted:
        return Trusted(source, *self._search(np.array([source], np.int32), selection, budget)[5:])


@kernel
def _distrusters(offsets: Integers, targets: Indices, strengths: Floats, source: int, target: int) -> Indices:
    found, count = np.empty(offsets[source + 1] - offsets[source], np.int32), 0
    for tie in range(offsets[source], offsets[source + 1]):
        place = place_of(offsets, targets, targets[tie], target) if strengths[tie] > 0 else MISSING
        if place != MISSING and strengths[place] < 0:
            found[count] = targets[tie]
            count += 1
    return found[:count]
