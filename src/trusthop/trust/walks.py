"""Counts of walks: a bound on the paths from each source that takes L passes over the ties."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from trusthop.snapshot.arrays import Floats
from trusthop.trust.graph import Graph

# Far past any work that could be done, and far below the overflow of a float.
_COUNTLESS = 1e100


def walks_by_length(graph: Graph) -> Iterator[Floats]:
    """For 1 to L ties, the number of walks of that length from each user."""
    ties, users = graph.ties, len(graph.ties.rank)
    adjacency = csr_array((np.ones(len(ties.successors)), ties.successors, ties.offsets), (users, users))
    walks = np.ones(users)
    for _ in range(graph.pricing.max_length):
        walks = np.minimum(np.asarray(adjacency @ walks), _COUNTLESS)
        yield walks


def source_steps(graph: Graph, relaxed: bool) -> Floats:
    """The ties that each source looks at: one for each walk, but each only once a round if `relaxed`."""
    most = len(graph.ties.successors) if relaxed else _COUNTLESS
    steps = np.zeros(len(graph.ties.rank))
    for walks in walks_by_length(graph):
        steps += np.minimum(walks, most)
    return steps
