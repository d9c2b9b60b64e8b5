"""A sparse matrix with the biases of its rows and columns: what the models read of a snapshot.

Everything here is worked out from the current data in a few passes. So a fitted model needs to hold
nothing about any user or item, and a write shows in the next answer.
"""

from typing import NamedTuple

import numpy as np

from trusthop.snapshot.arrays import Floats, Indices, Integers, inner, kernel
from trusthop.snapshot.derived import Derived
from trusthop.snapshot.matrix import Matrix

# Standard scores are cut here, so that one wild value cannot swamp a sum.
FARTHEST = 20.0
_SHRINKAGE = 4.0
_SWEEPS = 2


class Tables(NamedTuple):
    """A matrix by row and by column. Biases are standard scores: (value - centre) / spread."""

    row_offsets: Integers
    row_columns: Indices
    row_values: Floats
    column_offsets: Integers
    column_rows: Indices
    column_values: Floats
    row_bias: Floats
    column_bias: Floats
    centre: float
    spread: float


_kept = Derived()


def tables_of(matrix: Matrix) -> Tables:
    return _kept.get(matrix, lambda: _tables(matrix))


def _tables(matrix: Matrix) -> Tables:
    centre, spread = _centre_and_spread(matrix.values)
    rows, columns = (matrix.offsets, matrix.columns, matrix.values), matrix.transposed
    by_column = (columns.offsets, columns.columns, columns.values)
    row_bias = np.zeros(matrix.height)
    for _ in range(_SWEEPS):
        column_bias = _biases(*by_column, row_bias, centre, spread)
        row_bias = _biases(*rows, column_bias, centre, spread)
    return Tables(*rows, *by_column, row_bias, column_bias, centre, spread)


def standard_scores(values: Floats, tables: Tables) -> Floats:
    return np.clip((values - tables.centre) / tables.spread, -FARTHEST, FARTHEST)


@kernel
def _centre_and_spread(values: Floats) -> tuple[float, float]:
    """The mean and the standard deviation, for values of any size; a spread of 1 if all are equal."""
    largest = 0.0
    for value in values:
        largest = max(largest, abs(value))
    if largest == 0:
        return 0.0, 1.0
    total = squares = 0.0
    first = values[0] / largest
    for value in values:
        step = value / largest - first
        total += step
        squares += step * step
    mean = total / len(values)
    spread = np.sqrt(max(squares / len(values) - mean * mean, 0.0)) * largest
    return (first + mean) * largest, spread if spread > 0 else 1.0


@inner
def standard(value: float, centre: float, spread: float) -> float:
    return min(max((value - centre) / spread, -FARTHEST), FARTHEST)


@kernel
def _biases(
    offsets: Integers, others: Indices, values: Floats, other_bias: Floats, centre: float, spread: float
) -> Floats:
    biases = np.empty(len(offsets) - 1)
    for line in range(len(biases)):
        total = 0.0
        for place in range(offsets[line], offsets[line + 1]):
            total += standard(values[place], centre, spread) - other_bias[others[place]]
        biases[line] = total / (offsets[line + 1] - offsets[line] + _SHRINKAGE)
    return biases
