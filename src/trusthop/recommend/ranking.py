"""Which items to recommend: those that a user is most likely to pick and rate well.

Candidates come from three places: what is widely liked, what the users with the most items in common
liked, and what the users with the most flow liked. A weighted sum of signals then orders them. Flow, not
inferred trust, weighs the trusted, because fake accounts cannot multiply it.
"""

from typing import NamedTuple

import numpy as np

from trusthop.recommend.flow import STEPS, flow_from
from trusthop.recommend.signals import stride
from trusthop.recommend.sums import Sums, add_place, has_place, new_places
from trusthop.recommend.tables import tables_of
from trusthop.snapshot.arrays import Floats, Indices, Integers, kernel
from trusthop.snapshot.derived import Derived
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.snapshot import Snapshot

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


_kept = Derived()


def popularity_of(ratings: Matrix) -> Popularity:
    """A good rating lies in the top 30% of the ratings' range, or half a deviation above their mean."""
    return _kept.get(ratings, lambda: _popularity(ratings))


def _popularity(ratings: Matrix) -> Popularity:
    tables = tables_of(ratings)
    low, high = (ratings.values.min(), ratings.values.max()) if len(ratings) else (0, 0)
    well_rated = float(min(low + 0.7 * (high - low), tables.centre + tables.spread / 2))
    likes = np.bincount(ratings.columns[ratings.values >= well_rated], minlength=ratings.width)
    order = np.argsort(-likes, kind="stable").astype(np.int32)
    return Popularity(well_rated, likes, order, int(ratings.transposed.counts.max(initial=1)))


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
    taste = _liked_by(ratings, _like_minded(snapshot, user), popularity.well_rated)
    trust = _liked_by(ratings, _most_trusted(snapshot, user, steps), popularity.well_rated)
    barred = np.concatenate([own, exclude])
    if among is None:
        popular = popularity.order[: pool + len(barred)]
        liked = (sums.without(barred).largest(pool).keys for sums in (taste, trust))
        among = np.concatenate([popular[~np.isin(popular, barred, kind="sort")][:pool], *liked])
    else:
        among = among[~np.isin(among, barred, kind="sort")]
    items = np.unique(among)

    likes, experience = popularity.likes[items], np.log1p(len(own))
    chance = (likes + 1) / len(ratings)
    by_taste, by_trust = taste.at(items), trust.at(items)
    taste_lift = np.log1p(by_taste / (taste.values.sum() or 1) / chance)
    trust_lift = np.log1p(by_trust / (trust.values.sum() or 1) / chance)
    reach = ratings.transposed.counts[items] / popularity.most_ratings
    signals = [
        np.log1p(ratings.transposed.counts[items]),
        np.log1p(likes),
        tables_of(ratings).column_bias[items],
        np.log1p(likes) * (experience - 2) / 4,
        taste_lift,
        np.sqrt(by_taste / (taste.values.max(initial=0) or 1)),
        taste_lift * (experience - 2) / 4,
        trust_lift,
        np.sqrt(by_trust / (trust.values.max(initial=0) or 1)),
        trust_lift * (experience - 2) / 4,
        reach,
        reach * (experience - 2) / 4,
    ]
    return Candidates(items, np.column_stack(signals), by_taste, by_trust)


def _like_minded(snapshot: Snapshot, user: int) -> Sums:
    """The users who share the most items with `user`, a rare item counting for more; and their weights."""
    ratings, by_item = snapshot.ratings, snapshot.ratings.transposed
    own = ratings.row(user)[0]
    own = np.ascontiguousarray(own[:: stride(len(own), _MOST_OWN)])
    rarity = by_item.counts[own].astype(np.float64) ** -0.25
    targets, strengths = snapshot.ties.row(user)
    shared = _liked_by(by_item, Sums(own, rarity), -np.inf)
    others, overlap = shared.without(np.append(targets[strengths < 0], np.int32(user)))
    closest, likeness = Sums(others, overlap / np.sqrt(ratings.counts[others] + 4)).largest(_NEIGHBOURS)
    return Sums(closest, likeness**2)


def _most_trusted(snapshot: Snapshot, user: int, steps: int) -> Sums:
    """The users with the most flow among the others who have ratings."""
    flow = flow_from(snapshot.ties, user, steps)
    return flow.where((snapshot.ratings.counts[flow.keys] > 0) & (flow.keys != user)).largest(_NEIGHBOURS)


def _liked_by(matrix: Matrix, rows: Sums, least: float) -> Sums:
    return Sums(*_spread(matrix.offsets, matrix.columns, matrix.values, *rows, least, matrix.width))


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
    """Add each row's weight to its columns whose value is at least `least`: those reached, and their sums."""
    most = max(_MOST_READ // max(len(rows), 1), 1000)
    reached, sums = new_places(size), np.empty(min(size, most * len(rows)))
    for place in range(len(rows)):
        first, last = offsets[rows[place]], offsets[rows[place] + 1]
        step = stride(last - first, most)
        for entry in range(first, last, step):
            if values[entry] >= least and weights[place] > 0:
                if not has_place(reached, columns[entry]):
                    sums[add_place(reached, columns[entry])] = 0.0
                sums[reached.places[columns[entry]]] += weights[place] * step
    return reached.keys[: reached.size[0]], sums[: reached.size[0]]
