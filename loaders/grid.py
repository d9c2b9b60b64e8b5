"""What every format is read into: columns of cells, before any has a meaning."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from trusthop.errors import InputError
from trusthop.loaders.cells import is_missing, is_number, unmarked, word_of
from trusthop.loaders.wording import quoted, shortened

MAX_COLUMNS = 2000
SAMPLE_ROWS = 200
# The cell of an attribute that an edge of a graph has, but with no value.
NULL_ATTRIBUTE = "NaN"


class Guess(str):
    """A warning that some tie may have been read as a vouch, which is none."""


class BadRow(NamedTuple):
    """A line, or another unit of the file, that cannot be read: its number, why not, and what it says."""

    number: int
    cause: str
    text: str


@dataclass
class Grid:
    """`columns` are Arrow arrays of any type. Messages call the table by its `name`."""

    name: str
    format: str
    header: list[str] | None
    columns: list[Any]
    # Each row's line (or other `unit`) in the file.
    numbers: NDArray[np.int64]
    unit: str = "line"
    # Only delimited text has these: its separator, and the number of its comment lines.
    separator: str | None = None
    comments: int = 0
    # A row as the file has it, where that is more than its cells with commas between.
    line_of: Callable[[int], str] | None = None
    # The rows that could not be split into these columns.
    bad: list[BadRow] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Whether the first row was taken for data only because nothing showed it to be a header.
    may_start_with_header: bool = False
    # Whether the first two columns are the ends of a graph's edges, whatever the others are called.
    is_graph: bool = False
    # Whether the file says that its ties hold both ways: all of them, or row by row.
    undirected: bool | NDArray[np.bool_] = False
    # Whether the file says that a strength of -1 removes a tie.
    is_dynamic: bool = False
    # The columns whose nested fields have become columns of their own.
    unpacked: set[int] = field(default_factory=set)
    # Only a frame has these: the number by which each column is chosen, and the index, for messages.
    labels: list[str] | None = None
    index: Any = None

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def location(self, number: int) -> str:
        """Where a message points to, as in `ties.csv, line 7`."""
        label = "" if self.index is None else f" (index {shortened(str(self.index[number - 1]), 40)})"
        return f"{self.name}, {self.unit} {number}{label}"

    @property
    def column_numbers(self) -> list[str]:
        """The number by which each column is chosen: from 1, unless a frame numbers its own."""
        if self.labels:
            return self.labels + [""] * (len(self.columns) - len(self.labels))
        return [str(place + 1) for place in range(len(self.columns))]

    @property
    def names(self) -> list[str]:
        """The name of each column, or "" if it has none to go by."""
        header = self.header or [""] * len(self.columns)
        return ["" if place in self.unpacked else name for place, name in enumerate(header)]

    def label(self, column: int) -> str:
        """A column as a message names it: `column 3 ("weight")`."""
        name = self.names[column]
        return f"column {self.column_numbers[column]}".strip() + (f" ({quoted(name, 30)})" if name else "")

    def key(self, column: int) -> str:
        """A column as a flag can name it: by its name if that is plain and unique, or else by its number."""
        name = self.names[column]
        is_plain = re.fullmatch(r"[^\W\d][\w .-]{0,40}", name) and self.names.count(name) == 1
        return name if is_plain else self.column_numbers[column] or name

    def find(self, key: str) -> list[int]:
        """The columns that a flag may mean by a number or a name."""
        if key.isdecimal():
            return [at for at, number in enumerate(self.column_numbers) if number == (key.lstrip("0") or "0")]
        header = list(enumerate(self.header or []))
        return [at for at, name in header if name == key] or [
            at
            for at, name in header
            if key.casefold() in (name.casefold(), name.casefold().rsplit(":", 1)[0])
        ]

    def taken(self, rows: NDArray[np.int64]) -> "Grid":
        """The grid of some rows."""
        line_of = self.line_of
        return replace(
            self,
            columns=[column.take(rows) for column in self.columns],
            numbers=self.numbers[rows],
            line_of=line_of and (lambda row: line_of(int(rows[row]))),
            may_start_with_header=self.may_start_with_header and rows[:1].tolist() == [0],
            undirected=self.undirected if isinstance(self.undirected, bool) else self.undirected[rows],
        )

    def insert(self, place: int, name: str, cell: str) -> None:
        """Add a column that the file lacks, with one cell in all rows. The others keep their numbers."""
        labels = self.column_numbers
        self.labels = [*labels[:place], "", *labels[place:]]
        self.header = self.header and [*self.header[:place], name, *self.header[place:]]
        self.columns.insert(place, pa.repeat(cell, len(self)))

    def rows_with(self, column: int, text: str) -> NDArray[np.bool_]:
        cells = self.columns[column]
        if cells.type not in (pa.string(), pa.large_string()):
            return np.zeros(len(cells), np.bool_)
        return np.asarray(pc.equal(cells, text).fill_null(False))

    def is_empty(self, column: int) -> bool:
        cells = self.columns[column]
        if cells.type in (pa.string(), pa.large_string()):
            return len(cells) > 0 and not cells[0].as_py() and not pc.max(pc.binary_length(cells)).as_py()
        return bool(0 < len(cells) == cells.null_count)

    def sample(self, column: int) -> list[str]:
        """Cells from all over a column, as text."""
        rows = np.linspace(0, len(self) - 1, min(len(self), SAMPLE_ROWS)).astype(np.int64)
        return [_text(self.columns[column][row]) for row in rows.tolist()]

    def sample_numbers(self, column: int) -> list[float]:
        """A sample of a column if it mostly holds numbers, or else nothing."""
        cells = [cell for cell in self.sample(column) if not is_missing(cell)]
        numbers = [float(word_of(cell).replace(",", ".")) for cell in cells if is_number(cell)]
        return numbers if len(numbers) * 2 > len(cells) else []

    def cell(self, row: int, column: int) -> str:
        return unmarked(_text(self.columns[column][row]))

    def cells(self, row: int) -> list[str]:
        return [self.cell(row, column) for column in range(len(self.columns))]

    def bad_row(self, row: int, cause: str) -> BadRow:
        text = unmarked(self.line_of(row)) if self.line_of else ",".join(self.cells(row))
        return BadRow(int(self.numbers[row]), cause, text)

    def preview(self) -> str:
        """The first rows under their column numbers, to choose columns by."""
        rows = [self.column_numbers, *([self.header] if self.header else [])]
        rows += [self.cells(row) for row in range(min(len(self), 4))]
        shown = [[shortened(cell, 24) for cell in row[:20]] for row in rows]
        widths = [max(map(len, column)) for column in zip(*shown, strict=True)]
        shown.insert(1, ["-" * width for width in widths])
        return "\n".join(("    " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in shown)


def columns_of(
    rows: Sequence[Sequence[str]], width: int, check_size: Callable[[int], None]
) -> list[pa.Array]:
    """Rows as columns, with empty cells where a row is short."""
    check_size(len(rows) * width + sum(len(cell) for row in rows for cell in row))
    return [
        pa.array([row[place] if place < len(row) else "" for row in rows], pa.large_string())
        for place in range(width)
    ]


def check_width(name: str, width: int) -> None:
    if width > MAX_COLUMNS:
        raise InputError(
            f"{name} has {width:,} columns, and the limit is {MAX_COLUMNS:,}. "
            "Give one row for each tie or rating, not a matrix."
        )


def _text(scalar: pa.Scalar) -> str:
    try:
        value = scalar.as_py()
    except (ValueError, OverflowError, KeyError):
        return "?"
    return "" if value is None else str(value)
