"""Inference from blocks of sources. It needs no ids or ratings, and is what a cluster's workers hold."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trusthop.errors import StoppedError, TooMuchWorkError
from trusthop.snapshot.arrays import Bytes, Floats, Indices
from trusthop.trust.enumeration import ALL, H1, H2
from trusthop.trust.exact import EXACT
from trusthop.trust.graph import Graph
from trusthop.trust.lanes import count_in_lanes, lane_count, pass_steps
from trusthop.trust.records import Limits
from trusthop.trust.results import Block, Edges
from trusthop.trust.search import Outcome, Selection, search
from trusthop.trust.settings import TrustSettings
from trusthop.trust.walks import source_steps

ANYONE = np.empty(0, np.int32)

_METHOD_CODES = {"all": ALL, "h1": H1, "h2": H2, "exact": EXACT}
_UNLIMITED = 2**62
# A step of the lanes reads a whole row, and takes about this many times as long as a step of one source.
_LANE_STEP_COST = 2
_NEVER = np.zeros(1, np.uint8)


@dataclass(frozen=True, eq=False)
class Searcher:
    """Users are indices of the snapshot. A search past its `budget` of steps raises TooMuchWorkError."""

    settings: TrustSettings
    graph: Graph

    def block(
        self, sources: Indices, top_k: int | None = None, budget: float | None = None, stop: Bytes = _NEVER
    ) -> Block:
        """Every pair from `sources`, counted, with each source's best `top_k` (None: all) as edges.

        Another thread may set `stop[0]`, which raises StoppedError here.
        """
        sources = np.ascontiguousarray(sources, np.int32)
        lane_steps = 0 if top_k is None else self._lane_steps(sources)
        selection = Selection(ANYONE, or_unlimited(top_k), False, not lane_steps)
        searched = sources[:0] if lane_steps and not top_k else sources
        outcome = self._search(searched, selection, budget, stop)
        found, kept, value_sum, paths, steps = outcome[:5]
        pairs = int(found.sum())
        if lane_steps:
            pairs, value_sum = count_in_lanes(self.graph, sources, stop)
        if stop[0]:
            raise StoppedError("Inference was stopped.")
        counted = None if self.settings.method == "exact" else paths
        return Block(
            sources, pairs, value_sum, counted, steps + lane_steps, Edges(searched.repeat(kept), *outcome[5:])
        )

    def count_targets(self, sources: Indices, enough: int, budget: float | None, stop: Bytes) -> Indices:
        """How many targets each source has, or `enough` if it has more."""
        # Only h1 misses pairs, so for the others the cheapest method can count.
        method = H1 if self.settings.method == "h1" else EXACT
        limits = Limits(or_unlimited(budget), enough, stop)
        sources = np.ascontiguousarray(sources, np.int32)
        outcome = search(self.graph, method, sources, Selection(ANYONE, 0, False, True), limits)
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
        return steps if steps and _LANE_STEP_COST * steps < self.source_steps[sources].sum() else 0

    def _search(
        self, sources: Indices, selection: Selection, budget: float | None, stop: Bytes = _NEVER
    ) -> Outcome:
        limits = Limits(or_unlimited(budget), _UNLIMITED, stop)
        outcome = search(self.graph, _METHOD_CODES[self.settings.method], sources, selection, limits)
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


def or_unlimited(limit: float | None) -> int:
    return _UNLIMITED if limit is None else int(min(limit, _UNLIMITED))
