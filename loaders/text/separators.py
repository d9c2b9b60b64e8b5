"""Which separator a text file uses, judged by its first lines."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice

from trusthop.loaders.cells import is_number, is_time
from trusthop.loaders.columns.names import names_the_ids
from trusthop.loaders.grid import SAMPLE_ROWS
from trusthop.loaders.kinds import KINDS
from trusthop.loaders.opening.decoding import MAX_LINE_BYTES
from trusthop.loaders.options import SPACES
from trusthop.loaders.text.records import is_plain_comment, records

NAMES = {
    "\t": "tabs",
    "::": '"::"',
    ";": "semicolons",
    "|": '"|"',
    "->": '"->"',
    ",": "commas",
    SPACES: "spaces",
}

_TIGHT_SEPARATOR = re.compile(r"\t|[,;]\S")

_Rows = Sequence[Sequence[str]]


def find_separator(data: bytes, start: int, comments: bool) -> str:
    """The separator under which the lines look most like a table; of equals, the first in NAMES.

    Ids may hold spaces, so spaces count only if nothing else separates, or if all else is a decimal comma.
    """
    head = data[: 4 * MAX_LINE_BYTES]
    seen = [
        separator
        for separator in NAMES
        if separator == SPACES or all(ord(char) in head for char in separator)
    ]
    if len(seen) == 1:
        return SPACES
    samples = {separator: _sample(data, start, separator, comments) for separator in seen}
    spaced = samples.pop(SPACES)
    present = {
        separator: rows
        for separator, rows in samples.items()
        if _share([len(row) > 1 for row in rows]) >= 0.5
    }
    for separator, rows in samples.items():
        if separator != "\t" and _has_header(rows) and any(len(row) > 1 for row in rows[1:]):
            present[separator] = rows
    if "," in present and _commas_are_decimal(spaced):
        del present[","]
    if not present and _share([len(row) > 1 for row in spaced]) < 0.5:
        present = {
            separator: split
            for separator, rows in samples.items()
            if (split := [r for r in rows if len(r) > 1])
        }
    if not present:
        return SPACES
    best = max(present, key=lambda separator: _merit(present[separator]))
    return SPACES if best == "\t" and _tabs_are_spaces(present[best], spaced) else best


def _sample(data: bytes, start: int, separator: str, comments: bool) -> _Rows:
    found = (
        r for r in records(data, separator, comments, start) if not (comments and is_plain_comment(r.text))
    )
    sample = list(islice(found, SAMPLE_ROWS))
    plain = [record for record in sample if not (comments and record.starts_as_comment)]
    return [record.cells or [] for record in plain or sample]


def _share(flags: Sequence[bool]) -> float:
    return sum(flags) / max(len(flags), 1)


def _has_header(rows: _Rows) -> bool:
    return any(names_the_ids(row, kind) for row in rows[:10] if 1 < len(row) < 100 for kind in KINDS)


def _width(rows: _Rows) -> int:
    return Counter(map(len, rows)).most_common(1)[0][0] if rows else 0


def _merit(rows: _Rows) -> tuple[bool, bool, bool, int]:
    """How much rows look like a table: by a header, by whole ids, by a value, and then by their numbers."""
    width = _width(rows)
    usual = [row[:20] for row in rows if len(row) == width]
    numbers = round(sum(is_number(cell) for row in usual for cell in row) / len(usual))
    is_table = width == 2 or _share([any(map(is_number, row[2:])) for row in usual]) >= 0.5
    # `auth0|1` and `Lee, Ann` are ids; `1,auth0` is a cut in the wrong place.
    miscut = [any(_TIGHT_SEPARATOR.search(cell) and not is_number(cell) for cell in row[:2]) for row in usual]
    return _has_header(rows), _share(miscut) <= 0.5, is_table, numbers


def _commas_are_decimal(spaced: _Rows) -> bool:
    with_comma = [[(at, cell) for at, cell in enumerate(row) if "," in cell] for row in spaced]
    are_decimal = [
        all(at >= 2 and is_number(cell) and cell[-1] != "," for at, cell in row) for row in with_comma if row
    ]
    return _share(are_decimal) > 0.5


def _tabs_are_spaces(tabbed: _Rows, spaced: _Rows) -> bool:
    """Whether tabs and spaces are mixed, or tabs doubled to line up, between cells that hold neither."""
    width = _width(spaced)
    if _share([len(row) == width for row in spaced]) < 0.8 and len(spaced) > 5:
        return False
    if _share([all(map(is_number, row)) for row in spaced]) >= 0.5:
        crowded = any(" " in cell and all(map(is_number, cell.split())) for row in tabbed for cell in row)
        if crowded:
            return True
    if any(" " in cell and not is_time(cell) for row in tabbed if len(row) > 1 for cell in row):
        return False
    return all(len(row) == width for row in spaced) and any(len(row) != width for row in tabbed)
