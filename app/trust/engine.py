"""Trust from a snapshot under given settings: for a pair, for a source, or for a block of sources."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.errors import StoppedError, TooMuchWorkError
from app.network.arrays import Bytes, Floats, Indices, Integers, kernel
from app.network.ids import MISSING
from app.network.matrix import place_of
from app.network.snapshot import Snapshot
from app.trust.enumeration import ALL, H1, H2
from app.trust.exact import EXACT
from app.trust.graph import Graph, graph_of
from app.trust.lanes import count_in_lanes, lane_count, pass_steps
from app.trust.records import Limits
from app.trust.results import Block, Edges, Trust, Trusted
from app.trust.search import Outcome, Selection, search
from app.trust.settings import TrustSettings
from app.trust.walks import source_steps

METHOD_CODES = {"all": ALL, "h1": H1, "h2": H2, "exact": EXACT}

_UNLIMITED = 2**62
_ANYONE = np.empty(0, np.int32)
_NEVER = np.zeros(1, np.uint8)


def engine_for(snapshot: Snapshot, settings: TrustSettings) -> "Engine":
    """The engine for these settings. Only the first call for a snapshot passes over its ties.

    >>> import pandas as pd
    >>> from app.network.snapshot import snapshot_of
    >>> ties = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "strength": 1.0})
    >>> engine_for(snapshot_of(ties), TrustSettings(max_length=2)).between(0, 2)
    Trust(kind='inferred', value=0.75, path=[0, 1, 2])
    """
    return Engine(snapshot, settings, graph_of(snapshot, settings))


@dataclass(frozen=True, eq=False)
class Engine:
    """Users are indices of the snapshot. A search past its `budget` of steps raises TooMuchWorkError."""

    snapshot: Snapshot
    settings: TrustSettings
    graph: Graph

    def between(self, source: int, target: int, budget: float | None = None) -> Trust:
        """How much `source` trusts `target`. A stated tie stands, whatever its strength."""
        if source == target:
            return Trust("self", 1.0, [source])
        strength = self.snapshot.ties.get(source, target)
        if strength is not None:
            return Trust("stated", strength, [source, target])
        trusted = self._trusted(source, Selection(np.array([target], np.int32), 1, False, True), budget)
        if not len(trusted.targets):
            return Trust("unknown", None, [])
        return Trust("inferred", float(trusted.values[0]), trusted.path(0))

    def toward(self, source: int, targets: Indices, budget: float | None = None) -> Trusted:
        """Those of `targets` whom `source` trusts. The search leaves out whatever cannot reach them."""
        wanted = np.ascontiguousarray(targets if len(targets) else [source], np.int32)
        return self._trusted(source, Selection(wanted, len(wanted), True, True), budget)

    def trusted(self, source: int, limit: int | None = None, budget: float | None = None) -> Trusted:
        """The `limit` users whom `source` trusts most, or all of them."""
        return self._trusted(source, Selection(_ANYONE, _count(limit), True, limit is None), budget)

    def distrusters(self, source: int, target: int) -> Indices:
        """The users to whom `source` has a tie above 0, and who have one below 0 to `target`."""
        ties = self.graph.ties
        return _distrusters(ties.stated_offsets, ties.stated_targets, ties.stated_strengths, source, target)

    def block(
        self, sources: Indices, top_k: int | None = None, budget: float | None = None, stop: Bytes = _NEVER
    ) -> Block:
        """Every pair from `sources`, counted, with each source's best `top_k` (None: all) as edges.

        Another thread may set `stop[0]`, which raises StoppedError here.
        """
        sources = np.ascontiguousarray(sources, np.int32)
        lane_steps = 0 if top_k is None else self._lane_steps(sources)
        selection = Selection(_ANYONE, _count(top_k), False, not lane_steps)
        searched = sources[:0] if lane_steps and not top_k else sources
        found, kept, value_sum, paths, steps, *edges = self._search(searched, selection, budget, stop)
        pairs = int(found.sum())
        if lane_steps:
            pairs, value_sum = count_in_lanes(self.graph, sources, stop)
        if stop[0]:
            raise StoppedError("Inference was stopped.")
        counted = None if self.settings.method == "exact" else paths
        return Block(
            sources, pairs, value_sum, counted, steps + lane_steps, Edges(searched.repeat(kept), *edges)
        )

    def count_targets(self, sources: Indices, enough: int, budget: float | None, stop: Bytes) -> Indices:
        """How many targets each source has, or `enough` if it has more."""
        # Only h1 misses pairs, so for the others the cheapest method can count.
        method = H1 if self.settings.method == "h1" else EXACT
        limits = Limits(_count(budget), enough, stop)
        outcome = search(self.graph, method, sources, Selection(_ANYONE, 0, False, True), limits)
        self._check_steps(outcome, limits)
        return np.minimum(outcome[0], enough).astype(np.int32)

    @cached_property
    def source_steps(self) -> Floats:
        """A bound on the steps that each source takes when searched alone."""
        return source_steps(self.graph, self.settings.method == "exact")

    @cached_property
    def lanes(self) -> int:
        """How many sources can be counted at once; 0 if these settings and ties allow none."""
        return lane_count(self.graph) if self.settings.method == "exact" else 0

    def _lane_steps(self, sources: Indices) -> int:
        """The steps that lanes would take, or 0 where the frontiers are too sparse for them to pay."""
        steps = self.lanes and -(-len(sources) // self.lanes) * pass_steps(self.graph)
        return steps if steps and steps < self.source_steps[sources].sum() else 0

    def _trusted(self, source: int, selection: Selection, budget: float | None) -> Trusted:
        return Trusted(source, *self._search(np.array([source], np.int32), selection, budget, _NEVER)[5:])

    def _search(self, sources: Indices, selection: Selection, budget: float | None, stop: Bytes) -> Outcome:
        limits = Limits(_count(budget), _UNLIMITED, stop)
        outcome = search(self.graph, METHOD_CODES[self.settings.method], sources, selection, limits)
        self._check_steps(outcome, limits)
        return outcome

    def _check_steps(self, outcome: Outcome, limits: Limits) -> None:
        if outcome[4] > limits.steps:
            method, length = self.settings.method, self.settings.max_length
            way_out = "" if method == "exact" else 'Use the method "exact", which enumerates no paths, or '
            raise TooMuchWorkError(
                f'The method "{method}" at max_length {length} is past the work limit of {limits.steps:,} '
                f"steps. {way_out or 'Use '}a shorter max_length."
            )


def _count(limit: float | None) -> int:
    return _UNLIMITED if limit is None else int(min(limit, _UNLIMITED))


@kernel
def _distrusters(offsets: Integers, targets: Indices, strengths: Floats, source: int, target: int) -> Indices:
    found, count = np.empty(offsets[source + 1] - offsets[source], np.int32), 0
    for tie in range(offsets[source], offsets[source + 1]):
        place = place_of(offsets, targets, targets[tie], target) if strengths[tie] > 0 else MISSING
        if place != MISSING and strengths[place] < 0:
            found[count] = targets[tie]
            count += 1
    return found[:count]
