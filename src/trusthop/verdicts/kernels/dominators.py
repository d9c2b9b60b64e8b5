"""The dominator tree of a graph whose nodes are numbered in breadth-first order from node 0."""

import numpy as np

from trusthop.compiler import kernel
from trusthop.snapshot.arrays import Integers


@kernel
def dominate(parents: Integers, sources: Integers, targets: Integers) -> tuple[Integers, Integers]:
    """Turn the spanning tree in `parents` into each node's nearest dominator, from any stage of the way.

    The method is that of Cooper, Harvey and Kennedy (2001). It gives each node's start and size in an order
    that keeps every subtree together.
    """
    has_changed = True
    while has_changed:
        has_changed = False
        for edge in range(len(sources)):
            one, other = parents[targets[edge]], sources[edge]
            while one and one != other:
                one, other = (parents[one], other) if one > other else (one, parents[other])
            has_changed |= one != parents[targets[edge]]
            parents[targets[edge]] = one
    starts, sizes, taken = (
        np.zeros(len(parents), np.int64),
        np.ones(len(parents), np.int64),
        np.ones(len(parents), np.int64),
    )
    for node in range(len(parents) - 1, 0, -1):
        sizes[parents[node]] += sizes[node]
    for node in range(1, len(parents)):
        starts[node] = starts[parents[node]] + taken[parents[node]]
        taken[parents[node]] += sizes[node]
    return starts, sizes
