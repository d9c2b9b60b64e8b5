"""Examples to fit on, each held out from the data that its features are read from."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from trusthop.snapshot.arrays import Flags, Floats, Indices, Integers
from trusthop.snapshot.matrix import Matrix

SEED = 0

_FOLDS = 10


class Fold(NamedTuple):
    """The entries that stay, and some that were held out, in the order of their rows."""

    kept: Matrix
    rows: Indices
    columns: Indices
    values: Floats


def random_folds(matrix: Matrix, most: int, rng: np.random.Generator) -> Iterator[Fold]:
    """Hold out a tenth of `matrix` at a time, until each entry has had its turn or `most` have."""
    fold_of = rng.permutation(len(matrix)) % _FOLDS
    for fold in range(_FOLDS):
        held = np.flatnonzero(fold_of == fold)
        if len(held) > most:
            held = np.sort(rng.choice(held, most, replace=False))
        if not 0 < len(held) < len(matrix):
            return
        yield _fold(matrix, fold_of != fold, held)
        most -= len(held)


def latest_folds(matrix: Matrix) -> Iterator[Fold]:
    """Hold out the latest tenth, then the tenth before it, and so on. Only what is earlier stays."""
    until = np.zeros(len(matrix), np.bool_)
    for fold in range(1, _FOLDS // 2):
        later = latest(matrix, fold / _FOLDS)
        if (held := np.flatnonzero(later & ~until)).size:
            yield _fold(matrix, ~later, held)
        until = later


def latest(matrix: Matrix, share: float) -> Flags:
    """About the latest `share` of the entries that have a time. Equal times stay together."""
    if matrix.times is None:
        return np.zeros(len(matrix), np.bool_)
    cut = np.nanquantile(matrix.times, 1 - share, method="higher")
    return np.asarray(matrix.times >= cut if cut > np.nanmin(matrix.times) else matrix.times > cut)


def _fold(matrix: Matrix, kept: Flags, held: Integers) -> Fold:
    return Fold(matrix.where(kept), matrix.rows[held], matrix.columns[held], matrix.values[held])
