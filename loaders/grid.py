"""What every format is read into: columns of cells, before any has a meaning."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from trusthop.errors import InputError
from trusthop.loaders.cells import unmarked
from trusthop.loaders.kinds import Kind
from trusthop.loaders.options import FileOptions, flag_list
from trusthop.loaders.wording import printable

MAX_COLUMNS = 2000
SAMPLE_ROWS = 200


@dataclass(frozen=True)
class Request:
    """What is asked of one file. `columns` is the value of the kind's flag.

    `shared` says that other files are read with the same options, so --header may be meant for them.
    `may_skip` says whether --skip-bad applies.
    """

    kind: Kind
    options: FileOptions
    columns: str | None = None
    shared: bool = False
    may_skip: bool = True

    @property
    def wanted(self) -> list[str]:
        return [] if self.columns is None else flag_list(self.columns) or [""]


class BadRow(NamedTuple):
    number: int
    cause: str
    text: str


class LinesNeededError(Exception):
    """The quick reading of a text file met something that only the exact one can judge or name."""


@dataclass
class Grid:
    """`numbers` holds each row's line (or `unit`) in the file; the quick reading of text has none.

    `bad` are the rows that could not be split into these columns. `doubtful` are columns that only the
    exact reading gets right. `unsure` says that the first row may be a header after all.
    """

    name: str
    about: dict[str, Any]
    header: list[str] | None
    columns: list[Any]
    numbers: NDArray[np.int64] | None
    unit: str = "line"
    line_of: Callable[[int], str] | None = None
    bad: list[BadRow] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    doubtful: frozenset[int] = frozenset()
    unsure: bool = False
    undirected: bool = False
    labels: list[str] | None = None
    index: Any = None

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def place(self, number: int) -> str:
        label = "" if self.index is None else f" (index {printable(str(self.index[number - 1]), 40)})"
        return f"{self.name}, {self.unit} {number}{label}"

    @property
    def column_numbers(self) -> list[str]:
        """The number by which each column is chosen: from 1, unless a frame numbers its own."""
        return self.labels or [str(place + 1) for place in range(len(self.columns))]

    def sample(self, column: int) -> list[str]:
        """Cells from all over a column, as text."""
        rows = np.linspace(0, len(self) - 1, min(len(self), SAMPLE_ROWS)).astype(np.int64)
        return [_text(self.columns[column][row]) for row in rows.tolist()]

    def cell(self, row: int, column: int) -> str:
        return unmarked(_text(self.columns[column][row]))

    def cells(self, row: int) -> list[str]:
        return [self.cell(row, column) for column in range(len(self.columns))]

    def bad_row(self, row: int, cause: str) -> BadRow:
        if self.numbers is None:
            raise LinesNeededError
        text = unmarked(self.line_of(row)) if self.line_of else ",".join(self.cells(row))
        return BadRow(int(self.numbers[row]), cause, text)

    def preview(self) -> str:
        """The first rows under their column numbers, to choose columns by."""
        rows = [
            self.column_numbers,
            *([self.header] if self.header else []),
        ]
        rows += [self.cells(row) for row in range(min(len(self), 4))]
        shown = [[printable(cell, 24) for cell in row[:20]] for row in rows]
        widths = [max(map(len, column)) for column in zip(*shown, strict=True)]
        shown.insert(1, ["-" * width for width in widths])
        return "\n".join(("    " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in shown)


def columns_of(rows: Sequence[Sequence[str]], width: int) -> list[pa.Array]:
    """Rows as columns, with empty cells where a row is short."""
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
    except (ValueError, OverflowError):
        return "?"
    return "" if value is None else str(value)
