"""What every rating predictor takes and gives."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from trusthop.snapshot.arrays import Floats, Indices, inner
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.engine import Engine
from trusthop.trust.results import Trusted

# The columns of `Prediction.evidence`.
WEIGHT, EFFECT, RATING = 0, 1, 2

_PAIRS_PER_SEARCH = 32
_NOBODY = Trusted(MISSING, np.empty(0, np.int32), np.empty(0), np.empty((0, 1), np.int32))


class Prediction(NamedTuple):
    """A rating inside the scale, and what it rests on.

    `evidence` has a row for each trusted user: their share of the weight, their effect in rating points
    and their rating; all 0 for one who does not count. `raters` is how many do; their effects add up to
    `from_trust`.
    """

    rating: float
    covered: bool
    basis: str
    from_trust: float
    raters: int
    evidence: Floats


class Predictor(Protocol):
    def predict(self, user: int, item: int, trusted: Trusted) -> Prediction:
        """Either index may be MISSING. `trusted` holds at least the item's raters whom the user trusts."""


def trusted_raters(engine: Engine, user: int, items: list[int], budget: float | None = None) -> Trusted:
    """Those whom `user` trusts among the raters of any of `items`."""
    ties = engine.snapshot.ties
    if user == MISSING or ties.offsets[user] == ties.offsets[user + 1]:
        return _NOBODY
    by_item = engine.snapshot.ratings.transposed
    raters = [by_item.row(item)[0] for item in items if item != MISSING]
    if not raters:
        return _NOBODY
    return engine.toward(user, np.concatenate(raters), budget)


def with_trusted(
    engine: Engine, users: Indices, items: Indices, budget: float | None = None
) -> Iterator[tuple[int, int, int, Trusted]]:
    """Each pair's place, user, item and trusted raters, by user: several pairs share one search."""
    order = np.argsort(users, kind="stable")
    starts = np.flatnonzero(np.diff(users[order], prepend=MISSING - 1)).tolist()
    for start, end in zip(starts, [*starts[1:], len(order)], strict=False):
        user = int(users[order[start]])
        for first in range(start, end, _PAIRS_PER_SEARCH):
            places = order[first : min(first + _PAIRS_PER_SEARCH, end)]
            wanted = items[places].tolist()
            trusted = trusted_raters(engine, user, wanted, budget)
            for place, item in zip(places.tolist(), wanted, strict=True):
                yield place, user, item, trusted


def clipped(snapshot: Snapshot, rating: float) -> float:
    scale = snapshot.scale
    return rating if scale is None else min(max(rating, scale.low), scale.high)


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "rating"), counted(1200, "rating")
    ('1 rating', '1,200 ratings')
    """
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


@inner
def place_among(raters: Indices, rater: int) -> int:
    """Where `rater` stands in an item's rising list of raters, or MISSING."""
    low, high = 0, len(raters)
    while low < high:
        middle = (low + high) // 2
        if raters[middle] < rater:
            low = middle + 1
        else:
            high = middle
    return low if low < len(raters) and raters[low] == rater else MISSING
