"""The part of a community on which the study runs: the paper's subset, or a connected sample."""

import random
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from trusthop.errors import InputError
from trusthop.snapshot.arrays import Flags, Indices
from trusthop.snapshot.ids import MISSING, IdMap
from trusthop.snapshot.snapshot import Snapshot

# The paper's Epinions sample has 26,303 ties among 3,446 users.
TIES_PER_USER = 26_303 / 3_446
# Users with more than this multiple of the mean degree join a sample less readily. Without the damping, a
# sample of Epinions with the paper's users and ties has three times its paths.
HUB_DEGREE = 3


def paper_subset(snapshot: Snapshot) -> Snapshot:
    """The users of the largest weakly connected component who have ratings, with their ties and ratings.

    The component is taken once, before the users without ratings leave, so the result need not be connected.
    """
    kept = _largest_component(_undirected(snapshot)) & (snapshot.ratings.counts > 0)
    if not kept.any():
        raise InputError(
            "The paper's subset keeps the users of the largest connected group who have ratings, and there "
            "are none. Pass --ratings with the same user ids as the ties, or leave out --subset."
        )
    return _restricted(snapshot, kept, least_ratings=1)


def connected_sample(snapshot: Snapshot, size: int, seed: int) -> Snapshot:
    """A weakly connected sample of `size` users, as near as the data allows to the paper's ties per user.

    As in the paper, only users with ratings are drawn (unless nobody has any), and an item stays if at least
    two of them rated it. The sample depends on the data and the seed alone, not on the order of the files.
    """
    rated = len(snapshot.ratings) > 0
    eligible = np.flatnonzero(snapshot.ratings.counts > 0) if rated else np.arange(len(snapshot.users))
    graph = _undirected(snapshot)[eligible][:, eligible]
    component = np.flatnonzero(_largest_component(graph))
    if size > len(component):
        raise InputError(
            f"--sample-users asks for {size:,} users, but the largest connected group of users"
            f"{' with ratings' if rated else ''} has {len(component):,}. Ask for that many or fewer."
        )
    generator = random.Random(seed)
    first = int(component[generator.randrange(len(component))])
    kept = np.zeros(len(snapshot.users), np.bool_)
    kept[eligible[_grow(graph, first, size, generator)]] = True
    return _restricted(snapshot, kept, least_ratings=2)


def _restricted(snapshot: Snapshot, users: Flags, least_ratings: int) -> Snapshot:
    """The flagged users, the ties among them, and the items that enough of them rated."""
    ties, ratings = snapshot.ties, snapshot.ratings
    items = np.bincount(ratings.columns[users[ratings.rows]], minlength=len(snapshot.items)) >= least_ratings
    user_moves, height, width = _moves(users), int(users.sum()), int(items.sum())
    lines = snapshot.tie_lines
    return replace(
        snapshot,
        users=IdMap([snapshot.users[user] for user in np.flatnonzero(users).tolist()]),
        items=IdMap([snapshot.items[item] for item in np.flatnonzero(items).tolist()]),
        ties=ties.renumbered(user_moves, user_moves, (height, height)),
        ratings=ratings.renumbered(user_moves, _moves(items), (height, width)),
        declared_scale=snapshot.scale,
        tie_lines=None if lines is None else lines[users[ties.rows] & users[ties.columns]],
    )


def _moves(kept: Flags) -> Indices:
    return np.where(kept, np.cumsum(kept) - 1, MISSING).astype(np.int32)


def _undirected(snapshot: Snapshot) -> csr_array:
    """How many ties of strength above 0, one or two, join each pair of users."""
    ties = snapshot.ties.where(snapshot.ties.values > 0)
    directed = csr_array((np.ones(len(ties)), ties.columns, ties.offsets), (ties.height, ties.width))
    return csr_array(directed + directed.T).sorted_indices()


def _largest_component(graph: csr_array) -> Flags:
    _, labels = connected_components(graph, directed=False)
    return np.asarray(labels == np.bincount(labels, minlength=1).argmax())


def _grow(graph: csr_array, first: int, size: int, generator: random.Random) -> list[int]:
    """Add one neighbour of the sample at a time, steering towards TIES_PER_USER.

    A random tie that leaves the sample mostly leads to a hub and makes the sample denser; a neighbour drawn
    evenly mostly has few ties and makes it sparser. Either alone misses the paper's shape.
    """
    degrees = np.diff(graph.indptr)
    hub = HUB_DEGREE * degrees.mean()
    inside: dict[int, None] = {}
    ties_inward: dict[int, float] = {first: 0}
    neighbours, tie_ends = [first], [first]
    ties = 0.0
    while len(inside) < size:
        pool = tie_ends if ties < TIES_PER_USER * len(inside) else neighbours
        drawn = generator.randrange(len(pool))
        pool[drawn], pool[-1] = pool[-1], pool[drawn]
        user = pool[-1]
        if user in inside:
            pool.pop()
            continue
        if generator.random() * degrees[user] > hub:
            continue
        inside[user] = None
        ties += ties_inward[user]
        row = slice(graph.indptr[user], graph.indptr[user + 1])
        for other, count in zip(graph.indices[row].tolist(), graph.data[row].tolist(), strict=True):
            if other not in ties_inward:
                neighbours.append(other)
            ties_inward[other] = ties_inward.get(other, 0) + count
            tie_ends.append(other)
    return list(inside)
