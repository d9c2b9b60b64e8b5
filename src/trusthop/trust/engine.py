"""Trust from a snapshot under given settings: the entry to this package.

Users are indices of the snapshot. A search past its `budget` of steps, a step being one tie looked at, raises
TooMuchWorkError.

>>> import pandas as pd
>>> from trusthop.snapshot.snapshot import snapshot_of
>>> ties = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "strength": 1.0})
>>> engine_for(snapshot_of(ties), TrustSettings(max_length=2)).between(0, 2)
Found(kind='inferred', value=0.75, path=[0, 1, 2])
"""

import math
import threading
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trusthop.errors import StoppedError, TooMuchWorkError
from trusthop.snapshot.arrays import Bytes, Floats, Indices
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.cores import on_all_cores
from trusthop.trust.graph import graph_of
from trusthop.trust.kernels.enumeration import ALL, H1, H2
from trusthop.trust.kernels.layout import SearchGraph
from trusthop.trust.kernels.records import Limits
from trusthop.trust.kernels.search import SearchResult, Selection, search
from trusthop.trust.lanes import Lanes, lanes_of
from trusthop.trust.results import Block, Edges, Found, Trusted
from trusthop.trust.settings import TrustSettings
from trusthop.trust.work import is_hopeless, source_steps

_ENUMERATIONS = {"all": ALL, "h1": H1, "h2": H2, "exact": None}
_UNLIMITED = 2**62
# A search of this many steps takes a fraction of a second.
_BRIEF_STEPS = 2e7
# A step of the lanes reads a whole row, and takes about this many times as long as a step of one source.
_LANE_STEP_COST = 2
_NEVER_STOPPED = np.zeros(1, np.uint8)
_ALL_TARGETS = np.empty(0, np.int32)


def engine_for(
    snapshot: Snapshot, settings: TrustSettings, budget: float | None = None, own: bool = True
) -> "Engine":
    """The engine for these settings. They are the network's `own`, or else those of one question."""
    return Engine(settings, graph_of(snapshot, settings, budget, own), snapshot)


@dataclass(eq=False)
class Searcher:
    """Inference from blocks of sources. It needs no ids or ratings, and is what a cluster's workers hold."""

    settings: TrustSettings
    graph: SearchGraph

    def block(
        self,
        sources: Indices,
        top_k: int | None = None,
        budget: float | None = None,
        stop: Bytes = _NEVER_STOPPED,
    ) -> Block:
        """Every pair from `sources`, counted, with each source's best `top_k` (None: all) as edges.

        Another thread may set `stop[0]`, which raises StoppedError here.
        """
        sources = self._checked(sources)
        lane_steps = 0 if top_k is None else self._lane_steps(sources)
        # Where lanes do the counting, the search has only to find the edges, if any are wanted.
        selection = Selection(
            _ALL_TARGETS, _or_unlimited(top_k), with_stated=False, counts_all=not lane_steps
        )
        searched = sources[:0] if lane_steps and not top_k else sources
        result = self._search(searched, selection, budget, stop)
        pairs, value_sum = int(result.found.sum()), result.value_sum
        if self.lanes and lane_steps:
            pairs, value_sum = self.lanes.totals(sources, stop)
        if stop[0]:
            raise StoppedError("Inference was stopped.")
        paths = None if self.settings.method == "exact" else result.paths
        edges = Edges(searched.repeat(result.kept), result.targets, result.values, result.via)
        return Block(sources, pairs, value_sum, paths, result.steps + lane_steps, edges)

    def count_targets(self, sources: Indices, enough: int, budget: float | None, stop: Bytes) -> Indices:
        """How many targets each source has, or `enough` if it has more."""
        selection = Selection(_ALL_TARGETS, 0, with_stated=False, counts_all=True)
        found = self._search(self._checked(sources), selection, budget, stop, enough).found
        return np.minimum(found, enough).astype(np.int32)

    @cached_property
    def source_steps(self) -> Floats:
        """A bound on the steps that each source takes when searched alone."""
        return source_steps(self.graph, is_exact=self.settings.method == "exact")

    @cached_property
    def lanes(self) -> Lanes | None:
        """The way to count for many sources at once, if these settings and ties allow one."""
        return lanes_of(self.graph) if self.settings.method == "exact" else None

    def _lane_steps(self, sources: Indices) -> int:
        """The steps that lanes would take, or 0 where the frontiers are too sparse for them to pay."""
        if not self.lanes:
            return 0
        steps = math.ceil(len(sources) / self.lanes.width) * self.lanes.steps
        # Searched alone, a user gets about one label a round for each level of strength.
        steps_alone = self.source_steps[sources].sum() * len(self.lanes.levels)
        return steps if _LANE_STEP_COST * steps < steps_alone else 0

    def _checked(self, users: Indices) -> Indices:
        """Kernels check no bounds, so no index reaches them but through here."""
        users = np.asarray(users)
        if len(users) and not 0 <= users.min() <= users.max() < len(self.graph.ties.starts):
            raise IndexError("An index names no user of the snapshot.")
        return users.astype(np.int32)  # A copy, since a read-only array would need a kernel of its own.

    def _search(
        self,
        sources: Indices,
        selection: Selection,
        budget: float | None,
        stop: Bytes = _NEVER_STOPPED,
        enough: int = _UNLIMITED,
    ) -> SearchResult:
        limits = Limits(_or_unlimited(budget), enough, stop)
        # h2 finds every pair that all finds, and is the quicker, so it can do all's counting.
        method = "h2" if enough != _UNLIMITED and self.settings.method == "all" else self.settings.method
        result = search(self.graph, _ENUMERATIONS[method], sources, selection, limits)
        if result.steps > limits.steps:
            raise self._past_the_limit(limits.steps)
        return result

    def _past_the_limit(self, steps: int) -> TooMuchWorkError:
        method, length = self.settings.method, self.settings.max_length
        way_out = "" if method == "exact" else 'Use the method "exact", which enumerates no paths, or '
        return TooMuchWorkError(
            f'The method "{method}" at max_length {length} is past the work limit of {steps:,} '
            f"steps. {way_out or 'Use '}a shorter max_length."
        )


@dataclass(eq=False)
class Engine(Searcher):
    """A searcher that also has the snapshot, and answers for one source at a time."""

    snapshot: Snapshot

    def between(self, source: int, target: int, budget: float | None = None) -> Found:
        """How much `source` trusts `target`. A stated tie stands, whatever its strength."""
        self._check_users(source, target)
        if source == target:
            return Found("self", 1.0, [source])
        strength = self.snapshot.ties.get(source, target)
        if strength is not None:
            return Found("stated", strength, [source, target])
        if self.snapshot.ties.count(source) and self.snapshot.indegree[target]:
            selection = Selection(np.array([target], np.int32), 1, with_stated=False, counts_all=True)
            trusted = self._trusted(source, selection, budget)
            if len(trusted.targets):
                return Found("inferred", float(trusted.values[0]), trusted.path(0))
        return Found("unknown", None, [])

    def toward(self, source: int, targets: Indices, budget: float | None = None) -> Trusted:
        """Those of `targets`, which may repeat, whom `source` trusts."""
        self._check_users(source)
        # An empty selection would seek everyone, while the source is never found.
        wanted = self._checked(targets if len(targets) else np.array([source]))
        return self._trusted(
            source, Selection(wanted, len(wanted), with_stated=True, counts_all=True), budget
        )

    def trusted(self, source: int, limit: int | None = None, budget: float | None = None) -> Trusted:
        """The `limit` users whom `source` trusts most, or all of them."""
        self._check_users(source)
        selection = Selection(_ALL_TARGETS, _or_unlimited(limit), with_stated=True, counts_all=limit is None)
        return self._trusted(source, selection, budget)

    def distrusters(self, source: int, target: int) -> list[int]:
        """The users to whom `source` has a tie above 0, and who have one below 0 to `target`, by id."""
        ties = self.snapshot.ties
        if ties.extremes.low >= 0:
            return []
        raters, strengths = ties.transposed.row(target)
        against = [user for user in raters[strengths < 0].tolist() if (ties.get(source, user) or 0) > 0]
        return sorted(against, key=self.snapshot.users.__getitem__)

    def _check_users(self, *users: int) -> None:
        if not 0 <= min(users) <= max(users) < len(self.snapshot.users):
            raise IndexError("An index names no user of the snapshot.")

    def _trusted(self, source: int, selection: Selection, budget: float | None) -> Trusted:
        sources, steps = np.array([source], np.int32), _or_unlimited(budget)
        if steps >= _BRIEF_STEPS and is_hopeless(
            self.graph, self.settings, sources, selection.targets, steps
        ):
            raise self._past_the_limit(steps)
        result = self._search_interruptibly(sources, selection, steps)
        return Trusted(source, result.targets, result.values, result.via)

    def _search_interruptibly(self, sources: Indices, selection: Selection, steps: int) -> SearchResult:
        """Ctrl-C cannot reach into a kernel, so a long search of the main thread starts over on another."""
        if steps <= _BRIEF_STEPS or threading.current_thread() is not threading.main_thread():
            return self._search(sources, selection, steps)
        with suppress(TooMuchWorkError):
            return self._search(sources, selection, _BRIEF_STEPS)
        (result,) = on_all_cores(lambda _, halt: self._search(sources, selection, steps, halt), [sources])
        return result


def _or_unlimited(limit: float | None) -> int:
    if limit is not None and not limit >= 0:
        raise ValueError(f"A limit cannot be {limit}.")
    return _UNLIMITED if limit is None else int(min(limit, _UNLIMITED))
