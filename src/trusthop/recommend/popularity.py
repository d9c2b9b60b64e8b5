"""How widely each item is liked, in all and lately: the part of a list that is the same for everyone.

A trend is an item's likes, each halved for every half-life of its age. There are four, from a quarter of the
time that the data spans down to a 256th, and the fit of the lists weighs them. The cost is a few passes over
the ratings.

>>> days = np.array([0, 0, 99]) * 86400.0
>>> ratings = Matrix.of(np.array([0, 1, 1]), np.array([0, 0, 1]), np.ones(3), (2, 2), {"time": days})
>>> [order.tolist() for order in popularity_of(ratings, 1, np.zeros(2)).orders]
[[0, 1], [1, 0], [1, 0]]
"""

from typing import NamedTuple

import numpy as np

from trusthop.recommend.guard import heard_share, heard_trend
from trusthop.snapshot.arrays import Floats, Indices, Singles
from trusthop.snapshot.matrix import Matrix

# The rows of `Popularity.table`. REACH is the item's raters as a share of the most that any item has,
# CHANCE its share of all likes, and HEARD the share of its likes that the guard lets count.
LOG_RATERS, LOG_LIKES, REACH, BIAS, CHANCE, HEARD = range(6)
TRENDS = slice(6, 10)

_HALF_LIVES = 4.0 ** -np.arange(1, 5)
# Trends go into the table as log(1 + trend / _FAINT), so one far below this many likes counts for nothing.
_FAINT = 0.05


class Popularity(NamedTuple):
    """`table` has a column for each item, and a last one for an item that nobody has rated.

    `orders` are the items by falling likes, and then by two of the trends if there are times.
    """

    well_rated: float
    table: Singles
    orders: list[Indices]
    log_most_raters: float
    is_guarded: bool

    @property
    def has_trends(self) -> bool:
        return len(self.orders) > 1

    def of(self, items: Indices) -> Singles:
        """The columns of these items. An index of MISSING, or past the end, takes the last."""
        return np.asarray(self.table.take(np.minimum(items, self.table.shape[1] - 1), axis=1))


def has_times(ratings: Matrix) -> bool:
    """Whether most ratings have a time, and not all the same."""
    if ratings.times is None or np.isnan(ratings.times).mean() > 0.5:
        return False
    return bool(np.nanmin(ratings.times) < np.nanmax(ratings.times))


def _sums(items: Indices, weights: Floats, size: int) -> Floats:
    return np.asarray(np.bincount(items, weights, size), np.float64)


def popularity_of(
    ratings: Matrix, well_rated: float, bias: Floats, voices: Floats | None = None
) -> Popularity:
    """Given the voice behind each rating, the likes without one are discounted."""
    size, liked = ratings.width + 1, ratings.values >= well_rated
    items = ratings.columns[liked]
    likes = np.bincount(items, minlength=size).astype(np.float64)
    voiced = likes if voices is None else _sums(items, voices[liked], size)
    heard = heard_share(likes, voiced)
    raters = heard * np.bincount(ratings.columns, minlength=size)
    most = max(raters.max(), 1)
    table = np.zeros((TRENDS.stop, size), np.float32)
    table[LOG_RATERS], table[LOG_LIKES] = np.log1p(raters), np.log1p(heard * likes)
    table[REACH], table[BIAS, :-1] = raters / most, bias
    table[CHANCE], table[HEARD] = (likes + 1) / max(len(ratings), 1), heard
    ordered_by = [LOG_LIKES]
    if ratings.times is not None and has_times(ratings):
        ages = np.nan_to_num(np.nanmax(ratings.times) - ratings.times)
        # A few wrong dates, such as 1970, must not stretch the span.
        ages = ages[liked] / (np.quantile(ages, 0.98) or ages.max())
        for column, half_life in enumerate(_HALF_LIVES, TRENDS.start):
            faded = 0.5 ** (ages / half_life)
            trend = _sums(items, faded, size)
            if voices is not None:
                recent = _sums(items, faded * voices[liked], size)
                trend = heard_trend(trend, recent, voiced, recent.sum() / (voiced.sum() or 1))
            table[column] = np.log1p(trend / _FAINT)
        ordered_by += [TRENDS.start + 1, TRENDS.start + 3]
    orders = [np.argsort(-table[column, :-1], kind="stable").astype(np.int32) for column in ordered_by]
    return Popularity(well_rated, table, orders, float(np.log1p(most)), voices is not None)
