"""The kernels of `trust/lanes.py`, which describes the method."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trusthop.compiler import inner, kernel, least_row
from trusthop.snapshot.arrays import Floats, Indices, Integers
from trusthop.trust.kernels.layout import Pricing, SearchTies, value_of

# Unsigned integers, of whichever width `Lanes.dtype` has. The last axis goes by lane.
LaneCosts = NDArray[Any]

# The costs that are turned into values at a time, few enough to stay in the processor's first cache.
_CHUNK = 1024


class Level(NamedTuple):
    """The ties of at least `strength`, forwards by rising cost and backwards."""

    strength: float
    offsets: Integers
    successors: Indices
    back_offsets: Integers
    predecessors: Indices


@kernel
def search_level(
    ties: SearchTies,
    level: Level,
    costs: Integers,
    length: int,
    group: Indices,
    found: LaneCosts,
    spare: LaneCosts,
    no_path: Any,
) -> None:
    """Leave in `found` the least cost of a path from each source of `group` to each of its targets."""
    # The rounds write to the two arrays in turn, and the last must write to `found`.
    rows, out = (spare, found) if length % 2 else (found, spare)
    # Until the last round a lane holds the cost of going on through its user, that user's own included.
    cells = rows.reshape(-1)
    for place in range(len(cells)):
        cells[place] = no_path
    _seed_second_ties(level, costs, group, rows)
    for ties_left in range(length - 3, -1, -1):
        _seed_first_ties(ties, level, costs, group, rows, no_path)
        _take_one_tie(level, costs, rows, out, ties_left > 0)
        rows, out = out, rows
    for lane in range(len(group)):
        found[group[lane], lane] = no_path
        for tie in range(ties.stated_starts[group[lane]], ties.stated_ends[group[lane]]):
            found[ties.stated_targets[tie], lane] = no_path


@inner
def _take_one_tie(level: Level, costs: Integers, rows: LaneCosts, out: LaneCosts, goes_on: bool) -> None:
    """One round: each user gets the least of their predecessors' rows, plus their own cost if it `goes_on`.

    As a function of its own, the loop is compiled once for each value of `goes_on`, and is a tenth quicker.
    """
    for user in range(len(rows)):
        if not goes_on or level.offsets[user] < level.offsets[user + 1]:
            start, end = level.back_offsets[user], level.back_offsets[user + 1]
            least_row(out, user, rows, level.predecessors, start, end, costs[user] if goes_on else 0)


@inner
def _seed_first_ties(
    ties: SearchTies, level: Level, costs: Integers, group: Indices, rows: LaneCosts, no_path: Any
) -> None:
    """Open the way through each source's successors, and close it through those whom it distrusts."""
    for lane in range(len(group)):
        for tie in range(ties.stated_starts[group[lane]], ties.stated_ends[group[lane]]):
            user, strength = ties.stated_targets[tie], ties.stated_strengths[tie]
            if strength >= level.strength:
                rows[user, lane] = costs[user]
            elif strength < 0:
                rows[user, lane] = no_path


@inner
def _seed_second_ties(level: Level, costs: Integers, group: Indices, rows: LaneCosts) -> None:
    """The second round, a source at a time: its frontier is still small."""
    for lane in range(len(group)):
        # By falling cost, so that the cheapest path is written last and no lane need be read.
        for tie in range(level.offsets[group[lane] + 1] - 1, level.offsets[group[lane]] - 1, -1):
            first = level.successors[tie]
            for onward in range(level.offsets[first], level.offsets[first + 1]):
                second = level.successors[onward]
                rows[second, lane] = costs[first] + costs[second]


@kernel
def add_up(costs: LaneCosts, no_path: Any) -> tuple[int, int]:
    """The number of paths and the sum of their costs, for lanes so narrow that the sum cannot overflow."""
    pairs, cost_sum = 0, 0
    for place in range(len(costs)):
        pairs += costs[place] != no_path
        cost_sum += np.int64(costs[place])  # type: ignore[assignment]
    return pairs, cost_sum - (len(costs) - pairs) * np.int64(no_path)  # type: ignore[return-value]


@kernel
def add_up_levels(pricing: Pricing, strengths: Floats, costs: LaneCosts, no_path: Any) -> tuple[int, float]:
    """The number of pairs and the sum of their values, each the best over the levels. The loops vectorise."""
    best, sums, pairs = np.zeros(_CHUNK), np.zeros(_CHUNK), 0
    for first in range(0, costs.shape[1], _CHUNK):
        for level in range(len(strengths)):
            chunk, strength = costs[level, first : first + _CHUNK], strengths[level]
            if pricing.unit:
                slope = strength / pricing.unit
                for place in range(len(chunk)):
                    value = strength - slope * chunk[place] if chunk[place] != no_path else 0.0
                    best[place] = value if value > best[place] else best[place]
            else:
                for place in range(len(chunk)):
                    if chunk[place] != no_path:
                        best[place] = max(best[place], strength * value_of(pricing, np.int64(chunk[place])))  # type: ignore[arg-type]
        for place in range(_CHUNK):
            pairs += best[place] > 0
            sums[place] += best[place]
            best[place] = 0.0
    return pairs, sums.sum()
