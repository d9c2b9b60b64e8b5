"""Asking the processor for memory ahead of its use.

A search goes from one user's ties to another's, far away. The processor cannot foresee that, and on a large
network it would spend more time waiting for the ties than going through them.
"""

from typing import Any

import numpy as np

from trusthop.compiler import inner, prefetch
from trusthop.snapshot.arrays import Floats, Indices
from trusthop.trust.kernels.layout import SearchTies

# How many users ahead to ask for a user's own entries, and how many for their ties.
FAR_AHEAD, NEAR_AHEAD = 8, 3

_VALUES_AHEAD = 32
# The values of this many users stay in a core's own cache, and asking for them only costs time.
_CACHED_USERS = 100_000
_TIES_PER_LINE = 16


@inner
def is_large(values: Floats) -> bool:
    return len(values) > _CACHED_USERS


@inner
def prefetch_ties(ties: SearchTies, user: int) -> None:
    """The first of a user's ties. The processor follows a longer row by itself."""
    start = ties.starts[user]
    for line in range(3):
        prefetch(ties.successors, start + line * _TIES_PER_LINE)
    if not ties.common_strength:
        for line in range(3):
            prefetch(ties.strengths, start + line * _TIES_PER_LINE // 2)


@inner
def prefetch_first(values: Floats, users: Indices, start: int, end: int) -> None:
    """Before a loop over `users[start:end]`: the values that `prefetch_later` will be too late for."""
    if is_large(values):
        for place in range(np.uint64(start), np.uint64(min(start + _VALUES_AHEAD, end))):
            prefetch(values, users[place])


@inner
def prefetch_later(values: Floats, users: Indices, place: int, end: int) -> None:
    """At `place` in such a loop: the value of a user further on."""
    if is_large(values):
        later: Any = np.int64(place) + _VALUES_AHEAD
        prefetch(values, users[np.uint64(min(later, end - 1))])
