"""Rings: groups that the anchors reach through one other user alone, their gate.

The gate dominates the group: every path of ties above 0 from an anchor to a member passes the gate. A group
is five or more of the gate's dominated users who are connected among themselves. It costs a few passes over
the ties.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from trusthop.snapshot.arrays import Indices, Integers
from trusthop.snapshot.derived import Derived
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.rows import places_between
from trusthop.snapshot.snapshot import Snapshot
from trusthop.verdicts.kernels.dominators import dominate
from trusthop.verdicts.stand_ins import stand_ins_for

_SMALLEST = 5
# A larger group may be a whole neighbourhood, so the groups inside it are listed too, up to half of its size.
_LARGE = 100

# Those who page through the rings share one search.
_found = Derived()


def rings_of(snapshot: Snapshot) -> list[Any]:
    """`gate, members, size, inner_ties, accused` for each, in the order of `ring_key`."""

    def find() -> list[Any]:
        return sorted((_described(snapshot, *group) for group in _groups(snapshot)), key=ring_key)

    return _found.get(snapshot.ties, find, (snapshot.anchors, snapshot.bans))


def ring_key(ring: Any) -> tuple[int, str, str]:
    return -ring["size"], ring["gate"], ring["members"][0]


def _groups(snapshot: Snapshot) -> Iterator[tuple[int, Indices]]:
    """Each group's gate and members."""
    from scipy.sparse.csgraph import connected_components

    users, parents, sources, targets = _reached(snapshot)
    starts, sizes = dominate(parents, sources, targets)
    by_start, count = starts.argsort(), len(users)
    # A tie between two subtrees of one gate ends at the top of one. It joins that to the top of the other.
    is_across = (parents[targets] > 0) & (parents[targets] != sources)
    sources, targets, keys = sources[is_across], targets[is_across], parents * count + starts
    by_key = keys.argsort()
    tops = by_key[keys[by_key].searchsorted(parents[targets] * count + starts[sources], "right") - 1]
    _, groups = connected_components(_graph(tops, targets, count), directed=False)

    group_sizes = np.bincount(groups, sizes)
    # The nodes are in breadth-first order, so outer gates come first.
    tops = np.flatnonzero((parents > 0) & (group_sizes[groups] >= _SMALLEST))
    tops = tops[np.lexsort((groups[tops], parents[tops]))]
    enclosing = np.full(count, np.inf)
    for own in filter(len, np.split(tops, np.flatnonzero(np.diff(groups[tops])) + 1)):
        size, around = group_sizes[groups[own[0]]], enclosing[own[0]]
        if around > _LARGE and 2 * size <= around:
            members = by_start[places_between(starts[own], starts[own] + sizes[own])]
            enclosing[members] = size
            yield users[parents[own[0]]], users[members]


def _reached(snapshot: Snapshot) -> tuple[Indices, Integers, Integers, Integers]:
    """The users whom the anchors reach, as nodes in breadth-first order. Node 0 is all of the anchors.

    It gives each node's user and its parent in the search, and the two ends of each tie between nodes.
    """
    from scipy.sparse.csgraph import breadth_first_order

    ties, root = snapshot.ties, len(snapshot.users)
    nodes = np.arange(root)
    nodes[_anchors(snapshot)], nodes[snapshot.banned_indices] = root, MISSING
    sources, targets = nodes[ties.rows], nodes[ties.columns]
    counts = (ties.values > 0) & (sources != MISSING) & (targets != MISSING) & (targets != root)
    sources, targets = sources[counts], targets[counts]
    users, parents = breadth_first_order(_graph(sources, targets, root + 1), root)
    places = np.full(root + 1, MISSING)
    places[users], parents[root] = np.arange(len(users)), root
    is_reached = places[sources] != MISSING
    return users, places[parents[users]], places[sources[is_reached]], places[targets[is_reached]]


def _anchors(snapshot: Snapshot) -> Indices:
    if snapshot.anchors:
        return snapshot.anchor_indices
    return next(stand_ins_for(snapshot, np.array([MISSING], np.int32)))[0]


def _graph(sources: Integers, targets: Integers, size: int) -> Any:
    from scipy.sparse import csr_array

    return csr_array(
        (np.ones(len(sources)), (sources.astype(np.int32), targets.astype(np.int32))), (size, size)
    )


def _described(snapshot: Snapshot, gate: int, members: Indices) -> dict[str, Any]:
    received = snapshot.ties.transposed
    (_, _, raters, strengths), places = received.spans, received.stored.places(members)
    owners = members.repeat(received.stored.counts(members))
    return {
        "gate": snapshot.users[gate],
        "members": sorted(snapshot.users.take(members)),
        "size": len(members),
        "inner_ties": int(np.isin(raters[places[strengths[places] > 0]], members).sum()),
        "accused": len(np.unique(owners[strengths[places] < 0])),
    }
