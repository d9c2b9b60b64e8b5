"""Personalised PageRank (Haveliwala, WWW 2002), cut after a few steps. Answers give it as `flow`.

The source starts with 1. At each step every user keeps 15% of what has just arrived and passes the rest on
in proportion to strength; if their strongest tie is below 1, only that fraction of it. A user whom the source
distrusts takes nothing, and so passes nothing on. A user's PageRank is all that they keep.

The users whom the source trusts are its circle. After the first step, ties to the source or into the circle
carry nothing. A tie is weighed by its target's favour: 1 plus their ties from the circle, and at most 10.
The first step takes the square root of that.

So no tie that a user states raises their own PageRank. And nobody passes on more than they received, so any
number of accounts behind one tie share at most what that tie carried.

The cost is the ties of the users within two steps of the source.

>>> ties = Matrix.of(np.array([0, 1]), np.array([1, 2]), np.array([1, 0.5]), (3, 3))
>>> pagerank_from(ties, 0).values.round(4).tolist()
[0.15, 0.1275, 0.0542]
"""

import numpy as np

from trusthop.recommend.kernels import walks
from trusthop.recommend.sparse import SparseVector
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.snapshot import Snapshot

STEPS = 3


def pagerank_from(ties: Matrix, source: int, steps: int = STEPS) -> SparseVector:
    """The users within `steps` ties who get any PageRank, the source first, and the PageRank of each."""
    return SparseVector(*walks.pagerank(*ties.spans, source, steps))


def suggested(snapshot: Snapshot, source: int, limit: int) -> SparseVector:
    """The users with the most PageRank among those to whom `source` has no tie, best first."""
    ties = snapshot.ties
    reached, known = pagerank_from(ties, source), np.append(ties.row(source)[0], np.int32(source))
    if len(reached.keys) > (enough := limit + len(known)):
        reached = reached.where(reached.values >= np.partition(reached.values, -enough)[-enough])
    users, pageranks = reached.where(reached.values > 0).without(known)
    best = np.lexsort((snapshot.users.ranks[users], -snapshot.indegree[users], -pageranks))[:limit]
    return SparseVector(users[best], pageranks[best])
