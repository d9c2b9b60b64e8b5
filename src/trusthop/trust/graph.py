"""A snapshot's ties, laid out for the kernels under given settings."""

from typing import NamedTuple

import numpy as np

from trusthop.errors import InputError
from trusthop.snapshot.arrays import Floats, Indices, Integers, kernel
from trusthop.snapshot.derived import Derived
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.rules import Thresholds, thresholds_of
from trusthop.trust.settings import TrustSettings
from trusthop.trust.values import Pricing, pricing_of
from trusthop.trust.weights import theta

_kept = Derived(most=12)


class Ties(NamedTuple):
    """Ties above 0, forwards in visiting order and backwards; then stated ties of every strength.

    `rank` is a user's place by falling indegree and then id. `common_strength` is the strength of every
    tie above 0, or 0 where they differ.
    """

    offsets: Integers
    successors: Indices
    strengths: Floats
    back_offsets: Integers
    predecessors: Indices
    stated_offsets: Integers
    stated_targets: Indices
    stated_strengths: Floats
    rank: Indices
    common_strength: float


class Graph(NamedTuple):
    ties: Ties
    pricing: Pricing
    thresholds: Thresholds


def graph_of(snapshot: Snapshot, settings: TrustSettings) -> Graph:
    """The graph, built once and kept for as long as the data that it comes from."""
    if settings.order == "input" and snapshot.tie_lines is None:
        raise InputError(
            'The order "input" is the order of a file\'s lines, which the database does not keep. '
            'Use the order "weight", or infer on files with --ties.'
        )
    return _kept.get(_owner(snapshot, settings), lambda: _build(snapshot, settings), settings)


def has_graph(snapshot: Snapshot, settings: TrustSettings) -> bool:
    return _kept.has(_owner(snapshot, settings), settings)


def _owner(snapshot: Snapshot, settings: TrustSettings) -> object:
    # Only gamma reads the ratings, so the other graphs outlive a write of ratings.
    return snapshot if settings.weight == "gamma" else snapshot.ties


def _build(snapshot: Snapshot, settings: TrustSettings) -> Graph:
    # The exact method has no use for the input's order, and relies on successors by rising cost.
    by_line = settings.order == "input" and settings.method != "exact"
    layout = (by_line, settings.weight == "gamma" and (settings.cold_below, settings.heavy_above))
    ties = _kept.get(_owner(snapshot, settings), lambda: _lay_out(snapshot, settings, by_line), layout)
    thresholds = thresholds_of(snapshot, settings, ties.offsets, ties.successors)
    return Graph(ties, pricing_of(snapshot, settings), thresholds)


def _lay_out(snapshot: Snapshot, settings: TrustSettings, by_line: bool) -> Ties:
    stated = snapshot.ties
    forward, back = (matrix.where(matrix.values > 0) for matrix in (stated, stated.transposed))
    strongest = float(forward.values.max(initial=0))
    common_strength = strongest if forward.values.min(initial=1) == strongest else 0.0
    by_indegree = np.argsort(-snapshot.indegree, kind="stable")
    if by_line and snapshot.tie_lines is not None:
        order = np.lexsort((snapshot.tie_lines[stated.values > 0], forward.rows))
        successors, strengths = forward.columns[order], forward.values[order]
    else:
        is_gamma = settings.weight == "gamma"
        by_weight = np.argsort(-theta(snapshot, settings), kind="stable") if is_gamma else by_indegree
        # NumPy, unlike numba, puts large arrays on huge pages, which a search jumps between more quickly.
        successors = np.empty_like(forward.columns)
        moved = np.empty(0 if common_strength else len(forward))
        _sort_rows(forward.offsets, back.offsets, back.columns, back.values, by_weight, successors, moved)
        strengths = forward.values if common_strength else moved
    rank = np.empty(stated.height, np.int32)
    rank[by_indegree] = np.arange(stated.height)
    return Ties(
        forward.offsets,
        successors,
        strengths,
        back.offsets,
        back.columns,
        stated.offsets,
        stated.columns,
        stated.values,
        rank,
        common_strength,
    )


@kernel
def _sort_rows(
    offsets: Integers,
    back_offsets: Integers,
    predecessors: Indices,
    back_strengths: Floats,
    order: Integers,
    successors: Indices,
    strengths: Floats,
) -> None:
    """Sort every row at once, in linear time, by dealing the users out to their predecessors in order.

    `strengths` is empty where they are all the same, and need not move.
    """
    free = offsets.copy()
    for user in order:
        for tie in range(back_offsets[user], back_offsets[user + 1]):
            place = free[predecessors[tie]]
            free[predecessors[tie]] = place + 1
            successors[place] = user
            if len(strengths):
                strengths[place] = back_strengths[tie]
