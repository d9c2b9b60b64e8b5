"""Dividing a snapshot into what a model may see and what it is tested on.

Which entries are held out depends on the seed, on which pairs exist and when, never on their values.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from trusthop.errors import InputError
from trusthop.recommend.folds import latest
from trusthop.snapshot.arrays import Flags, Floats, Indices
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.snapshot import Snapshot

TIE_FOLDS = 10


class Split(NamedTuple):
    """A training snapshot, and test entries in its indices; MISSING is an id that it lacks."""

    training: Snapshot
    rows: Indices
    columns: Indices
    values: Floats

    def columns_by_row(self, wanted: Flags) -> dict[int, set[int]]:
        """The columns of the `wanted` test entries of each known row, in rising order of row."""
        grouped: dict[int, set[int]] = {}
        for row, column in zip(self.rows[wanted].tolist(), self.columns[wanted].tolist(), strict=True):
            if row != MISSING and column != MISSING:
                grouped.setdefault(row, set()).add(column)
        return dict(sorted(grouped.items()))


def rating_folds(snapshot: Snapshot, folds: int, seed: int) -> Iterator[Split]:
    """Each rating is tested in one of `folds` random parts. All ties stay.

    The ratings lose their times. With them the lists would be fitted to favour recent items, while the test
    ratings are of any age.
    """
    ratings = without_times(snapshot).ratings
    for held in _parts(len(ratings), folds, seed):
        yield _split(replace(snapshot, ratings=ratings.where(~held)), ratings, held)


def latest_ratings(snapshot: Snapshot, share: float) -> Split:
    """The latest `share` of the ratings is the test. Ties that are as late are hidden too."""
    ratings, ties, held = snapshot.ratings, snapshot.ties, latest(snapshot.ratings, share)
    if ratings.times is not None and ties.times is not None and held.any():
        snapshot = _without_ties(snapshot, ties.times >= ratings.times[held].min())
    return _split(replace(snapshot, ratings=ratings.where(~held)), ratings, held)


def newcomer_folds(snapshot: Snapshot, seed: int) -> Iterator[Split]:
    """Each time, a different random tenth of the users who have ties and ratings loses all their ratings."""
    ratings = without_times(snapshot).ratings
    users = np.flatnonzero((snapshot.ties.counts > 0) & (ratings.counts > 0))
    for hidden in _parts(len(users), TIE_FOLDS, seed):
        held = np.isin(ratings.rows, users[hidden])
        yield _split(replace(snapshot, ratings=ratings.where(~held)), ratings, held)


def latest_ties(snapshot: Snapshot, share: float) -> Split:
    held = latest(snapshot.ties, share)
    return _split(_without_ties(snapshot, held), snapshot.ties, held)


def without_times(snapshot: Snapshot) -> Snapshot:
    ratings = snapshot.ratings
    if ratings.times is None:
        return snapshot
    shape = ratings.height, ratings.width
    return replace(snapshot, ratings=Matrix.of(ratings.rows, ratings.columns, ratings.values, shape))


def tie_folds(snapshot: Snapshot, seed: int) -> Iterator[Split]:
    """A different random tenth of the ties is hidden each time. All ratings stay."""
    for held in _parts(len(snapshot.ties), TIE_FOLDS, seed):
        yield _split(_without_ties(snapshot, held), snapshot.ties, held)


def given_split(snapshot: Snapshot, users: Indices, items: Indices, ratings: Floats) -> Split:
    """These ratings are the test. Any of their pairs that `snapshot` holds too is taken out of it."""
    known = (users != MISSING) & (items != MISSING)
    kept = snapshot.ratings.without(users[known], items[known])
    if not len(kept):
        raise InputError("No rating is left to train on once the test file's pairs are taken out.")
    return Split(replace(snapshot, ratings=kept), users, items, ratings)


def sampled(rows: list[int], most: int, rng: np.random.Generator) -> list[int]:
    """All of `rows`, or a random `most` of them."""
    return rows if len(rows) <= most else sorted(rng.choice(rows, most, replace=False).tolist())


def _without_ties(snapshot: Snapshot, hidden: Flags) -> Snapshot:
    lines = snapshot.tie_lines
    return replace(
        snapshot, ties=snapshot.ties.where(~hidden), tie_lines=None if lines is None else lines[~hidden]
    )


def _parts(count: int, folds: int, seed: int) -> Iterator[Flags]:
    fold_of = np.random.default_rng(seed).permutation(count) % folds
    return (fold_of == fold for fold in range(min(folds, count)))


def _split(training: Snapshot, whole: Matrix, held: Flags) -> Split:
    return Split(training, whole.rows[held], whole.columns[held], whole.values[held])
