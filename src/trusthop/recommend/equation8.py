"""The paper's rating prediction, its Equation 8, behind `model="paper"`.

    mean(u) + sum of t(u, k) * (r(k, item) - mean(k)) / sum of t(u, k)

over the users k who rated the item and whom u trusts. With no such k, or if u has no ratings, the pair is
not covered, and gets the mean of all ratings. The cost is the ratings of those users.

A user whose mean is 3 trusts one rater, who gave the item 1 more than their own mean:

>>> import pandas as pd
>>> from trusthop import Network
>>> ratings = {"user": ["ann", "bob", "bob"], "item": ["up", "up", "heat"], "rating": [3, 3, 5]}
>>> network = Network(pd.DataFrame({"source": ["ann"], "target": ["bob"]}), pd.DataFrame(ratings))
>>> network.predict("ann", "heat", model="paper").rating
4.0
"""

import numpy as np

from trusthop.recommend.kernels.terms import paper_terms
from trusthop.recommend.predictor import RatingEstimate, clipped
from trusthop.recommend.statistics import Biases
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.results import Trusted
from trusthop.wording import counted


class PaperPredictor:
    """With `hide_own`, a user's own rating of the item is left out of every mean."""

    def __init__(self, snapshot: Snapshot, biases: Biases, hide_own: bool = False) -> None:
        self._snapshot, self._tables, self._hide_own = snapshot, biases.tables(snapshot.ratings), hide_own

    def predict(self, user: int, items: list[int], trusted: Trusted) -> list[RatingEstimate]:
        return [self._predict(user, item, trusted) for item in items]

    def _predict(self, user: int, item: int, trusted: Trusted) -> RatingEstimate:
        if user == MISSING or item == MISSING:
            return self._fallback(f"the {'user' if user == MISSING else 'item'} is unknown", trusted, None)
        own = self._snapshot.ratings.row(user)[1]
        hidden = self._snapshot.ratings.get(user, item) if self._hide_own else None
        count = len(own) - (hidden is not None)
        if not count:
            return self._fallback("the user has no ratings", trusted, hidden)
        raters, shift, evidence = paper_terms(self._tables, item, trusted.targets, trusted.values)
        if not raters:
            return self._fallback("nobody whom the user trusts rated the item", trusted, hidden)
        rating = (float(own.cumsum()[-1]) - (hidden or 0)) / count + shift
        basis = f"the user's mean and {counted(raters, 'trusted rater')}"
        return RatingEstimate(clipped(self._snapshot, rating), True, basis, shift, raters, evidence)

    def _fallback(self, reason: str, trusted: Trusted, hidden: float | None) -> RatingEstimate:
        mean = self._tables.centre
        if hidden is not None:
            mean += (mean - hidden) / max(len(self._snapshot.ratings) - 1, 1)
        basis = f"fallback: the global mean, because {reason}"
        evidence = np.zeros((len(trusted.targets), 3))
        return RatingEstimate(clipped(self._snapshot, mean), False, basis, 0.0, 0, evidence)
