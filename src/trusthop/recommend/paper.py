"""The paper's rating prediction, its Equation 8.

    mean(u) + sum of t(u, k) * (r(k, item) - mean(k)) / sum of t(u, k)

over the users k who rated the item and whom u trusts. With no such k, or if u has no ratings, the pair is
not covered, and gets the mean of all ratings.
"""

import numpy as np

from trusthop.recommend.predictor import EFFECT, RATING, WEIGHT, Prediction, clipped, counted, place_among
from trusthop.recommend.tables import tables_of
from trusthop.snapshot.arrays import Floats, Indices, kernel
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.results import Trusted


class PaperPredictor:
    """With `hide_own`, a user's own rating of the item is left out of every mean."""

    def __init__(self, snapshot: Snapshot, hide_own: bool = False) -> None:
        self._snapshot, self._hide_own = snapshot, hide_own

    def predict(self, user: int, item: int, trusted: Trusted) -> Prediction:
        snapshot, ratings = self._snapshot, self._snapshot.ratings
        if user == MISSING or item == MISSING:
            return self._fallback(f"the {'user' if user == MISSING else 'item'} is unknown", trusted, None)
        count, mean = int(ratings.counts[user]), float(snapshot.rating_means[user])
        hidden = ratings.get(user, item) if self._hide_own else None
        if hidden is not None:
            count -= 1
            mean += (mean - hidden) / max(count, 1)
        if not count:
            return self._fallback("the user has no ratings", trusted, hidden)
        evidence = np.zeros((len(trusted.targets), 3))
        raters, shift = _weigh(
            *ratings.transposed.row(item), snapshot.rating_means, trusted.targets, trusted.values, evidence
        )
        if not raters:
            return self._fallback("nobody whom the user trusts rated the item", trusted, hidden)
        basis = f"the user's mean and {counted(raters, 'trusted rater')}"
        return Prediction(clipped(snapshot, mean + shift), True, basis, shift, raters, evidence)

    def _fallback(self, reason: str, trusted: Trusted, hidden: float | None) -> Prediction:
        ratings = self._snapshot.ratings
        mean = tables_of(ratings).centre
        if hidden is not None:
            mean += (mean - hidden) / max(len(ratings) - 1, 1)
        basis = f"fallback: the global mean, because {reason}"
        evidence = np.zeros((len(trusted.targets), 3))
        return Prediction(clipped(self._snapshot, mean), False, basis, 0.0, 0, evidence)


@kernel
def _weigh(
    raters: Indices, ratings: Floats, means: Floats, trusted: Indices, trust: Floats, evidence: Floats
) -> tuple[int, float]:
    """Fill `evidence`; give the number of trusted raters and the sum of their effects."""
    count, total, shift = 0, 0.0, 0.0
    for row in range(len(trusted)):
        place = place_among(raters, trusted[row])
        if place != MISSING and trust[row] > 0:
            count += 1
            total += trust[row]
            evidence[row, WEIGHT], evidence[row, RATING] = trust[row], ratings[place]
    for row in range(len(trusted)):
        if evidence[row, WEIGHT]:
            evidence[row, WEIGHT] /= total
            evidence[row, EFFECT] = evidence[row, WEIGHT] * (evidence[row, RATING] - means[trusted[row]])
            shift += evidence[row, EFFECT]
    return count, shift
