"""The demo's sample: a generated community of film lovers, and a fraud on it.

Among the honest users, u1, u2..., taste and trust go together. `dealer` is a scammer: after a few sound
deals, they had a ring of fakes vouch for them, and then cheated their buyers. The same ring gave five stars
to a poor film, i241. So the plain averages of both look good. A second ring, shill1 to shill6, has got
one honest member to vouch for one of its accounts.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from trusthop.loaders.writing.atomic import atomic_file
from trusthop.snapshot.arrays import Flags, Floats, Integers
from trusthop.times import iso

GENRES = ("Drama", "Comedy", "Thriller", "Documentary", "Western", "Musical")
# How much likelier a tie or a rating is inside one's own taste community than outside it.
TIES_AT_HOME = 25
RATINGS_AT_HOME = 4
DISTRUST_SHARE = 0.25

ANCHORS = ("u1", "u2", "u4", "u5", "u6")
BUYER, SCAMMER, BOUGHT_ITEM = "u17", "dealer", "i241"
FAKES = tuple(f"fake{number}" for number in range(1, 25))
FOOLED, SHILLS = "u8", tuple(f"shill{number}" for number in range(1, 7))

# The sample covers the two years from 1 January 2023.
_START, _DAY, _DAYS = 1_672_531_200, 86_400, 730
_TIE_COLUMNS = ["source", "target", "strength", "time", "topic", "note"]
# The honest ties to the scammer, each with its day. The second of u35's replaces the first.
_DEALS = (
    ("u53", 0.6, 395, "delivery", "The discs came within a week."),
    ("u20", 0.8, 440, "quality", "The box set was just as described."),
    ("u35", 0.8, 470, "delivery", "A small order, sent the same day."),
    ("u26", 0.6, 490, "quality", "Good copies, at a fair price."),
    ("u35", -0.6, 655, "delivery", "My second, larger order never came."),
    ("u14", -1.0, 676, "delivery", "Paid in advance. No parcel, and no reply."),
    ("u29", -1.0, 694, "delivery", "The tracking number was made up."),
    ("u45", -0.8, 708, "quality", "The cases were empty."),
    ("u11", -1.0, 722, "delivery", "Took my money, and blocked me."),
)


class Sample(NamedTuple):
    ties: pd.DataFrame
    ratings: pd.DataFrame
    items: pd.DataFrame

    def write(self, folder: Path) -> None:
        """Leave ties.csv, ratings.csv and items.csv in `folder`."""
        for name, frame in self._asdict().items():
            if "time" in frame:
                frame = frame.assign(time=frame["time"].map(iso))
            with atomic_file(folder / f"{name}.csv") as file:
                file.write(frame.to_csv(index=False, lineterminator="\n").encode())


def generate(seed: int = 1) -> Sample:
    """The honest community and the fraud, with times in Unix seconds."""
    random = np.random.default_rng([seed, 1])
    ties, ratings, items = honest_community(seed=seed)
    ratings["time"] = _times(random, 0, _DAYS, len(ratings))
    # The honest users' quarrels are all in the first year, so that the fresh accusations are the fraud's.
    early, anytime = (_times(random, 0, last_day, len(ties)) for last_day in (365, _DAYS))
    ties["time"] = np.where(ties["strength"] < 0, early, anytime)
    items["tags"] = [GENRES[place % len(GENRES)].lower() for place in range(len(items))]
    parts = zip((ties, ratings, items), _fraud(random, ratings), strict=True)
    return Sample(*(pd.concat(frames, ignore_index=True) for frames in parts))


def honest_community(users: int = 300, items: int = 240, seed: int = 1) -> Sample:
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


def _fraud(random: np.random.Generator, honest: pd.DataFrame) -> Sample:
    deals = [(user, SCAMMER, strength, _START + day * _DAY, *words) for user, strength, day, *words in _DEALS]
    deals.append(
        (FOOLED, SHILLS[0], 1.0, _START + 712 * _DAY, None, "Friendly in the forum. We have not traded.")
    )
    shills = [
        (shill, SHILLS[place - step], 1.0, _START + (713 + place) * _DAY, None, None)
        for place, shill in enumerate(SHILLS)
        for step in (1, 2, 3)
    ]
    # Each fake vouches for the scammer and for the three fakes before it. No honest user vouches for one.
    ring = [
        (fake, target, 1.0, time, None, None)
        for place, (fake, time) in enumerate(zip(FAKES, _times(random, 560, 650, len(FAKES)), strict=True))
        for target in (SCAMMER, FAKES[place - 1], FAKES[place - 2], FAKES[place - 3])
    ]
    viewers = _ids("u", np.arange(100, 170, 10))
    stars = [*random.choice([1, 2, 3], len(viewers), p=[0.4, 0.45, 0.15]), *[5] * len(FAKES)]
    bought = pd.DataFrame({"user": [*viewers, *FAKES], "item": BOUGHT_ITEM, "rating": stars})
    # To pass for film lovers, the fakes copy the ratings of an honest user each.
    models = dict(zip(_ids("u", np.arange(200, 200 + len(FAKES))), FAKES, strict=True))
    cover = honest[honest["user"].isin(models)].replace({"user": models})
    reviews = pd.concat([bought, cover])
    return Sample(
        pd.DataFrame(deals + ring + shills, columns=_TIE_COLUMNS),
        reviews.assign(time=_times(random, 600, _DAYS, len(reviews))),
        pd.DataFrame({"id": [BOUGHT_ITEM], "name": ["Sample Blockbuster"], "tags": ["thriller"]}),
    )


def _times(random: np.random.Generator, first_day: int, last_day: int, count: int) -> Floats:
    return (_START + random.integers(first_day * _DAY, last_day * _DAY, count)).astype(np.float64)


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
