"""The exact method's counts for many sources at once, where their frontiers are dense.

Each user has a row with a lane for each source, holding the least cost of a path so far. One pass over the
ties then does a round for all lanes. It needs equal strengths, and gives the number of pairs and the sum of
their values; paths come from the sparse search, which is cheap when only the best are wanted.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from trusthop.snapshot.arrays import Bytes, Indices, inner, kernel
from trusthop.trust.graph import Graph, Ties
from trusthop.trust.values import Pricing, value_of
from trusthop.trust.vectors import ROW_BYTES, least_row

Rows = NDArray[Any]


def lane_type(pricing: Pricing) -> np.dtype[Any]:
    """The narrowest lane that holds the dearest path and still has a value left for no path."""
    return np.promote_types(
        np.min_scalar_type(int(pricing.costs.max(initial=0)) * (pricing.max_length - 1) + 1), np.uint16
    )


def lane_count(graph: Graph) -> int:
    """How many sources go at once; 0 where lanes do not apply."""
    applies = graph.ties.common_strength and graph.pricing.max_length > 2
    return ROW_BYTES // lane_type(graph.pricing).itemsize if applies else 0


def pass_steps(graph: Graph) -> int:
    """The ties and rows that one group of sources goes through."""
    return (graph.pricing.max_length - 2) * (len(graph.ties.successors) + 2 * len(graph.ties.rank))


def count_in_lanes(graph: Graph, sources: Indices, stop: Bytes) -> tuple[int, float]:
    """The number of pairs inferred from `sources`, and the sum of their values."""
    kind = lane_type(graph.pricing)
    rows, spare = (_aligned_rows(len(graph.ties.rank), kind) for _ in range(2))
    no_path = kind.type(np.iinfo(kind).max)
    pairs, value_sum = _count(graph.ties, graph.pricing, sources, rows, spare, no_path, stop)
    return pairs, value_sum * graph.ties.common_strength


def _aligned_rows(users: int, kind: np.dtype[Any]) -> Rows:
    memory = np.empty((users + 1) * ROW_BYTES, np.uint8)
    start = -memory.ctypes.data % ROW_BYTES
    return memory[start : start + users * ROW_BYTES].view(kind).reshape(users, -1)


@kernel
def _count(
    ties: Ties, pricing: Pricing, sources: Indices, rows: Rows, spare: Rows, no_path: Any, stop: Bytes
) -> tuple[int, float]:
    pairs, value_sum = 0, 0.0
    for first in range(0, len(sources), rows.shape[1]):
        group = sources[first : first + rows.shape[1]]
        # Until the last round a lane holds the cost of going on through its user, that user's own included.
        rows.reshape(-1)[:] = no_path
        _seed_second_ties(ties, pricing, group, rows)
        for ties_left in range(pricing.max_length - 3, -1, -1):
            if stop[0]:
                return pairs, value_sum
            _seed_first_ties(ties, pricing, group, rows, no_path)
            _round(ties, pricing, rows, spare, ties_left > 0)
            rows, spare = spare, rows
        _strike_stated(ties, group, rows, no_path)
        count, total = _add_up(pricing, rows.reshape(-1), no_path)
        pairs += count
        value_sum += total
    return pairs, value_sum


@inner
def _seed_first_ties(ties: Ties, pricing: Pricing, group: Indices, rows: Rows, no_path: Any) -> None:
    """Open the way through each source's successors, and close it through those whom it distrusts."""
    for lane in range(len(group)):
        for tie in range(ties.stated_offsets[group[lane]], ties.stated_offsets[group[lane] + 1]):
            user, strength = ties.stated_targets[tie], ties.stated_strengths[tie]
            if strength:
                rows[user, lane] = np.uint64(pricing.costs[user]) if strength > 0 else np.uint64(no_path)


@inner
def _seed_second_ties(ties: Ties, pricing: Pricing, group: Indices, rows: Rows) -> None:
    """The second round, a source at a time: its frontier is still small."""
    for lane in range(len(group)):
        # By falling cost, so that the cheapest path is written last and no lane need be read.
        for tie in range(ties.offsets[group[lane] + 1] - 1, ties.offsets[group[lane]] - 1, -1):
            first = ties.successors[tie]
            for onward in range(ties.offsets[first], ties.offsets[first + 1]):
                second = ties.successors[onward]
                rows[second, lane] = pricing.costs[first] + pricing.costs[second]


@inner
def _round(ties: Ties, pricing: Pricing, rows: Rows, out: Rows, goes_on: bool) -> None:
    for user in range(len(rows)):
        if goes_on and ties.offsets[user] == ties.offsets[user + 1]:
            continue
        start, end = ties.back_offsets[user], ties.back_offsets[user + 1]
        least_row(out, user, rows, ties.predecessors, start, end, pricing.costs[user] if goes_on else 0)


@inner
def _strike_stated(ties: Ties, group: Indices, rows: Rows, no_path: Any) -> None:
    for lane in range(len(group)):
        rows[group[lane], lane] = no_path
        for tie in range(ties.stated_offsets[group[lane]], ties.stated_offsets[group[lane] + 1]):
            rows[ties.stated_targets[tie], lane] = no_path


@inner
def _add_up(pricing: Pricing, costs: Rows, no_path: Any) -> tuple[int, float]:
    pairs, value_sum = 0, 0.0
    if costs.itemsize < 8:
        # Narrow costs are linear in the value, and their sum cannot overflow: this loop vectorises.
        cost_sum = 0
        for place in range(len(costs)):
            pairs += costs[place] != no_path
            cost_sum += np.int64(costs[place])  # type: ignore[assignment]
        cost_sum -= (len(costs) - pairs) * np.int64(no_path)  # type: ignore[assignment]
        return pairs, pairs - cost_sum / pricing.unit
    for place in range(len(costs)):
        if costs[place] != no_path:
            pairs += 1
            value_sum += value_of(pricing, np.int64(costs[place]))  # type: ignore[arg-type]
    return pairs, value_sum
