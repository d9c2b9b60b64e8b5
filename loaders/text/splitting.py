"""All the lines of a delimited file to cells, by the syntax that `records` defines.

Arrow splits the *regular* lines: those with no quote, and those whose quotes each enclose a whole cell. Any
other quote may go on to the next line or be a stray one, so its line is read by `record_at`.
"""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from trusthop.loaders.cells import PADDING
from trusthop.loaders.options import SPACES
from trusthop.loaders.text.layout import TextLayout
from trusthop.loaders.text.records import COMMENT_SIGNS, Record, lines_in, padding_for, record_at

# The lines that count as comments: all that start with # or %, or only those that no id would start like.
ANY_COMMENT = rf"^[{PADDING}]*[#%]"
PLAIN_COMMENT = ANY_COMMENT + r"(?:\s|[#%]|$)"

# Padding at which Arrow's `ascii_split_whitespace` does not cut, and controls at which it does.
_RARE_SPACES = PADDING.lstrip(" \t") + "\v\f"
_BLOCK_LINES = 1 << 15

Integers = NDArray[np.int64]


@dataclass
class SplitLines:
    """Line n, from 0 at the table's first row, holds `cells[starts[n] : starts[n] + lengths[n]]`.

    A line on which no row starts has the length 0. `comments` are the numbers of the comment lines.
    `irregular` are the records that Arrow did not split, and `record` reads the one on any line.
    """

    cells: pa.Array
    starts: Integers
    lengths: Integers
    comments: Integers
    irregular: list[Record]
    record: Callable[[int], Record]

    def have_text(self, first: int = 0) -> NDArray[np.bool_]:
        """Which lines have a cell that is not empty, from their cell `first` on."""
        offsets = np.frombuffer(self.cells.buffers()[1], np.int64)
        start, end = self.starts + np.minimum(self.lengths, first), self.starts + self.lengths
        return np.asarray(offsets[end] > offsets[start])

    def columns(self, lines: Integers, width: int) -> list[pa.Array]:
        """The cells of some lines, column by column. A short line is filled up with empty cells."""
        starts, lengths = self.starts[lines], self.lengths[lines]
        places = (pa.array(starts + place, mask=lengths <= place) for place in range(width))
        return [self.cells.take(each).fill_null("") for each in places]


def split_lines(data: bytes, layout: TextLayout, comment: str | None) -> SplitLines:
    """The lines from `layout.start` on. Those that match the pattern `comment` are passed over."""
    offsets = _line_offsets(data, layout.start)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    lines = pa.Array.from_buffers(pa.large_string(), len(offsets) - 1, buffers)
    is_ascii = data.isascii()

    def record(line: int) -> Record:
        start, comments = int(offsets[line]), comment == ANY_COMMENT
        return record_at(data, start, layout.line + line, layout.separator, comments, layout.is_row)

    def holds(chars: Iterable[str]) -> bool:
        """Looking for a character in the whole file costs far less than matching each line."""
        codes = [char.encode() for char in chars if char.isascii() or not is_ascii]
        return any(data.find(code, layout.start) >= 0 for code in codes)

    is_comment, is_regular = np.zeros(len(lines), np.bool_), np.ones(len(lines), np.bool_)
    if comment and holds(COMMENT_SIGNS):
        is_comment = _matching(lines, comment)
    if has_quotes := holds('"'):
        is_regular = _matching(lines, _regular_line(layout.separator))

    irregular, unread = [], 0
    for line in np.flatnonzero(~is_regular & ~is_comment).tolist():
        if line >= unread:
            irregular.append(record(line))
            unread = line + lines_in(irregular[-1])
            is_regular[line:unread] = is_comment[line:unread] = False
    is_regular &= ~is_comment

    cut = partial(pc.split_pattern, pattern=layout.separator)
    if layout.separator == SPACES:
        cut = partial(_split_at_spaces, has_rare_spaces=holds(_RARE_SPACES))
    regular = lines if is_regular.all() else lines.filter(is_regular)
    rows = _in_blocks(lambda block: _cleaned(cut(block), layout.separator, has_quotes), regular)
    others = pa.array([found.cells or [] for found in irregular], rows.type)
    other_lines = [found.line - layout.line for found in irregular]
    starts, lengths = np.zeros((2, len(lines)), np.int64)
    starts[is_regular], lengths[is_regular] = rows.offsets[:-1], rows.value_lengths()
    starts[other_lines], lengths[other_lines] = others.offsets[:-1], others.value_lengths()
    starts[other_lines] += len(rows.values)
    cells = pa.concat_arrays([rows.values, others.values]) if irregular else rows.values
    return SplitLines(cells, starts, lengths, np.flatnonzero(is_comment), irregular, record)


def _line_offsets(data: bytes, start: int) -> Integers:
    text = np.frombuffer(data, np.uint8)[start:]
    ends = text == ord("\n")
    if data.find(b"\r", start) >= 0:
        ends[:-1] |= (text[:-1] == ord("\r")) & ~ends[1:]
    ends[-1:] = True
    return np.concatenate([[start], np.flatnonzero(ends) + start + 1])


def _in_blocks(work: Callable[[pa.Array], pa.Array], lines: pa.Array) -> pa.Array:
    """`work(lines)`, a block at a time on two threads. Each step makes a copy, which a block keeps small."""
    blocks = [lines[start : start + _BLOCK_LINES] for start in range(0, len(lines) + 1, _BLOCK_LINES)]
    with ThreadPoolExecutor(2) as pool:
        return pa.concat_arrays(list(pool.map(work, blocks)))


def _matching(lines: pa.Array, pattern: str) -> NDArray[np.bool_]:
    return np.array(_in_blocks(partial(pc.match_substring_regex, pattern=pattern), lines), np.bool_)


def _regular_line(separator: str) -> str:
    """The pattern of a line with no quote, or with each quote in a cell that is quoted from end to end."""
    pad = padding_for(separator)
    if separator == SPACES:
        # `_rejoined` puts one space back wherever a quoted cell was cut, so it may hold no other padding.
        cell = rf'(?:"(?: ?(?:[^"{pad}]|""))* ?"|[^"{pad}]*)'
        return rf'^[^"]*$|^{cell}(?:[{pad}]+{cell})*[\r\n]*$'
    between = "".join(f"\\x{ord(char):02x}" for char in separator)
    cell = rf'(?:[{pad}]*"(?:[^"]|"")*"[{pad}]*|[^"{between}]*)'
    return rf'^[^"]*$|^{cell}(?:{between}{cell})*[\r\n]*$'


def _split_at_spaces(lines: pa.Array, has_rare_spaces: bool) -> pa.ListArray:
    lines = pc.utf8_trim(lines, PADDING + "\r\n")
    if has_rare_spaces:
        return pc.split_pattern_regex(lines, f"[{PADDING}]+")
    return pc.ascii_split_whitespace(lines)


def _cleaned(pieces: pa.ListArray, separator: str, has_quotes: bool) -> pa.ListArray:
    """Lines that were cut at every separator, as rows of cells with no padding and no quotes."""
    rows = _rejoined(pieces, separator) if has_quotes else pieces
    cells = pc.utf8_trim(rows.values, padding_for(separator) + "\r\n")
    return pa.ListArray.from_arrays(rows.offsets, _unquoted(cells) if has_quotes else cells)


def _rejoined(rows: pa.ListArray, separator: str) -> pa.ListArray:
    """The rows with each quoted cell in one piece again, where it held the separator and was cut."""
    is_odd = pc.count_substring(rows.values, '"').to_numpy() & 1 == 1
    if not is_odd.any():
        return rows
    # A piece ends a cell if the quotes up to its end pair up.
    offsets = np.flatnonzero(np.append(True, ~np.logical_xor.accumulate(is_odd)))
    pieces = pa.LargeListArray.from_arrays(offsets, rows.values)
    cells = pc.binary_join(pieces, pa.scalar(separator, pa.large_string()))
    return pa.ListArray.from_arrays(np.searchsorted(offsets, rows.offsets), cells)


def _unquoted(cells: pa.Array) -> pa.Array:
    inner = pc.binary_slice(cells.view(pa.large_binary()), 1, -1).view(cells.type)
    return pc.replace_substring(pc.if_else(pc.starts_with(cells, '"'), inner, cells), '""', '"')
