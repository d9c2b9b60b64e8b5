"""Dividing a snapshot into what a model may see and what it is tested on.

Which entries are held out depends on the seed and on which pairs exist, never on their values.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from trusthop.errors import InputError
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
    """Each rating is tested in one of `folds` random parts. All ties stay."""
    ratings = snapshot.ratings
    for held in _parts(len(ratings), folds, seed):
        yield _split(replace(snapshot, ratings=ratings.where(~held)), ratings, held)


def tie_folds(snapshot: Snapshot, seed: int) -> Iterator[Split]:
    """A different random tenth of the ties is hidden each time. All ratings stay."""
    ties, lines = snapshot.ties, snapshot.tie_lines
    for held in _parts(len(ties), TIE_FOLDS, seed):
        kept = replace(snapshot, ties=ties.where(~held), tie_lines=None if lines is None else lines[~held])
        yield _split(kept, ties, held)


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


def _parts(count: int, folds: int, seed: int) -> Iterator[Flags]:
    fold_of = np.random.default_rng(seed).permutation(count) % folds
    return (fold_of == fold for fold in range(min(folds, count)))


def _split(training: Snapshot, whole: Matrix, held: Flags) -> Split:
    return Split(training, whole.rows[held], whole.columns[held], whole.values[held])
