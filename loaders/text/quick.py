"""The quick reading of a regular text file, by Arrow's CSV reader. It gives up on anything irregular."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from trusthop.loaders.grid import Grid, LinesNeededError
from trusthop.loaders.opening.decoding import MAX_LINE_BYTES, as_array
from trusthop.loaders.opening.sources import Source, arrow_copy
from trusthop.loaders.options import SPACES
from trusthop.loaders.text.layout import Layout
from trusthop.loaders.text.records import MARKERS, padding_for

_STAND_IN = "\x1f"
_FIRST_RECORD = re.compile(rb'(?:[^"\r\n]++|"[^"]*+")*+')


def read_quickly(source: Source, layout: Layout) -> Grid:
    """The grid that `read_exactly` would give, less its line numbers, or else LinesNeededError."""
    data, start, separator = source.data, layout.start, layout.separator
    has_quotes = data.find(b'"', start) >= 0
    is_ascii = data.isascii()
    padding = "".join(
        char
        for char in padding_for(separator)
        if char != separator and (char.isascii() or not is_ascii) and data.find(char.encode(), start) >= 0
    )
    body = memoryview(data)[start:]
    if not body or data.startswith("\ufeff".encode(), start):
        raise LinesNeededError
    if separator == SPACES:
        columns = _spaced(body, has_quotes, padding)
    elif len(separator) == 1:
        columns = _parse(body, separator, has_quotes)
    elif has_quotes or _STAND_IN.encode() in data:
        raise LinesNeededError
    else:
        columns = _parse(
            memoryview(data[start:].replace(separator.encode(), _STAND_IN.encode())), _STAND_IN, False
        )
    if len(columns) < layout.width or not all(map(_is_blank, columns[layout.width :])):
        raise LinesNeededError
    columns, inexact = columns[: layout.width], set()
    if padding and separator != SPACES:
        trim = pc.ascii_trim if padding.isascii() else pc.utf8_trim
        for place, column in enumerate(columns):
            columns[place] = trim(column, padding)
            # Padding inside quotes is part of the cell, and Arrow does not say which cells had quotes.
            if has_quotes and not columns[place].equals(column):
                inexact.add(place)
    if any(data.find(marker.encode(), start) >= 0 for marker in MARKERS) and _has_marked_line(body, padding):
        raise LinesNeededError
    if has_quotes and any(_may_hold_rows(column, separator, layout.width) for column in columns):
        raise LinesNeededError
    grid = layout.grid(source.name, columns)
    grid.inexact = frozenset(inexact)
    return grid


def _parse(body: memoryview, separator: str, has_quotes: bool) -> list[pa.ChunkedArray]:
    if has_quotes:
        # Arrow forgives stray quotes, and would swallow the rows between two of them.
        mark = f"\\x{ord(separator):02x}"
        regular = rf'\A(?:(?:"(?:[^"]|"")*"|[^"{mark}\r\n]*)(?:[{mark}\r\n]|\z))*\z'
        if not pc.match_substring_regex(as_array(body, pa.large_binary()), regular)[0].as_py():
            raise LinesNeededError
    first = _FIRST_RECORD.match(body)
    assert first is not None
    names = [str(place) for place in range(re.sub(rb'"[^"]*"', b"", first[0]).count(separator.encode()) + 1)]
    try:
        table = csv.read_csv(
            pa.BufferReader(arrow_copy(body)),
            csv.ReadOptions(column_names=names, block_size=2 * MAX_LINE_BYTES),
            csv.ParseOptions(
                delimiter=separator, quote_char=has_quotes and '"', newlines_in_values=has_quotes
            ),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        raise LinesNeededError from None
    return list(table.columns)


def _spaced(body: memoryview, has_quotes: bool, other_padding: str) -> list[pa.ChunkedArray]:
    if other_padding not in ("", "\t") or (other_padding and has_quotes):
        raise LinesNeededError
    if not other_padding:
        try:
            return _filled(_parse(body, " ", has_quotes), has_quotes)
        except LinesNeededError:
            if has_quotes:
                raise
    return _filled(_parse(_squeezed(body), " ", False), False)


def _filled(columns: list[pa.ChunkedArray], has_quotes: bool) -> list[pa.ChunkedArray]:
    """The columns less those that the same extra space makes in every line."""
    kept = columns if has_quotes else [column for column in columns if not _is_blank(column)]
    if any(pc.min(pc.binary_length(column)).as_py() == 0 for column in kept):
        raise LinesNeededError
    return kept


def _squeezed(body: memoryview) -> memoryview:
    """The text with one space for each run of spaces and tabs, and none at the start of a line."""
    text = np.frombuffer(bytes(body).replace(b"\t", b" "), np.uint8)
    space = text == ord(" ")
    space[1:] &= space[:-1] | (text[:-1] == ord("\n")) | (text[:-1] == ord("\r"))
    return pc.filter(pa.array(text), pa.array(~space)).to_numpy().data  # type: ignore[no-any-return]


def _may_hold_rows(column: pa.ChunkedArray, separator: str, width: int) -> bool:
    """Whether a cell could be rows between two stray quotes."""
    broken = column.filter(pc.match_substring_regex(column, r"[\r\n]"))
    return len(broken) > 0 and bool(pc.max(pc.count_substring(broken, separator)).as_py() >= width - 1)


def _is_blank(column: pa.ChunkedArray) -> bool:
    return not len(column) or (column[0].as_py() == "" and not pc.max(pc.binary_length(column)).as_py())


def _has_marked_line(body: memoryview, padding: str) -> bool:
    pattern = rf"(?:\A|[\r\n])[ \t{padding}]*[#%]"
    return bool(pc.match_substring_regex(as_array(body, pa.large_string()), pattern)[0].as_py())
