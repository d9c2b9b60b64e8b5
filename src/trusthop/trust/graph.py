"""A snapshot's ties, laid out for the kernels under given settings.

Successors are sorted by falling weight and then by id, which takes one pass over the ties. With the weights
`indegree` and `delta` that order is the same for all settings, and after a write only the rows that it
put out of order are sorted again. The weight `gamma`, the order `input` and the rules `mean` and `percentile`
take a new pass.
"""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from trusthop.errors import InputError, TooMuchWorkError
from trusthop.snapshot.arrays import Flags, Floats, Indices, Integers
from trusthop.snapshot.derived import Derived
from trusthop.snapshot.matrix import by_column
from trusthop.snapshot.rows import Rows, offsets_of
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.kernels.layout import FIXED_ONE, GAMMA_UNIT, Pricing, SearchGraph, SearchTies, Thresholds
from trusthop.trust.kernels.probes import unsorted_rows
from trusthop.trust.settings import TrustSettings
from trusthop.trust.weights import delta_of, ordering_weights

# Laying out one tie, or testing it against its threshold, takes as long as this many steps of a search.
_STEPS_PER_TIE = 30
# Past this share of the ties, sorting them all is quicker than sorting some rows.
_MOST_RESORTED = 1 / 16

_by_indegree = Derived()
# The graph of the network's own settings is kept apart, so that questions with other settings cannot evict
# it.
_own_graphs, _other_graphs = Derived(), Derived(most=4)


class _Successors(NamedTuple):
    rows: Rows
    common_strength: float


def graph_of(
    snapshot: Snapshot, settings: TrustSettings, budget: float | None = None, own: bool = True
) -> SearchGraph:
    """The graph, kept for as long as the data that it comes from. Building it must fit `budget`."""
    # Only gamma reads the ratings, so the other graphs outlive a write of ratings.
    owner = snapshot if settings.weight == "gamma" else snapshot.ties
    kept = _own_graphs if own else _other_graphs
    return kept.get(owner, lambda: _build(snapshot, settings, budget), settings)


def _tests_beforehand(settings: TrustSettings) -> bool:
    """Whether the threshold test is made for every tie beforehand, and not during the search."""
    return settings.rule != "published" and settings.method in ("h1", "h2")


def _build(snapshot: Snapshot, settings: TrustSettings, budget: float | None) -> SearchGraph:
    # The exact method has no use for the input's order, and relies on successors by rising cost.
    by_line = settings.order == "input" and settings.method != "exact"
    is_gamma, stated = settings.weight == "gamma", snapshot.ties
    tests_beforehand = _tests_beforehand(settings)
    if settings.order == "input" and snapshot.tie_lines is None:
        raise InputError(
            'The order "input" is the order of a file\'s lines, which the database does not keep. '
            'Use the order "weight", or infer on files with --ties.'
        )
    entries_read = len(stated) * (tests_beforehand + is_gamma) + len(snapshot.ratings) * is_gamma
    if budget is not None and _STEPS_PER_TIE * entries_read > budget:
        raise TooMuchWorkError(
            f"Preparing the network for these settings is past the work limit of {budget:,.0f} steps. "
            "Start a run with them, and they become the service's own."
        )
    weights = ordering_weights(snapshot, settings) if is_gamma or tests_beforehand else None
    if by_line:
        successors = _in_input_order(snapshot)
    elif weights is not None and is_gamma:
        successors = _sorted(snapshot, weights)
    else:
        successors = _by_indegree.get(
            stated, lambda: _resorted(snapshot) or _sorted(snapshot, snapshot.indegree)
        )
    ties = SearchTies(  # type: ignore[call-arg]
        *_signed(successors.rows),
        *_signed(stated.stored)[:4],
        *_signed(stated.transposed.stored)[:3],
        snapshot.indegree,
        snapshot.users.ranks,
        successors.common_strength,
    )
    gammas = weights if is_gamma else None
    if weights is not None and tests_beforehand:
        thresholds = Thresholds(
            False, np.arange(len(weights)), weights, _passing(successors.rows, weights, settings)
        )
    else:
        thresholds = _published(snapshot, settings, gammas)
    return SearchGraph(ties, _pricing(snapshot, settings, gammas), thresholds)


def _signed(rows: Rows) -> tuple[Any, ...]:
    """The kernels get signed places: numba turns a mix of signed and unsigned integers into a float."""
    return rows.starts.view(np.int32), rows.ends.view(np.int32), *rows.arrays


def _sorted(snapshot: Snapshot, weights: Floats | Integers) -> _Successors:
    """Sort every row at once, in linear time, by appending each user in turn to their predecessors' rows."""
    back = snapshot.ties.transposed.stored
    users = np.lexsort((snapshot.users.ranks, -weights)).astype(np.int32)
    places = back.places(users)
    is_positive = back.arrays[1][places] > 0
    offsets, places = offsets_of(is_positive)[offsets_of(back.counts(users))], places[is_positive]
    sources = back.arrays[0][places]
    order = by_column(offsets, sources, len(users))
    counts = np.bincount(sources, minlength=len(users))
    return _packed(offsets_of(counts), users.repeat(np.diff(offsets))[order], back.arrays[1][places[order]])


def _in_input_order(snapshot: Snapshot) -> _Successors:
    is_positive = snapshot.ties.values > 0
    ties = snapshot.ties.where(is_positive)
    order = np.lexsort((np.asarray(snapshot.tie_lines)[is_positive], ties.rows))
    return _packed(ties.offsets, ties.columns[order], ties.values[order])


def _packed(offsets: Integers, successors: Indices, strengths: Floats) -> _Successors:
    strongest = float(strengths.max(initial=0))
    common_strength = strongest if strengths.min(initial=1) == strongest else 0.0
    return _Successors(Rows.packed(offsets, successors, strengths), common_strength)


def _resorted(snapshot: Snapshot) -> _Successors | None:
    """The successors of an earlier snapshot, brought up to date; None if that is not worth it."""
    stated, indegree, ranks = snapshot.ties, snapshot.indegree, snapshot.users.ranks
    if (since := stated.edits_since(_by_indegree.has)) is None:
        return None
    before, sources, targets = since
    rows, common_strength = _by_indegree.kept(before)
    # A tie changes its target's indegree, and so perhaps the target's place among anyone's successors.
    unsorted = unsorted_rows(  # type: ignore[call-arg]
        *_signed(rows)[:3], *_signed(stated.transposed.stored)[:3], indegree, ranks, np.unique(targets)
    )
    touched = np.union1d(sources, unsorted)
    places = stated.stored.places(touched)
    # One key holds the row, the indegree and the id's rank, since that sorts many times faster than three.
    keys_a_row = (snapshot.largest_indegree + 1) * stated.height
    if len(places) > _MOST_RESORTED * len(stated) + 1000 or len(touched) * keys_a_row >= 2**63:
        return None
    _, _, columns, values = stated.spans
    is_positive = values[places] > 0
    owners = np.arange(len(touched)).repeat(stated.stored.counts(touched))[is_positive]
    places = places[is_positive]
    ends = columns[places]
    places = places[np.argsort(owners * keys_a_row - indegree[ends] * stated.height + ranks[ends])]
    counts, strengths = np.bincount(owners, minlength=len(touched)), values[places]
    return _Successors(
        rows.replaced(touched, counts, [columns[places], strengths], stated.height),
        common_strength if np.all(strengths == common_strength) else 0.0,
    )


def _pricing(snapshot: Snapshot, settings: TrustSettings, gammas: Floats | None) -> Pricing:
    """Costs are small whole numbers where the default q allows that, and otherwise in fixed point."""
    length, indegree = settings.max_length, snapshot.indegree
    if gammas is not None:
        return Pricing(FIXED_ONE, 1, np.rint(gammas * GAMMA_UNIT).astype(np.int64), 0, length)
    ceiling = snapshot.largest_indegree + settings.eps
    q = settings.q or 1 / length
    if q == 1 / length and float(ceiling).is_integer():
        return Pricing(int(ceiling), 1, indegree, length * int(ceiling), length)
    return Pricing(FIXED_ONE // length, round(FIXED_ONE * q / ceiling), indegree, FIXED_ONE, length)


def _published(snapshot: Snapshot, settings: TrustSettings, gammas: Floats | None) -> Thresholds:
    """The weights of the paper's own rule, scaled as in the paper unless `threshold_scale` is set."""
    scale, undecided = settings.threshold_scale, np.empty(0, np.bool_)
    if gammas is not None:
        return Thresholds(True, np.arange(len(gammas)), (scale or 10) * gammas, undecided)
    indegrees = np.arange(snapshot.largest_indegree + 1)
    if settings.weight == "delta":
        weights = (scale or 10 * settings.max_length) * delta_of(indegrees, snapshot, settings)
    else:
        weights = (scale or 1) * indegrees.astype(np.float64)
    return Thresholds(True, snapshot.indegree, weights, undecided)


def _passing(rows: Rows, user_weights: Floats, settings: TrustSettings) -> Flags:
    """For each tie, whether its target passes under the rule `mean` or `percentile`."""
    places, counts = rows.places(), rows.counts()
    weights, offsets = user_weights[rows.arrays[0][places]], offsets_of(counts)
    passing = np.zeros(len(rows.arrays[0]), np.bool_)
    if settings.rule == "mean":
        sums = np.array([math.fsum(weights[start:end].tolist()) for start, end in pairwise(offsets.tolist())])
        passing[places] = np.repeat(counts, counts) * weights >= settings.factor * np.repeat(sums, counts)
    else:
        # No weight lies between two neighbours in sorted order, so being above the interpolated percentile
        # is being above the lower neighbour.
        rising = weights[np.lexsort((weights, np.repeat(np.arange(len(counts)), counts)))]
        lower = offsets[:-1] + ((counts - 1) * settings.alpha / 100).astype(np.int64)
        passing[places] = weights > rising[np.repeat(lower, counts)]
    return passing
