"""Which items to recommend: those that a user is most likely to pick and rate well.

Candidates come from three places: what is widely liked, what the users with the most items in common
liked, and what the users with the most flow liked. A weighted sum of signals then orders them. Flow, not
inferred trust, weighs the trusted, because fake accounts cannot multiply it.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from app.network.arrays import Floats, Indices, Integers, kernel
from app.network.matrix import Matrix
from app.network.snapshot import Snapshot
from app.recommend.flow import STEPS, flow_from
from app.recommend.signals import stride
from app.recommend.tables import tables_of

# In the order of `Candidates.signals`.
STARTING_RANKING = np.array([0.0, 0.8, 0.3, 0.0, 0.5, 1.0, 0.0, 0.3, 0.5, 0.0, 0.0, 0.0])

_POOL = 100
_NEIGHBOURS = 150
_MOST_OWN = 200
_MOST_READ = 60_000
_NONE = np.empty(0, np.int32)


class Candidates(NamedTuple):
    """Items with their signals, and whether like-minded and trusted users liked each."""

    items: Indices
    signals: Floats
    by_taste: Floats
    by_trust: Floats


class Popularity(NamedTuple):
    """The least good rating, each item's good ratings, the items by those, and the most that one has."""

    well_rated: float
    likes: Integers
    order: Indices
    most_ratings: int


_cache: WeakKeyDictionary[Matrix, Popularity] = WeakKeyDictionary()


def popularity_of(ratings: Matrix) -> Popularity:
    """A good rating lies in the top 30% of the ratings' range, or half a deviation above their mean."""
    popularity = _cache.get(ratings)
    if popularity is None:
        tables = tables_of(ratings)
        low, high = (ratings.values.min(), ratings.values.max()) if len(ratings) else (0, 0)
        well_rated = float(min(low + 0.7 * (high - low), tables.centre + tables.spread / 2))
        likes = np.bincount(ratings.columns[ratings.values >= well_rated], minlength=ratings.width)
        order = np.argsort(-likes, kind="stable").astype(np.int32)
        most_ratings = int(ratings.transposed.counts.max(initial=1))
        popularity = _cache[ratings] = Popularity(well_rated, likes, order, most_ratings)
    return popularity


def ranked(
    snapshot: Snapshot,
    weights: Floats,
    user: int,
    limit: int,
    among: Indices | None = None,
    exclude: Indices = _NONE,
    steps: int = STEPS,
) -> Candidates:
    """The best `limit` items that `user` has not rated. Flow is followed for `steps` ties."""
    found = candidates(snapshot, user, max(limit, _POOL), among, exclude, steps)
    scores = (found.signals * weights).sum(axis=1)
    # Trust is all that is known of a user with no ratings, so what it points to comes first.
    leading = (found.by_trust > 0) & (snapshot.ratings.counts[user] == 0)
    best = np.lexsort((-scores, ~leading))[:limit]
    return Candidates(found.items[best], found.signals[best], found.by_taste[best], found.by_trust[best])


def candidates(
    snapshot: Snapshot,
    user: int,
    pool: int = _POOL,
    among: Indices | None = None,
    exclude: Indices = _NONE,
    steps: int = STEPS,
) -> Candidates:
    """The items `among`, or else the best `pool` from each of the three places; by rising index."""
    ratings, popularity = snapshot.ratings, popularity_of(snapshot.ratings)
    own = ratings.row(user)[0]
    taste_items, taste = _liked_by(ratings, *_like_minded(snapshot, user), popularity.well_rated)
    reached, flow = flow_from(snapshot.ties, user, steps)
    trusted = _largest(reached[ratings.counts[reached] > 0], flow, _NEIGHBOURS)
    trust_items, trust = _liked_by(ratings, trusted, flow[trusted], popularity.well_rated)
    barred = np.zeros(ratings.width, np.bool_)
    barred[own] = barred[exclude] = True
    if among is None:
        popular = popularity.order[: pool + len(own) + len(exclude)]
        among = np.concatenate(
            [
                popular[~barred[popular]][:pool],
                _largest(taste_items[~barred[taste_items]], taste, pool),
                _largest(trust_items[~barred[trust_items]], trust, pool),
            ]
        )
    items = np.unique(among[~barred[among]])

    likes, experience = popularity.likes[items], np.log1p(len(own))
    chance = (likes + 1) / len(ratings)
    by_taste, by_trust = taste[items], trust[items]
    taste_lift = np.log1p(by_taste / (taste[taste_items].sum() or 1) / chance)
    trust_lift = np.log1p(by_trust / (trust[trust_items].sum() or 1) / chance)
    reach = ratings.transposed.counts[items] / popularity.most_ratings
    signals = [
        np.log1p(ratings.transposed.counts[items]),
        np.log1p(likes),
        tables_of(ratings).column_bias[items],
        np.log1p(likes) * (experience - 2) / 4,
        taste_lift,
        np.sqrt(by_taste / (taste[taste_items].max(initial=0) or 1)),
        taste_lift * (experience - 2) / 4,
        trust_lift,
        np.sqrt(by_trust / (trust[trust_items].max(initial=0) or 1)),
        trust_lift * (experience - 2) / 4,
        reach,
        reach * (experience - 2) / 4,
    ]
    return Candidates(items, np.column_stack(signals), by_taste, by_trust)


def _like_minded(snapshot: Snapshot, user: int) -> tuple[Indices, Floats]:
    """The users who share the most items with `user`, a rare item counting for more; and their weights."""
    ratings, by_item = snapshot.ratings, snapshot.ratings.transposed
    own = ratings.row(user)[0]
    own = np.ascontiguousarray(own[:: stride(len(own), _MOST_OWN)])
    rarity = by_item.counts[own].astype(np.float64) ** -0.25
    others, overlap = _spread(
        by_item.offsets, by_item.columns, by_item.values, own, rarity, -np.inf, by_item.width
    )
    targets, strengths = snapshot.ties.row(user)
    overlap[user] = overlap[targets[strengths < 0]] = 0
    others = others[overlap[others] > 0]
    overlap[others] /= np.sqrt(ratings.counts[others] + 4)
    closest = _largest(others, overlap, _NEIGHBOURS)
    return closest, overlap[closest] ** 2


def _liked_by(ratings: Matrix, users: Indices, weights: Floats, well_rated: float) -> tuple[Indices, Floats]:
    return _spread(
        ratings.offsets, ratings.columns, ratings.values, users, weights, well_rated, ratings.width
    )


def _largest(indices: Indices, values: Floats, count: int) -> Indices:
    """The `count` of `indices` with the largest values; of equals, the first."""
    if len(indices) <= count:
        return indices
    values = values[indices]
    least = np.partition(values, -count)[-count]
    return np.concatenate([indices[values > least], indices[values == least]])[:count]


@kernel
def _spread(
    offsets: Integers,
    columns: Indices,
    values: Floats,
    rows: Indices,
    weights: Floats,
    least: float,
    size: int,
) -> tuple[Indices, Floats]:
    """Add each row's weight to its columns whose value is at least `least`: those reached, and all sums."""
    most = max(_MOST_READ // max(len(rows), 1), 1000)
    sums, reached, count = np.zeros(size), np.empty(min(size, most * len(rows)), np.int32), 0
    for place in range(len(rows)):
        first, last = offsets[rows[place]], offsets[rows[place] + 1]
        step = stride(last - first, most)
        for entry in range(first, last, step):
            if values[entry] >= least and weights[place] > 0:
                if not sums[columns[entry]]:
                    reached[count] = columns[entry]
                    count += 1
                sums[columns[entry]] += weights[place] * step
    return reached[:count], sums
