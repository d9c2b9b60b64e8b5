"""Voice: how much one user's word counts for the source, from 0 to 1.

Voice flows for three steps along ties above 0, from the source and from the anchors. In the first step each
of their ties is filled to its capacity. After that a user passes on what has just arrived, split by strength,
and again no tie carries more than its capacity: the step's figure below, times the square root of the
strength. A user's voice is all that arrives, up to 1. The target takes no flow, and nor does anyone who is
banned or whom the source distrusts.

So one tie carries a fraction of a voice, and the accounts behind it can only divide that among themselves. A
full voice takes a tie from the source or an anchor, or many separate ones from others. Bounding flow by
capacity is the idea of Advogato's metric (Levien and Aiken, USENIX Security 1998).

A flow costs the ties within two steps of its seeds. Barring a target costs only the flow that went through
them.

>>> from trusthop.snapshot.matrix import Matrix
>>> chain = Matrix.of(np.array([0, 1, 2]), np.array([1, 2, 3]), np.ones(3), (4, 4))
>>> flow = flow_from(chain, np.array([0], np.int32), FROM_SOURCE, banned=np.empty(0, np.int32))
>>> target, raters = np.array([3], np.int32), np.array([1, 2], np.int32)
>>> voices_of([flow], target, np.array([0, 2]), raters, accuses=np.zeros(2, bool)).round(3).tolist()
[1.0, 0.2]
"""

from collections.abc import Sequence

import numpy as np

from trusthop.snapshot.arrays import Flags, Floats, Indices, Integers
from trusthop.snapshot.ids import IdMap
from trusthop.snapshot.matrix import Matrix
from trusthop.verdicts.kernels import flow as kernels
from trusthop.verdicts.kernels.amounts import NOTHING
from trusthop.verdicts.kernels.flow import FULL_VOICE, Flow, TieRows

# What a tie of strength 1 carries at most, in each step. The source's own circle is small and chosen by them.
# Anchors reach nearly everyone, so someone whom they reach is far likelier to be fooled into a tie.
FROM_SOURCE = np.array([30, 0.2, 0.2])
FROM_ANCHORS = np.array([1, 0.03, 0.03])
# An accuser's voice v from the anchors counts as v * v / _STANDING where that is less. Distrust weighs
# threefold, and without this a ring behind one careless tie anywhere in the network could smear a small
# account.
_STANDING = 0.5


def flow_from(ties: Matrix, seeds: Indices, capacities: Floats, banned: Indices) -> Flow:
    forward, back = TieRows(*ties.spans), TieRows(*ties.transposed.spans)
    return Flow(forward, back, capacities, *kernels.propagate(forward, seeds, banned, capacities), NOTHING)


def newest_heard(flow: Flow, ties: Matrix) -> float:
    """The time of the newest tie that anyone whom the flow reaches has stated, or -inf."""
    if ties.stored_times is None or ties.newest is None:
        return -np.inf
    return kernels.newest_stated(flow, ties.stored_times, ties.newest)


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
        part = kernels.reaching(flow, targets, offsets, raters) / FULL_VOICE
        voices += np.where(accuses, accusing(flow, part), part)
    return np.minimum(voices, 1)


def accusing(flow: Flow, voices: Floats) -> Floats:
    """What these voices from the flow count for in an accusation."""
    return voices * np.minimum(voices / _STANDING, 1) if flow.capacities is FROM_ANCHORS else voices


def everyone_heard(flow: Flow) -> tuple[Indices, Floats]:
    """The users whom the flow reaches, and their voices with nobody barred."""
    size = flow.arrives.size[0]
    return flow.arrives.users[:size], np.minimum(flow.arrives.amounts[:size].sum(1) / FULL_VOICE, 1)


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
