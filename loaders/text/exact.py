"""The exact reading of a text file: every row with its line, and every line that is no row with its cause."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from trusthop.errors import InputError
from trusthop.loaders.cells import PADDING, Flaw, is_number, unmarked
from trusthop.loaders.grid import BadRow, Grid
from trusthop.loaders.kinds import Request
from trusthop.loaders.opening.sources import Source
from trusthop.loaders.options import SPACES
from trusthop.loaders.text.headers import names_columns
from trusthop.loaders.text.layout import Layout
from trusthop.loaders.text.records import Record, lines_in, padding_for, record_at
from trusthop.loaders.text.separators import NAMES
from trusthop.loaders.wording import quoted
from trusthop.wording import counted

_Integers = NDArray[np.int64]

_ANY_MARK = rf"^[{PADDING}]*[#%]"
_PLAIN_COMMENT = _ANY_MARK + r"(?:\s|[#%]|$)"


@dataclass
class _Split:
    """Row r, on line `lines[r]` (from 0), is `cells[starts[r] : starts[r] + lengths[r]]`."""

    cells: pa.Array
    starts: _Integers
    lengths: _Integers
    lines: _Integers
    comments: _Integers
    broken: list[Record]
    stray_quotes: list[int]
    record: Callable[[int], Record]


def read_exactly(source: Source, layout: Layout, request: Request) -> Grid:
    stated, warnings = request.options.comments, list[str]()
    split = _split(source.data, layout, None if stated is False else _ANY_MARK)
    if stated is None and _marks_are_ids(source.name, split, layout, request, warnings):
        split = _split(source.data, layout, _PLAIN_COMMENT)
    starts, lengths, width = split.starts, split.lengths, layout.width
    filled = np.concatenate([[0], np.cumsum(pc.binary_length(split.cells).to_numpy() > 0)])
    blank = filled[starts + lengths] == filled[starts]
    long = filled[starts + lengths] > filled[starts + np.minimum(lengths, width)]
    short = ~blank & (lengths < width)
    # Spreadsheets drop empty cells at the end of a row; between spaces, any cell may be the missing one.
    lenient = layout.header is not None and layout.separator != SPACES
    ragged = long | (short & (lengths < 2 if lenient else True))
    kept = ~blank & ~ragged
    if (padded := short & kept).any():
        first = layout.line + int(split.lines[padded][0])
        warnings.append(
            f"{source.name}: the last columns were taken as empty in {counted(int(padded.sum()), 'line')} "
            f"with fewer cells than the header, from line {first} on."
        )
    bad = [
        BadRow(record.line, "a quote opens a cell and does not close it.", record.text)
        for record in split.broken
    ]
    ragged_lines = split.lines[ragged].tolist()
    # Without --skip-bad the first is named, and the others are only counted.
    named = len(ragged_lines) if request.options.skip_bad else 1
    for record in map(split.record, ragged_lines[:named]):
        bad.append(BadRow(record.line, _ragged(record.cells or [], layout), unmarked(record.text)))
    bad += [BadRow(layout.line + line, "", "") for line in ragged_lines[named:]]
    starts, lengths, lines = starts[kept], lengths[kept], split.lines[kept]
    empty = len(split.cells) - 1
    columns = [split.cells.take(np.where(lengths > place, starts + place, empty)) for place in range(width)]
    grid = layout.grid(source.name, columns, len(split.comments))
    record_on = split.record
    grid.line_of = lambda row: record_on(int(lines[row])).text
    grid.numbers, grid.bad = lines + layout.line, bad
    grid.warnings += warnings
    if split.stray_quotes:
        grid.warnings.append(
            f"{source.name}, line {split.stray_quotes[0]}: a quote opens a cell and does not close it. "
            "This line and any like it were each read as one row."
        )
    return grid


def _split(data: bytes, layout: Layout, comment: str | None) -> _Split:
    """Lines with no quote are split by Arrow all at once, and the others one by one."""
    offsets = _line_offsets(data, layout.start)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    texts = pa.Array.from_buffers(pa.large_string(), len(offsets) - 1, buffers)

    def record(line: int) -> Record:
        start, comments = int(offsets[line]), comment == _ANY_MARK
        return record_at(data, start, layout.line + line, layout.separator, comments, layout.is_row)

    is_comment = (
        _flags(pc.match_substring_regex(texts, comment)) if comment else np.zeros(len(texts), np.bool_)
    )
    has_quote = _flags(pc.match_substring(texts, '"'))
    is_plain = ~is_comment & ~has_quote
    quoted_lines, quoted_cells, broken, stray, free = [], [], [], [], 0
    for line in np.flatnonzero(has_quote & ~is_comment).tolist():
        if line >= free:
            found = record(line)
            free = line + lines_in(found)
            is_plain[line:free] = is_comment[line:free] = False
            if found.cells is None:
                broken.append(found)
            else:
                quoted_lines.append(line)
                quoted_cells.append(found.cells)
                stray += [found.line] * any(cell.startswith(Flaw.QUOTE.mark) for cell in found.cells)
    parts = [
        _split_plain(texts.filter(is_plain), layout.separator),
        pa.array(quoted_cells, pa.list_(pa.large_string())),
    ]
    plain_cells = pc.utf8_trim(parts[0].flatten(), padding_for(layout.separator))
    cells = pa.concat_arrays([plain_cells, parts[1].flatten(), pa.array([""], pa.large_string())])
    lengths = np.concatenate([pc.list_value_length(part).to_numpy() for part in parts]).astype(np.int64)
    lines = np.concatenate([np.flatnonzero(is_plain), np.array(quoted_lines, np.int64)])
    order = np.argsort(lines, kind="stable")
    starts = np.cumsum(lengths) - lengths
    return _Split(
        cells, starts[order], lengths[order], lines[order], np.flatnonzero(is_comment), broken, stray, record
    )


def _split_plain(lines: pa.Array, separator: str) -> pa.Array:
    if separator != SPACES:
        return pc.split_pattern(pc.ascii_rtrim(lines, "\r\n"), separator)
    lines = pc.utf8_trim(lines, PADDING + "\r\n")
    if pc.any(pc.match_substring_regex(lines, rf"[{PADDING[2:]}\v\f]")).as_py():
        return pc.split_pattern_regex(lines, f"[{PADDING}]+")
    return pc.ascii_split_whitespace(lines)


def _line_offsets(data: bytes, start: int) -> _Integers:
    text = np.frombuffer(data, np.uint8)[start:]
    ends = text == ord("\n")
    if data.find(b"\r", start) >= 0:
        ends[:-1] |= (text[:-1] == ord("\r")) & ~ends[1:]
    ends[-1:] = True
    return np.concatenate([[start], np.flatnonzero(ends) + start + 1])


def _flags(array: pa.Array) -> NDArray[np.bool_]:
    return np.array(array, np.bool_)


def _marks_are_ids(name: str, split: _Split, layout: Layout, request: Request, warnings: list[str]) -> bool:
    """Whether lines such as `#python,ann,1` are data. They may as well be rows that were commented out."""
    marked = (split.record(line) for line in split.comments.tolist())
    suspects = (r for r in marked if layout.could_be_row(r) and not names_columns(r.cells or [], request))
    if not any(cell.as_py() for cell in split.cells[:1000]):
        return next(suspects, None) is not None
    ids = {record.cells[0]: record for record in suspects if record.cells}
    if not ids:
        return False
    if any(_among(list(ids), split.cells)):
        return True
    bare = [id_[1:] for id_ in ids]
    for id_, known in zip(ids, _among(bare, split.cells), strict=True):
        if not known and not (0 in layout.shape.numeric and is_number(id_[1:])):
            raise InputError(
                f"{name}, line {ids[id_].line}: cannot tell whether {quoted(ids[id_].text)} is a comment "
                f"or a row whose id starts with {id_[0]}. Pass --comments or --no-comments, or quote the id."
            )
    first = min(ids.values())
    warnings.append(
        f"{name}, line {first.line}: {quoted(first.text)} and any like it were taken for comments. "
        "If they are rows, pass --no-comments."
    )
    return False


def _among(texts: list[str], cells: pa.Array) -> list[bool]:
    found = set(cells.filter(pc.is_in(cells, pa.array(texts, cells.type))).unique().to_pylist())
    return [text in found for text in texts]


def _ragged(cells: list[str], layout: Layout) -> str:
    others = "the other lines have" if layout.header is None else "the header has"
    separator = NAMES.get(layout.separator, quoted(layout.separator))
    cause = (
        f"split at {separator}, the line has {counted(len(cells), 'column')}, but {others} {layout.width}."
    )
    if layout.separator == "," and abs(len(cells) - layout.width) == 1 and max(len(cells), layout.width) > 3:
        return cause + " A cell that holds a comma, a decimal comma too, must be in quotes."
    return cause
