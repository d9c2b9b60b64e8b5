"""Flow: personalised PageRank (Haveliwala, WWW 2002), cut after a few steps.

The source starts with 1. At each step every user keeps 15% of what has just arrived and passes the rest on
in proportion to strength; if their strongest tie is below 1, only that fraction of it. A user whom the source
distrusts takes nothing, and so passes nothing on. A user's flow is all that they keep.

The users whom the source trusts are its circle. After the first step, ties to the source or into the circle
carry nothing. A tie is weighed by its target's favour: 1 plus their ties from the circle, and at most 10.
The first step takes the square root of that.

So no tie that a user states raises their own flow. And nobody passes on more than they received, so any
number of accounts behind one tie share at most what that tie carried.

The cost is the ties of the users within two steps of the source.

>>> ties = Matrix.of(np.array([0, 1]), np.array([1, 2]), np.array([1, 0.5]), (3, 3))
>>> flow_from(ties, 0).values.round(4).tolist()
[0.15, 0.1275, 0.0542]
"""

from typing import NamedTuple

import numpy as np

from trusthop.recommend.kernels import walks
from trusthop.snapshot.arrays import Flags, Floats, Indices
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.snapshot import Snapshot

STEPS = 3


class Sums(NamedTuple):
    """A sparse vector: users or items in the order in which a walk reached them, and the sum of each."""

    keys: Indices
    values: Floats

    def where(self, kept: Flags) -> "Sums":
        return Sums(self.keys[kept], self.values[kept])

    def without(self, keys: Indices) -> "Sums":
        return self.where(walks.sums_at(keys, np.ones(len(keys)), self.keys) == 0)

    def at(self, keys: Indices) -> Floats:
        """The sums of these distinct keys; 0 for one that was not reached."""
        return walks.sums_at(self.keys, self.values, keys)

    def largest(self, count: int) -> "Sums":
        """The `count` largest, in no order; of equals, the first."""
        if len(self.keys) <= count:
            return self
        least = np.partition(self.values, -count)[-count]
        places = np.flatnonzero(self.values >= least)
        if len(places) > count:
            places = places[np.argsort(self.values[places] == least, kind="stable")[:count]]
        return Sums(self.keys[places], self.values[places])


def flow_from(ties: Matrix, source: int, steps: int = STEPS) -> Sums:
    """The users whom some flow reaches, the source first, and the flow of each."""
    return Sums(*walks.flow(*ties.spans, source, steps))


def suggested(snapshot: Snapshot, source: int, limit: int) -> Sums:
    """The users with the most flow among those to whom `source` has no tie, best first."""
    ties = snapshot.ties
    flow, known = flow_from(ties, source), np.append(ties.row(source)[0], np.int32(source))
    if len(flow.keys) > (enough := limit + len(known)):
        flow = flow.where(flow.values >= np.partition(flow.values, -enough)[-enough])
    users, flows = flow.where(flow.values > 0).without(known)
    best = np.lexsort((snapshot.users.ranks[users], -snapshot.indegree[users], -flows))[:limit]
    return Sums(users[best], flows[best])
