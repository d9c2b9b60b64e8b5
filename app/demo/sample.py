"""The demo's sample: a generated community of film lovers, in which taste and trust go together."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from trusthop.loaders.files import output_file
from trusthop.snapshot.arrays import Flags, Floats, Integers

GENRES = ("Drama", "Comedy", "Thriller", "Documentary", "Western", "Musical")
# How much likelier a tie or a rating is inside one's own taste community than outside it.
TIES_AT_HOME = 25
RATINGS_AT_HOME = 4
DISTRUST_SHARE = 0.25


class Sample(NamedTuple):
    ties: pd.DataFrame
    ratings: pd.DataFrame
    items: pd.DataFrame

    def write(self, folder: Path) -> None:
        """Leave ties.csv, ratings.csv and items.csv in `folder`."""
        for name, frame in self._asdict().items():
            with output_file(folder / f"{name}.csv") as file:
                file.write(frame.to_csv(index=False, lineterminator="\n").encode())


def generate(users: int = 300, items: int = 240, seed: int = 1) -> Sample:
    """Users u1, u2... and items i1, i2..., each in one community; the lower its number, the better known.

    Users trust their own community most, and distrust a few outside it. They like their own genre, and
    each community has its own view of every film, so the ratings of those whom one trusts say something.
    """
    random = np.random.default_rng(seed)
    taste, genre = np.arange(users) % len(GENRES), np.arange(items) % len(GENRES)
    titles = [f"Sample {GENRES[kind]} {place // len(GENRES) + 1}" for place, kind in enumerate(genre)]
    return Sample(
        _ties(random, taste),
        _ratings(random, taste, genre),
        pd.DataFrame({"id": _ids("i", np.arange(items)), "name": titles}),
    )


def _ties(random: np.random.Generator, taste: Integers) -> pd.DataFrame:
    alike = taste[:, None] == taste
    appeal = _appeal(alike, TIES_AT_HOME)
    np.fill_diagonal(appeal, 0)
    sources, targets = _choices(random, appeal, usual=6)
    at_home = alike[sources, targets]
    close = random.choice([0.6, 0.8, 1.0], len(sources), p=[0.15, 0.35, 0.5])
    distant = random.choice([0.4, 0.6, 0.8], len(sources))
    distrusts = random.random(len(sources)) < DISTRUST_SHARE
    strengths = np.where(at_home, close, np.where(distrusts, -distant, distant))
    return pd.DataFrame({"source": _ids("u", sources), "target": _ids("u", targets), "strength": strengths})


def _ratings(random: np.random.Generator, taste: Integers, genre: Integers) -> pd.DataFrame:
    alike = taste[:, None] == genre
    raters, rated = _choices(random, _appeal(alike, RATINGS_AT_HOME), usual=18)
    generosity, quality = random.normal(0, 0.3, len(taste)), random.normal(0, 0.4, len(genre))
    view = random.normal(0, 0.6, (len(GENRES), len(genre)))
    liking = 2.9 + 0.9 * alike[raters, rated] + view[taste[raters], rated]
    liking += generosity[raters] + quality[rated] + random.normal(0, 0.4, len(raters))
    stars = np.clip(np.round(liking), 1, 5).astype(np.int64)
    return pd.DataFrame({"user": _ids("u", raters), "item": _ids("i", rated), "rating": stars})


def _appeal(alike: Flags, at_home: float) -> Floats:
    fame = (np.arange(alike.shape[1]) + len(GENRES)) ** -0.8
    return np.asarray(np.where(alike, at_home, 1) * fame)


def _choices(random: np.random.Generator, appeal: Floats, usual: int) -> tuple[Integers, Integers]:
    """Each row picks about `usual` distinct columns, in proportion to their appeal."""
    counts = np.clip(np.round(random.lognormal(np.log(usual), 0.5, len(appeal))), 1, appeal.shape[1] - 1)
    ranks = np.argsort(-appeal / random.exponential(size=appeal.shape), axis=1).argsort(axis=1)
    rows, columns = np.nonzero(ranks < counts[:, None])
    return rows, columns


def _ids(prefix: str, indices: Integers) -> list[str]:
    return [f"{prefix}{index + 1}" for index in indices]
