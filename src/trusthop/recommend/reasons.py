"""Why an item is in a user's list, in words. Each clause is worked out from what the result shows with it."""

import numpy as np

from trusthop.answers import MOST_CONTRIBUTORS_PER_RECOMMENDATION
from trusthop.recommend.kernels import walks
from trusthop.recommend.kernels.terms import RATING
from trusthop.recommend.predictor import RatingEstimate
from trusthop.recommend.ranking import OWN_LIKES, PEERS, Ranked
from trusthop.recommend.sparse import is_among
from trusthop.recommend.statistics import Statistics
from trusthop.snapshot.arrays import Indices
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.snapshot import Snapshot
from trusthop.wording import brief, counted

SHOWN = MOST_CONTRIBUTORS_PER_RECOMMENDATION
# A predicted rating this many deviations below the user's mean calls for a word of explanation.
_LOW = 0.2


class Reasons:
    """Those of one user's list."""

    def __init__(self, snapshot: Snapshot, statistics: Statistics, user: int, ranked: Ranked) -> None:
        self._snapshot, self._statistics, self._user, self._ranked = snapshot, statistics, user, ranked
        self._good, ratings = statistics.well_rated, snapshot.ratings
        own, values = (ranked.items[:0], np.empty(0)) if user == MISSING else ratings.row(user)
        self._mean = float(values.mean()) if len(values) else None
        items = np.where(ranked.reasons[:, OWN_LIKES], ranked.items, np.int32(MISSING))
        sides = ratings.spans, ratings.transposed.spans
        self._because = walks.closest_likes(*sides, own[values >= self._good], items, self._good).tolist()

    def of(self, place: int, item: int, estimate: RatingEstimate) -> tuple[str, list[str]]:
        """The basis of the item at this place, and the user's own likes that it names."""
        if item == MISSING:
            return "fallback: the item is new, and nothing is known of it", []
        snapshot, clauses = self._snapshot, []
        liked, noun = ("picked", "user") if snapshot.implicit else ("rated well", "rating")
        shown = estimate.evidence[estimate.heaviest(SHOWN), RATING].tolist() if estimate.raters else []
        if good := sum(rating >= self._good for rating in shown):
            who = "users whom the user trusts" if 2 * good > len(shown) else "only some trusted raters"
            clauses.append(f"{liked} by {who} ({good} of the closest {len(shown)})")
        because = [] if self._because[place] == MISSING else [snapshot.items[self._because[place]]]
        for id_ in because:
            name = brief(snapshot.item_names.get(id_, id_))
            clauses.append(f"because you {'picked' if snapshot.implicit else 'liked'} {name}")
        if not clauses and self._ranked.reasons[place, PEERS]:
            peers = np.count_nonzero(is_among(self._ranked.peers, self._likers(item)))
            clauses.append(f"{liked} by {peers:,} of those who trust the same people")
        total = counted(snapshot.ratings.transposed.count(item), noun)
        basis = "; ".join([*clauses, f"{total} in all"])
        if not clauses:
            popularity = "recent popularity" if self._statistics.popularity.has_trends else "popularity"
            basis = f"fallback: by {popularity} ({total}), because {self._lack(bool(shown))}"
        return basis + self._despite(item, estimate.rating), because

    def _likers(self, item: int) -> Indices:
        raters, ratings = self._snapshot.ratings.transposed.row(item)
        return raters[ratings >= self._good]

    def _lack(self, has_trusted_raters: bool) -> str:
        snapshot, user = self._snapshot, self._user
        if user == MISSING:
            return "the user is unknown"
        if has_trusted_raters:
            return "its closest trusted raters did not rate it well"
        if snapshot.ratings.count(user) or snapshot.ties.count(user):
            return f"no trusted user {'picked' if snapshot.implicit else 'rated'} it"
        return f"the user has no {'interactions' if snapshot.implicit else 'ratings'} and no ties"

    def _despite(self, item: int, rating: float) -> str:
        """Why an item is listed although its predicted rating is low; empty if it is not, or is NaN."""
        biases = self._statistics.biases
        usual = biases.centre if self._mean is None else self._mean
        if not rating < usual - _LOW * biases.spread:
            return ""
        whose = "the overall" if self._mean is None else "the user's"
        return (
            f"; predicted below {whose} mean of {usual:.2f}, but ranked by the chance of being picked and "
            f"liked, and {len(self._likers(item)):,} of its raters liked it"
        )
