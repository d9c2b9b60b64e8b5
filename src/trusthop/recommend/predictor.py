"""What every rating predictor takes and gives."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from trusthop.recommend.kernels.terms import RATING, WEIGHT
from trusthop.recommend.sparse import SparseVector
from trusthop.snapshot.arrays import Floats, Indices, Integers
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.engine import Engine
from trusthop.trust.results import Trusted

PAIRS_PER_SEARCH = 32
NOBODY_TRUSTED = Trusted(MISSING, np.empty(0, np.int32), np.empty(0), np.empty((0, 1), np.int32))


class RatingEstimate(NamedTuple):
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

    def heaviest(self, most: int) -> Integers:
        """The rows of `evidence` that count most."""
        rows = np.flatnonzero(self.evidence[:, WEIGHT])
        return np.asarray(rows[(-self.evidence[rows, WEIGHT]).argsort(kind="stable")[:most]])


class Predictor(Protocol):
    def predict(self, user: int, items: list[int], trusted: Trusted) -> list[RatingEstimate]:
        """Any index may be MISSING. `trusted` holds at least the items' raters whom the user trusts."""


class Interactions:
    """In a log there is no rating to predict. The evidence is the trusted users who picked the item."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._ratings = snapshot.ratings

    def predict(self, user: int, items: list[int], trusted: Trusted) -> list[RatingEstimate]:
        return [self._picked(item, trusted) for item in items]

    def _picked(self, item: int, trusted: Trusted) -> RatingEstimate:
        evidence = np.zeros((len(trusted.targets), 3))
        if item != MISSING and len(trusted.targets):
            evidence[:, RATING] = SparseVector(*self._ratings.transposed.row(item)).at(trusted.targets)
            weights = np.maximum(trusted.values, 0) * (evidence[:, RATING] > 0)
            evidence[:, WEIGHT] = weights / (weights.sum() or 1)
        return RatingEstimate(np.nan, False, "", 0.0, int(np.count_nonzero(evidence[:, WEIGHT])), evidence)


def trusted_raters(engine: Engine, user: int, items: list[int], budget: float | None = None) -> Trusted:
    """Those whom `user` trusts among the raters of any of `items`."""
    ties = engine.snapshot.ties
    if user == MISSING or not ties.count(user):
        return NOBODY_TRUSTED
    by_item = engine.snapshot.ratings.transposed
    raters = [by_item.row(item)[0] for item in items if item != MISSING]
    if not raters:
        return NOBODY_TRUSTED
    return engine.toward(user, np.concatenate(raters), budget)


def by_user(
    engine: Engine, users: Indices, items: Indices, budget: float | None = None
) -> Iterator[tuple[list[int], int, list[int], Trusted]]:
    """The pairs in groups that share a search: their places, their user, their items, the trusted raters."""
    order = np.argsort(users, kind="stable")
    starts = np.flatnonzero(np.diff(users[order], prepend=MISSING - 1)).tolist()
    for start, end in zip(starts, [*starts[1:], len(order)], strict=False):
        user = int(users[order[start]])
        for first in range(start, end, PAIRS_PER_SEARCH):
            places = order[first : min(first + PAIRS_PER_SEARCH, end)]
            wanted = items[places].tolist()
            yield places.tolist(), user, wanted, trusted_raters(engine, user, wanted, budget)


def clipped(snapshot: Snapshot, rating: float) -> float:
    scale = snapshot.scale
    return rating if scale is None else min(max(rating, scale.low), scale.high)
