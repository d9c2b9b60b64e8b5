"""Examples to fit on, each held out from the data that its signals are read from."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from trusthop.snapshot.arrays import Floats, Indices
from trusthop.snapshot.matrix import Matrix

_FOLDS = 10


class Fold(NamedTuple):
    """The entries that stay, and some that were held out, in the order of their rows."""

    kept: Matrix
    rows: Indices
    columns: Indices
    values: Floats


def inner_folds(matrix: Matrix, most: int, rng: np.random.Generator) -> Iterator[Fold]:
    """Hold out a tenth of `matrix` at a time, until each entry has had its turn or `most` have."""
    fold_of, rows = rng.permutation(len(matrix)) % _FOLDS, matrix.rows
    for fold in range(_FOLDS):
        held = np.flatnonzero(fold_of == fold)
        if len(held) > most:
            held = np.sort(rng.choice(held, most, replace=False))
        if not 0 < len(held) < len(matrix):
            return
        yield Fold(matrix.where(fold_of != fold), rows[held], matrix.columns[held], matrix.values[held])
        most -= len(held)
