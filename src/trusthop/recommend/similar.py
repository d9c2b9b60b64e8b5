"""The items that an item's raters also liked.

    score = the sum, over the item's raters who liked the other item, of
            closeness / sqrt(the rater's ratings + 4), divided by (the other's ratings + 5) ** 0.25

`closeness` is 1 with no times. With them it falls from 1 to a fifth as the rater's two ratings lie further
apart. The cost is the ratings of the item's raters.
"""

from typing import NamedTuple

import numpy as np

from trusthop.recommend.guard import heard_share
from trusthop.recommend.popularity import HEARD
from trusthop.recommend.statistics import Statistics
from trusthop.snapshot.arrays import Floats, Indices, Integers
from trusthop.snapshot.snapshot import Snapshot
from trusthop.times import DAY

_POPULARITY, _LEAST_CLOSENESS, _CLOSE_DAYS = 0.25, 0.2, 90


class Similar(NamedTuple):
    """`shared` counts those who rated both, well or not."""

    items: Indices
    scores: Floats
    shared: Integers


def similar_to(snapshot: Snapshot, statistics: Statistics, item: int, is_guarded: bool) -> Similar:
    """Every item with a score above 0, in no order."""
    ratings, by_item = snapshot.ratings, snapshot.ratings.transposed
    raters, (_, _, columns, values) = by_item.row(item)[0], ratings.spans
    counts, places = ratings.stored.counts(raters), ratings.stored.places(raters)
    others, at, shared = np.unique(columns[places], return_inverse=True, return_counts=True)
    liked = values[places] >= statistics.well_rated
    weights = liked / np.sqrt(counts + 4).repeat(counts)
    if ratings.stored_times is not None:
        gaps = np.abs(ratings.stored_times[places] - by_item.row_details(item)["time"].repeat(counts))
        weights *= _LEAST_CLOSENESS + (1 - _LEAST_CLOSENESS) / (1 + np.nan_to_num(gaps) / (_CLOSE_DAYS * DAY))
    scores = np.bincount(at, weights, len(others)) / (by_item.stored.counts(others) + 5) ** _POPULARITY
    if is_guarded:
        # The guard bounds the likes that the two share, and those of the other item as in any list.
        voices = np.append(statistics.voices, 0).take(raters, mode="clip").repeat(counts)
        likes, voiced = (np.bincount(at, each, len(others)).astype(float) for each in (liked, liked * voices))
        scores *= heard_share(likes, voiced) * statistics.guarded_popularity.of(others)[HEARD]
    kept = (scores > 0) & (others != item)
    return Similar(others[kept], scores[kept], shared[kept])
