"""Voice: how much one user's word counts for the source, from 0 to 1.

Voice flows for three steps along ties above 0, from the source and from the anchors. In the first step each
of their ties is filled to its capacity. After that a user passes on what has just arrived, split by strength,
and again no tie carries more than its capacity: the step's figure below, times the square root of the
strength. A user's voice is all that arrives, up to 1. The target takes no flow, and nor does anyone whom the
source distrusts.

So one tie carries a fraction of a voice, and the accounts behind it can only divide that among themselves. A
full voice takes a tie from the source or an anchor, or many separate ones from others. Bounding flow by
capacity is the idea of Advogato's metric (Levien and Aiken, USENIX Security 1998).

A flow costs the ties within two steps of its seeds. Barring a target costs only the flow that went through
them.

>>> from trusthop.snapshot.matrix import Matrix
>>> chain = Matrix.of(np.array([0, 1, 2]), np.array([1, 2, 3]), np.ones(3), (4, 4))
>>> flow = flow_from(chain, np.array([0], np.int32), FROM_SOURCE)
>>> target, raters = np.array([3], np.int32), np.array([1, 2], np.int32)
>>> voices_of([flow], target, np.array([0, 2]), raters, accuses=np.zeros(2, bool)).round(3).tolist()
[1.0, 0.2]
"""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from trusthop.snapshot.arrays import Flags, Floats, Indices, Integers
from trusthop.snapshot.derived import Derived
from trusthop.snapshot.ids import IdMap
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.snapshot import Snapshot
from trusthop.verdicts import kernels
from trusthop.verdicts.kernels import FULL_VOICE, Flow, TieRows

# What a tie of strength 1 carries at most, in each step. The source's own circle is small and chosen by them.
# Anchors reach nearly everyone, so someone whom they reach is far likelier to be fooled into a tie.
FROM_SOURCE = np.array([30, 0.2, 0.2])
FROM_ANCHORS = np.array([1, 0.03, 0.03])
# An accuser's voice v from the anchors counts as v * v / _STANDING where that is less. Distrust weighs
# threefold, and without this a ring behind one careless tie anywhere in the network could smear a small
# account.
_STANDING = 0.5

# Above _FEW_TIES, a service goes on using the anchors' flow for _REUSE times as long as it took to compute,
# and at most _MOST_SECONDS. So a stream of writes cannot keep a core busy computing it.
_REUSE, _MOST_SECONDS, _FEW_TIES = 50, 5.0, 100_000

_kept = Derived(most=4)


class _Recent(NamedTuple):
    """The anchors' flow as last computed, which may serve later ties `until` a time of `time.monotonic`."""

    users: IdMap
    anchors: bytes
    flow: Flow
    until: float


_recent: _Recent | None = None


def flow_from(ties: Matrix, seeds: Indices, capacities: Floats) -> Flow:
    forward, back = TieRows(*ties.spans), TieRows(*ties.transposed.spans)
    arrives = kernels.propagate(forward, seeds, capacities)
    return Flow(forward, back, capacities, arrives, kernels.NOTHING)


def anchors_flow(snapshot: Snapshot, anchors: Indices, may_lag: bool = False) -> Flow:
    """The flow from `anchors`, kept with the ties.

    If it `may_lag`, it can be of ties up to five seconds old.
    """
    global _recent
    key, recent, began = anchors.tobytes(), _recent, time.monotonic()
    if _kept.has(snapshot.ties, key) or not may_lag:
        return _kept.get(snapshot.ties, lambda: flow_from(snapshot.ties, anchors, FROM_ANCHORS), key)
    if recent and recent.anchors == key and began < recent.until and snapshot.users.continues(recent.users):
        return recent.flow
    flow, seconds = anchors_flow(snapshot, anchors), time.monotonic() - began
    if len(snapshot.ties) > _FEW_TIES:
        _recent = _Recent(snapshot.users, key, flow, began + min(_REUSE * seconds, _MOST_SECONDS))
    return flow


def without(flow: Flow, barred: Indices) -> Flow:
    """The flow that is left when the `barred` users take none."""
    if not len(barred):
        return flow
    return flow._replace(withheld=kernels.withhold(flow, barred))


def voices_of(
    flows: Sequence[Flow], targets: Indices, offsets: Integers, raters: Indices, accuses: Flags
) -> Floats:
    """The voice of each of `raters[offsets[i]:offsets[i + 1]]` while `targets[i]` is barred."""
    voices = np.zeros(len(raters))
    for flow in flows:
        arrived = np.zeros(len(raters), np.int64)
        kernels.add_voices(flow, targets, offsets, raters, arrived)
        part = arrived / FULL_VOICE
        if flow.capacities is FROM_ANCHORS:
            part[accuses] *= np.minimum(part[accuses] / _STANDING, 1)
        voices += part
    return np.minimum(voices, 1)


def paths_to(flows: Sequence[Flow], target: int, raters: Indices, users: IdMap) -> list[list[str]]:
    """For each rater with a voice, a shortest path to them in the first of the flows that has one."""
    paths: list[list[str]] = [[] for _ in raters]
    for flow in flows:
        places = [place for place, path in enumerate(paths) if not path]
        if places:
            found = kernels.trace(flow, np.array([target], np.int32), raters[places], users.ranks)
            for place, path in zip(places, found.tolist(), strict=True):
                paths[place] = users.take([user for user in path if user != kernels.NOBODY])
    return paths
