"""The exact method's counts for many sources at once, where their frontiers are dense.

Each user has a row with a lane for each source, holding the least cost of a path so far. One pass over the
ties then does a round for all lanes. With graded ties there is one such search for each level of strength s,
over the ties of at least s, and a pair's value is the best of s times the value found at s.

It gives the number of pairs and the sum of their values, in O(levels * L * ties) for a group of up to 64
sources. Paths come from the sparse search, which is cheap when only the best are wanted.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from trusthop.compiler import ROW_BYTES
from trusthop.snapshot.arrays import Bytes, Indices, Integers
from trusthop.snapshot.matrix import by_column
from trusthop.snapshot.rows import offsets_of, places_between
from trusthop.trust.kernels.lanes import LaneCosts, Level, add_up, add_up_levels, search_level
from trusthop.trust.kernels.layout import SearchGraph

_MOST_LEVELS = 20
# The most memory for the rows of all levels, on each thread.
_MOST_BYTES = 2**29


class Lanes(NamedTuple):
    """`dtype` is the narrowest that holds the cost of any path, and still has a value left for no path."""

    graph: SearchGraph
    costs: Integers
    dtype: np.dtype[Any]
    levels: list[Level]

    @property
    def width(self) -> int:
        """How many sources go at once."""
        return ROW_BYTES // self.dtype.itemsize

    @property
    def no_path(self) -> Any:
        return self.dtype.type(np.iinfo(self.dtype).max)

    @property
    def steps(self) -> int:
        """The ties and rows that one group of sources goes through."""
        rounds = self.graph.pricing.max_length - 2
        return rounds * sum(len(level.successors) + 2 * len(self.costs) for level in self.levels)

    def least_costs(self, sources: Indices, stop: Bytes) -> Iterator[LaneCosts]:
        """For each group of sources, the least cost by level, user and lane. The next group overwrites it."""
        rows = self._aligned_rows(len(self.levels) + 1)
        ties, length = self.graph.ties, self.graph.pricing.max_length
        for first in range(0, len(sources), self.width):
            group = sources[first : first + self.width]
            for level, found in zip(self.levels, rows, strict=False):
                if stop[0]:
                    return
                search_level(ties, level, self.costs, length, group, found, rows[-1], self.no_path)
            yield rows[:-1]

    def totals(self, sources: Indices, stop: Bytes) -> tuple[int, float]:
        """The number of pairs inferred from `sources`, and the sum of their values."""
        pricing, strengths = self.graph.pricing, np.array([level.strength for level in self.levels])
        pairs, value_sum = 0, 0.0
        for costs in self.least_costs(sources, stop):
            cells = costs.reshape(len(strengths), -1)
            if len(strengths) == 1 and pricing.unit and self.dtype.itemsize < 8:
                count, cost_sum = add_up(cells[0], self.no_path)
                total = (count - cost_sum / pricing.unit) * strengths[0]
            else:
                count, total = add_up_levels(pricing, strengths, cells, self.no_path)
            pairs, value_sum = pairs + count, value_sum + float(total)
        return pairs, value_sum

    def _aligned_rows(self, sets: int) -> LaneCosts:
        size = sets * len(self.costs) * ROW_BYTES
        memory = np.empty(size + ROW_BYTES, np.uint8)
        start = -memory.ctypes.data % ROW_BYTES
        return memory[start : start + size].view(self.dtype).reshape(sets, len(self.costs), -1)


def lanes_of(graph: SearchGraph) -> Lanes | None:
    """None where paths are too short for lanes to help, or the strengths too many."""
    ties, pricing = graph.ties, graph.pricing
    places = places_between(ties.starts, ties.ends)
    successors, strengths = ties.successors[places], ties.strengths[places]
    distinct, users = np.unique(strengths), len(ties.starts)
    most = max(1, min(_MOST_LEVELS, _MOST_BYTES // (ROW_BYTES * users or 1)))
    if pricing.max_length <= 2 or not 0 < len(distinct) <= most:
        return None
    levels = []
    for strength in distinct.tolist():
        is_kept = strengths >= strength
        offsets, kept = offsets_of(is_kept)[offsets_of(ties.ends - ties.starts)], successors[is_kept]
        predecessors = np.arange(users, dtype=np.int32).repeat(np.diff(offsets))[
            by_column(offsets, kept, users)
        ]
        levels.append(
            Level(strength, offsets, kept, offsets_of(np.bincount(kept, minlength=users)), predecessors)
        )
    costs = np.maximum(pricing.base - pricing.slope * pricing.merit, 0)
    highest_cost = int(costs.max(initial=0)) * (pricing.max_length - 1)
    return Lanes(graph, costs, np.promote_types(np.min_scalar_type(highest_cost + 1), np.uint16), levels)
