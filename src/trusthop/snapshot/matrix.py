"""An immutable sparse matrix in which a stored 0 is an entry like any other."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from trusthop.snapshot.arrays import Flags, Floats, Indices, Integers, Places, kernel
from trusthop.snapshot.ids import MISSING


@dataclass(frozen=True, eq=False)
class Matrix:
    """Compressed sparse rows: row r is `columns[offsets[r]:offsets[r + 1]]`, rising, with its `values`.

    `times` has each entry's Unix time in seconds, or NaN where it has none. It is None if no entry has one.
    """

    offsets: Integers
    columns: Indices
    values: Floats
    width: int
    times: Floats | None = None

    def __post_init__(self) -> None:
        if self.times is not None and np.isnan(self.times).all():
            object.__setattr__(self, "times", None)

    @classmethod
    def of(
        cls,
        rows: Indices,
        columns: Indices,
        values: Floats,
        shape: tuple[int, int],
        times: Floats | None = None,
    ) -> "Matrix":
        """The matrix of these entries, which must be distinct and may come in any order."""
        order = np.argsort(rows.astype(np.int64) * shape[1] + columns)
        offsets = _offsets(np.bincount(rows, minlength=shape[0]))
        return cls(
            offsets,
            columns[order].astype(np.int32),
            values[order].astype(np.float64),
            shape[1],
            _taken(times, order),
        )

    def __len__(self) -> int:
        """The number of entries."""
        return len(self.columns)

    @property
    def height(self) -> int:
        return len(self.offsets) - 1

    @property
    def starts(self) -> Integers:
        """Where each row begins in `columns`."""
        return self.offsets[:-1]

    @property
    def ends(self) -> Integers:
        return self.offsets[1:]

    @cached_property
    def counts(self) -> Integers:
        """The number of entries in each row."""
        return np.diff(self.offsets)

    @property
    def column_counts(self) -> Integers:
        if "transposed" in vars(self):
            return self.transposed.counts
        return np.bincount(self.columns, minlength=self.width)

    @cached_property
    def has_negatives(self) -> bool:
        return bool(self.values.min(initial=0) < 0)

    @property
    def rows(self) -> Indices:
        """The row of each entry."""
        return np.repeat(np.arange(self.height, dtype=np.int32), self.counts)

    @cached_property
    def transposed(self) -> "Matrix":
        flipped = csr_array(
            (np.arange(len(self)), self.columns, self.offsets), (self.height, self.width)
        ).tocsc()
        offsets, columns, order = (
            flipped.indptr.astype(np.int64),
            flipped.indices.astype(np.int32),
            flipped.data,
        )
        return Matrix(offsets, columns, self.values[order], self.height, _taken(self.times, order))

    def edited(
        self, edit: Callable[["Matrix"], "Matrix"], mirrored: Callable[["Matrix"], "Matrix"]
    ) -> "Matrix":
        """`edit(self)`. If the transpose is at hand, `mirrored` makes the same edit to it.

        An edit copies arrays in order. Transposing anew jumps about, and on a large matrix takes far longer.
        """
        matrix = edit(self)
        if matrix is not self and "transposed" in vars(self):
            vars(matrix)["transposed"] = mirrored(self.transposed)
        return matrix

    def row(self, row: int) -> tuple[Indices, Floats]:
        """The columns and values of one row."""
        start, end = self.offsets[row], self.offsets[row + 1]
        return self.columns[start:end], self.values[start:end]

    def row_times(self, row: int) -> Floats | None:
        """The times of one row; None if the matrix has none."""
        return None if self.times is None else self.times[self.offsets[row] : self.offsets[row + 1]]

    @cached_property
    def spans(self) -> tuple[Places, Places, Indices, Floats]:
        """For kernels: row r is `columns[starts[r]:ends[r]]` of these starts, ends, columns and values."""
        offsets = self.offsets.astype(np.uint32)
        return offsets[:-1], offsets[1:], self.columns, self.values

    def get(self, row: int, column: int) -> float | None:
        """One entry, or None."""
        place = place_of(self.offsets, self.columns, row, column)
        return None if place == MISSING else float(self.values[place])

    def where(self, kept: Flags) -> "Matrix":
        """The matrix of the entries that are flagged."""
        if kept.all():
            return self
        return Matrix(
            _offsets(kept)[self.offsets],
            self.columns[kept],
            self.values[kept],
            self.width,
            _taken(self.times, kept),
        )

    def without(self, rows: Indices, columns: Indices) -> "Matrix":
        """The matrix less these entries; one that is absent is passed over."""
        places = _lower_bounds(self.offsets, self.columns, rows, columns)
        inside = places < self.offsets[rows + 1]
        places = places[inside]
        kept = np.ones(len(self), np.bool_)
        kept[places[self.columns[places] == columns[inside]]] = False
        return self.where(kept)

    def including(
        self, rows: Indices, columns: Indices, values: Floats, times: Floats | None = None
    ) -> "Matrix":
        """The matrix with these distinct entries added or replaced, in time linear in its size."""
        rest = self.without(rows, columns)
        order = np.lexsort((columns, rows))
        places = _lower_bounds(rest.offsets, rest.columns, rows[order], columns[order])
        if rest.times is not None or times is not None:
            earlier = np.full(len(rest), np.nan) if rest.times is None else rest.times
            times = np.insert(earlier, places, np.nan if times is None else times[order])
        return Matrix(
            rest.offsets + _offsets(np.bincount(rows, minlength=self.height)),
            np.insert(rest.columns, places, columns[order]),
            np.insert(rest.values, places, values[order]),
            self.width,
            times,
        )

    def renumbered(self, rows: Indices | None, columns: Indices | None, shape: tuple[int, int]) -> "Matrix":
        """The matrix after order-keeping moves of its rows and columns, as `IdMap.edited` gives them."""
        matrix = self
        if columns is not None:
            matrix = Matrix(matrix.offsets, columns[matrix.columns], matrix.values, shape[1], matrix.times)
            matrix = matrix.where(matrix.columns != MISSING)
        if rows is not None:
            stays = rows != MISSING
            matrix = matrix.where(np.repeat(stays, matrix.counts))
            counts = np.zeros(shape[0], np.int64)
            counts[rows[stays]] = matrix.counts[stays]
            matrix = Matrix(_offsets(counts), matrix.columns, matrix.values, shape[1], matrix.times)
        return matrix


def _taken(times: Floats | None, places: Integers | Flags) -> Floats | None:
    return None if times is None else times[places]


def _offsets(counts: Integers | Flags) -> Integers:
    offsets = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=offsets[1:])
    return offsets


@kernel
def place_of(offsets: Integers, columns: Indices, row: int, column: int) -> int:
    """Where an entry stands in `columns`, or MISSING."""
    start, end = offsets[row], offsets[row + 1]
    place = int(start + np.searchsorted(columns[start:end], column))
    return place if place < end and columns[place] == column else MISSING


@kernel
def _lower_bounds(offsets: Integers, columns: Indices, rows: Indices, wanted: Indices) -> Integers:
    places = np.empty(len(rows), np.int64)
    for entry in range(len(rows)):
        start, end = offsets[rows[entry]], offsets[rows[entry] + 1]
        places[entry] = start + np.searchsorted(columns[start:end], wanted[entry])
    return places
