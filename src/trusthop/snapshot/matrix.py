"""An immutable sparse matrix in which a stored 0 is an entry like any other."""

import weakref
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import dropwhile
from typing import Any, NamedTuple

import numpy as np

from trusthop.errors import InputError
from trusthop.schema import TIME
from trusthop.snapshot.arrays import Flags, Floats, Indices, Integers, Places
from trusthop.snapshot.columns import blank, has_value
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.rows import Array, Rows, offsets_of, padded

# For each field's name, a column with one element for each entry.
Columns = Mapping[str, Array]

_EDITS_REMEMBERED = 1000


class Extremes(NamedTuple):
    """The least and the greatest value, and how many entries have each.

    The counts carry them from one write to the next. Finding them anew would cost each write a pass.
    """

    low: float
    lows: int
    high: float
    highs: int

    @classmethod
    def of(cls, values: Floats) -> "Extremes":
        low, high = float(values.min(initial=np.inf)), float(values.max(initial=-np.inf))
        return cls(low, int(np.count_nonzero(values == low)), high, int(np.count_nonzero(values == high)))

    def after(self, removed: Floats, added: Floats) -> "Extremes | None":
        """None if the last of either extreme has gone, and only a pass over the matrix can tell the next."""
        low, high = float(added.min(initial=self.low)), float(added.max(initial=self.high))
        lows, highs = (
            (count if new == old else 0)
            + int(np.count_nonzero(added == new) - np.count_nonzero(removed == new))
            for new, old, count in ((low, self.low, self.lows), (high, self.high, self.highs))
        )
        return Extremes(low, lows, high, highs) if lows and highs else None


class Edit(NamedTuple):
    """The entries that were put or deleted, in going from the matrix `before` to the next one."""

    before: "weakref.ref[Matrix]"
    rows: Indices
    columns: Indices


class Matrix:
    """Each entry has a row, a column, a value, and perhaps details such as a time.

    Work on the whole matrix reads compressed sparse rows: row r is `columns[offsets[r]:offsets[r + 1]]`,
    rising, with its `values` and `details`. After `edited`, those arrays cost a pass when first used. So a
    request reads `row`, `get`, `count` and `spans`, which take the rows where they lie in `stored`.
    """

    def __init__(self, stored: Rows, width: int, size: int, detail_names: Sequence[str]) -> None:
        """The arrays of `stored` are the columns, the values, and then each of `detail_names`."""
        self.stored, self.width, self._size = stored, width, size
        self.stored_details: Columns = dict(zip(detail_names, stored.arrays[2:], strict=True))
        self._edits: list[Edit] = []

    @classmethod
    def packed(
        cls, offsets: Integers, columns: Indices, values: Floats, width: int, details: Columns | None = None
    ) -> "Matrix":
        """The matrix of compressed sparse rows."""
        details = _in_use(details)
        return cls(Rows.packed(offsets, columns, values, *details.values()), width, len(columns), [*details])

    @classmethod
    def of(
        cls,
        rows: Indices,
        columns: Indices,
        values: Floats,
        shape: tuple[int, int],
        details: Columns | None = None,
    ) -> "Matrix":
        """The matrix of these entries, which may come in any order."""
        for indices, size in zip((rows, columns), shape, strict=True):
            # Kernels check no bounds, so a matrix must never hold an index outside its shape.
            if len(indices) and not 0 <= indices.min() <= indices.max() < size:
                raise InputError(f"An entry lies outside a matrix of {shape[0]} by {shape[1]}.")
        order = np.argsort(rows.astype(np.int64) * shape[1] + columns)
        offsets = offsets_of(np.bincount(rows, minlength=shape[0]))
        columns, values = columns[order].astype(np.int32), values[order].astype(np.float64)
        return cls.packed(offsets, columns, values, shape[1], _taken(details or {}, order))

    @classmethod
    def empty(cls, height: int, width: int) -> "Matrix":
        return cls.packed(np.zeros(height + 1, np.int64), np.empty(0, np.int32), np.empty(0), width)

    def __len__(self) -> int:
        """The number of entries."""
        return self._size

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process gets the entries, and nothing that was worked out from them."""
        return Matrix.packed, (self.offsets, self.columns, self.values, self.width, self.details)

    @cached_property
    def offsets(self) -> Integers:
        return offsets_of(self.counts)

    @property
    def columns(self) -> Indices:
        return self._in_order[0]

    @property
    def values(self) -> Floats:
        return self._in_order[1]

    @cached_property
    def details(self) -> Columns:
        """Only those that some entry has."""
        return _in_use(dict(zip(self.stored_details, self._in_order[2:], strict=True)))

    @property
    def times(self) -> Floats | None:
        """Each entry's Unix time in seconds, or NaN; None if no entry has one."""
        return self.details.get(TIME.name) if TIME.name in self.stored_details else None

    @cached_property
    def _in_order(self) -> Sequence[Array]:
        return self.stored.in_order()

    @cached_property
    def spans(self) -> tuple[Places, Places, Indices, Floats]:
        """For kernels: row r is `columns[starts[r]:ends[r]]` of these starts, ends, columns and values."""
        starts, ends, arrays = self.stored[:3]
        return starts, ends, arrays[0], arrays[1]

    @property
    def stored_times(self) -> Floats | None:
        """The times that go with `spans`."""
        return self.stored_details.get(TIME.name)

    @cached_property
    def height(self) -> int:
        return len(self.stored.starts)

    @cached_property
    def counts(self) -> Integers:
        """The number of entries in each row."""
        return self.stored.counts()

    @property
    def column_counts(self) -> Integers:
        if "transposed" in vars(self):
            return self.transposed.counts
        return np.bincount(self.columns, minlength=self.width)

    @cached_property
    def positive_column_counts(self) -> Integers:
        """The number of entries above 0 in each column."""
        return np.bincount(self.columns[self.values > 0], minlength=self.width)

    @cached_property
    def extremes(self) -> Extremes:
        return Extremes.of(self.values)

    @cached_property
    def _newest(self) -> Extremes:
        return Extremes.of(_known(self.times))

    @property
    def newest(self) -> float | None:
        """The latest of the times; None if there is none."""
        return None if self.stored_times is None or not self._newest.highs else self._newest.high

    @property
    def rows(self) -> Indices:
        """The row of each entry."""
        return np.repeat(np.arange(self.height, dtype=np.int32), self.counts)

    @property
    def pairs(self) -> Integers:
        """Each entry's row and column as one number. They rise along the matrix."""
        return self.rows.astype(np.int64) << 32 | self.columns

    @property
    def has_repeats(self) -> bool:
        """Whether a pair has several entries, as only the history may."""
        return not np.all(np.diff(self.rows) | np.diff(self.columns))

    @cached_property
    def transposed(self) -> "Matrix":
        order = by_column(self.offsets, self.columns, self.width)
        offsets = offsets_of(np.bincount(self.columns, minlength=self.width))
        details = _taken(self.details, order)
        return Matrix.packed(offsets, self.rows[order], self.values[order], self.height, details)

    def count(self, row: int) -> int:
        """The number of entries in one row."""
        starts, ends, _, _ = self.spans
        return ends.item(row) - starts.item(row)

    def row(self, row: int) -> tuple[Indices, Floats]:
        """The columns and values of one row."""
        starts, ends, columns, values = self.spans
        start, end = starts.item(row), ends.item(row)
        return columns[start:end], values[start:end]

    def row_details(self, row: int) -> Columns:
        starts, ends, _, _ = self.spans
        return _taken(self.stored_details, slice(starts.item(row), ends.item(row)))

    def get(self, row: int, column: int) -> float | None:
        """One entry, or None."""
        starts, ends, columns, values = self.spans
        end = ends.item(row)
        place = bisect_left(columns.data, column, starts.item(row), end)
        return values.item(place) if place < end and columns.item(place) == column else None

    def where(self, kept: Flags) -> "Matrix":
        """The matrix of the entries that are flagged."""
        if kept.all():
            return self
        offsets, details = offsets_of(kept)[self.offsets], _taken(self.details, kept)
        return Matrix.packed(offsets, self.columns[kept], self.values[kept], self.width, details)

    def without(self, rows: Indices, columns: Indices) -> "Matrix":
        """The matrix less these entries; one that is absent is passed over."""
        return self.edited(rows, columns, np.full(len(rows), np.nan))

    def edited(
        self,
        rows: Indices,
        columns: Indices,
        values: Floats,
        details: Columns | None = None,
        shape: tuple[int, int] | None = None,
        repeats: bool = False,
    ) -> "Matrix":
        """The matrix with these entries put, or deleted where the value is NaN, and grown to `shape`.

        Of a repeated entry the last counts. It costs the rows that are touched. What has been worked out from
        this matrix is brought up to date in the same way.

        With `repeats`, a pair has one entry for each value, and NaN deletes all that it had before.
        """
        height, width = shape or (self.height, self.width)
        if not len(rows) and (height, width) == (self.height, self.width):
            return self
        stored, details = self.stored, _in_use(details)
        names = [*{**self.stored_details, **details}]
        if new_names := names[len(self.stored_details) :]:
            blanks = [blank(details[name], len(self)) for name in new_names]
            stored = Rows.packed(self.offsets, *self._in_order, *blanks)
        given: list[Array] = [columns.astype(np.int32), values]
        given += [
            details.get(name, blank(like, len(rows)))
            for name, like in zip(names, stored.arrays[2:], strict=True)
        ]
        touched, counts, old, new = _merged(stored, rows, given, width, repeats)

        size = len(self) + len(new[0]) - len(old[0])
        matrix = Matrix(stored.replaced(touched, counts, new, height), width, size, names)
        edits = [*self._edits[-_EDITS_REMEMBERED:], Edit(weakref.ref(self), rows, columns)]
        matrix._edits = list(dropwhile(lambda edit: edit.before() is None, edits))
        if "transposed" in vars(self):
            matrix.transposed = self.transposed.edited(
                columns, rows, values, details, (width, height), repeats
            )
        self._carry_figures(matrix, old, new)
        return matrix

    def _carry_figures(self, edited: "Matrix", old: list[Array], new: list[Array]) -> None:
        """Spare `edited`, which has `new` entries in place of `old`, a pass for each known figure."""
        known = vars(self)
        if "positive_column_counts" in known:
            edited.positive_column_counts = counts = padded(self.positive_column_counts, edited.width)
            np.subtract.at(counts, old[0][old[1] > 0], 1)
            np.add.at(counts, new[0][new[1] > 0], 1)
        if "extremes" in known and (extremes := self.extremes.after(old[1], new[1])):
            edited.extremes = extremes
        if "_newest" in known and TIME.name in self.stored_details:
            place = 2 + [*self.stored_details].index(TIME.name)
            if newest := self._newest.after(_known(old[place]), _known(new[place])):
                edited._newest = newest

    def edits_since(self, is_wanted: Callable[["Matrix"], bool]) -> "tuple[Matrix, Indices, Indices] | None":
        """The latest wanted matrix that this one came from, and the rows and columns edited since."""
        for place in reversed(range(len(self._edits))):
            if (before := self._edits[place].before()) is not None and is_wanted(before):
                _, rows, columns = zip(*self._edits[place:], strict=True)
                return before, np.concatenate(rows), np.concatenate(columns)
        return None

    def renumbered(self, rows: Indices | None, columns: Indices | None, shape: tuple[int, int]) -> "Matrix":
        """The matrix after order-keeping moves of its rows and columns. MISSING removes one."""
        matrix = self
        if not len(self) and (rows is not None or columns is not None):
            return Matrix.empty(*shape)
        if columns is not None:
            matrix = Matrix.packed(self.offsets, columns[self.columns], self.values, shape[1], self.details)
            matrix = matrix.where(matrix.columns != MISSING)
        if rows is not None:
            stays = rows != MISSING
            matrix = matrix.where(np.repeat(stays, matrix.counts))
            counts = np.zeros(shape[0], np.int64)
            counts[rows[stays]] = matrix.counts[stays]
            matrix = Matrix.packed(
                offsets_of(counts), matrix.columns, matrix.values, shape[1], matrix.details
            )
        return matrix


def by_column(offsets: Integers, columns: Indices, width: int) -> Integers:
    """The order that puts the entries of packed rows by column, and within a column by row."""
    if width <= 2**16:  # NumPy sorts 16-bit keys in linear time, which spares the import of SciPy.
        return np.argsort(columns.astype(np.uint16), kind="stable")
    from scipy.sparse import csr_array

    return np.asarray(
        csr_array((np.arange(len(columns)), columns, offsets), (len(offsets) - 1, width)).tocsc().data
    )


def _merged(
    stored: Rows, rows: Indices, given: list[Array], width: int, repeats: bool
) -> tuple[Indices, Integers, list[Array], list[Array]]:
    """The rows that `given` touches, their new lengths, and their entries before and after."""
    touched = np.unique(rows)
    existing = touched[touched < len(stored.starts)]
    places = stored.places(existing)
    old = [array[places] for array in stored.arrays]
    owners = np.concatenate([np.repeat(existing, stored.counts(existing)), rows])
    both = [np.concatenate(pair) for pair in zip(old, given, strict=True)]
    keys = owners.astype(np.int64) * width + both[0]
    stays = ~np.isnan(both[1])
    if repeats:
        stays[: len(places)] = ~np.isin(keys[: len(places)], keys[~stays])
    order = np.lexsort((both[1], keys)) if repeats else keys.argsort(kind="stable")
    keys, values, stays = keys[order], both[1][order], stays[order]
    stays[:-1] &= (keys[:-1] != keys[1:]) | (repeats & (values[:-1] != values[1:]))
    kept = order[stays]
    counts = np.bincount(touched.searchsorted(owners[kept]), minlength=len(touched))
    return touched, counts, old, [array[kept] for array in both]


def _in_use(details: Columns | None) -> Columns:
    return {
        name: column
        for name, column in (details or {}).items()
        if any(has_value(part).any() for part in (column[:1000], column))
    }


def _taken(details: Columns, places: Integers | Flags | slice) -> Columns:
    return {name: column[places] for name, column in details.items()}


def _known(times: Floats | None) -> Floats:
    return np.empty(0) if times is None else times[~np.isnan(times)]
