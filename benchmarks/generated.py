"""A seeded network of any size with the proportions and the heavy tails of Epinions.

Each user and item draws a log-normal propensity, and pairs are drawn in proportion to those of their two
ends (Chung and Lu's model). The spreads are set so that the second moments of the degrees, which decide how
many paths there are, come near Epinions'. They do not depend on the size, so work grows about as the rows do.
It has no communities: it is for measuring cost, not accuracy.
"""

import os
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
from numpy.typing import NDArray
from scipy.special import ndtri

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

TIES_PER_USER = 10
RATINGS_PER_USER = 13.2
ITEMS_PER_USER = 2.8
# The share of Epinions' ratings that have one to five stars.
STAR_SHARES = (0.065, 0.076, 0.114, 0.292, 0.453)


def scale_users() -> int:
    """Ten times Epinions' users, unless SCALE_USERS sets another size."""
    return int(os.environ.get("SCALE_USERS", 500_000))


class Generated(NamedTuple):
    """Ids are numbers from 0, and every one of them is used."""

    ties: pd.DataFrame
    ratings: pd.DataFrame

    def write(self, folder: Path) -> None:
        """Leave ties.csv and ratings.csv in `folder`."""
        for name, frame in self._asdict().items():
            pyarrow.csv.write_csv(pa.Table.from_pandas(frame), folder / f"{name}.csv")


def generate(users: int, seed: int = 0) -> Generated:
    """Exactly 10 ties and 13.2 ratings a user, with no self-tie and no repeated pair."""
    random = np.random.default_rng(seed)
    items = round(users * ITEMS_PER_USER)
    activity = _normal_scores(random, users)

    def propensity(spread: float, likeness: float) -> Floats:
        """`likeness` is its correlation with activity: the active both trust and are trusted."""
        own = np.sqrt(1 - likeness**2) * _normal_scores(random, users)
        return np.asarray(np.exp(spread * (likeness * activity + own)))

    trusting, trusted, rating = propensity(1.62, 1), propensity(1.8, 0.8), propensity(1.42, 0.7)
    sources, targets = _pairs(random, trusting, trusted, users * TIES_PER_USER, same_kind=True)
    popularity = np.exp(1.9 * _normal_scores(random, items))
    raters, rated = _pairs(random, rating, popularity, round(users * RATINGS_PER_USER), same_kind=False)
    liking = random.normal(0, 0.5, users)[raters] + random.normal(0, 0.5, items)[rated]
    liking += random.normal(0, 1, len(raters))
    stars = 1 + np.searchsorted(np.quantile(liking, np.cumsum(STAR_SHARES[:-1])), liking)
    return Generated(
        pd.DataFrame({"source": sources, "target": targets}),
        pd.DataFrame({"user": raters, "item": rated, "rating": stars}),
    )


def _normal_scores(random: np.random.Generator, count: int) -> Floats:
    """Evenly spaced quantiles in random order, so that the largest hub is not left to luck."""
    return np.asarray(random.permutation(ndtri((np.arange(count) + 0.5) / count)))


def _pairs(
    random: np.random.Generator, starts: Floats, ends: Floats, count: int, same_kind: bool
) -> tuple[Integers, Integers]:
    """`count` distinct pairs in random order, in which every end occurs."""
    width = len(ends)

    def draw(propensity: Floats, size: int) -> Integers:
        counts = random.multinomial(size, propensity / propensity.sum())
        return random.permutation(np.repeat(np.arange(len(propensity)), counts))

    firsts = draw(starts, width)
    if same_kind:
        firsts = np.where(firsts == np.arange(width), (firsts + 1) % width, firsts)
    keys = firsts * width + np.arange(width)
    while missing := count - len(keys):
        start, end = draw(starts, missing), draw(ends, missing)
        kept = start != end if same_kind else slice(None)
        keys = pd.unique(np.concatenate([keys, (start * width + end)[kept]]))
    return np.divmod(random.permutation(keys), width)
