"""The syntax of delimited text: what one record is, and what its cells are."""

import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

from trusthop.loaders.cells import PADDING, Flaw
from trusthop.loaders.opening.decoding import MAX_LINE_BYTES, line_at
from trusthop.loaders.options import SPACES

COMMENT_SIGNS = ("#", "%")
MAX_LEADING_RECORDS = 20_000

# Whether some cells have the shape of the table's rows.
IsRow = Callable[[list[str]], bool]

_LINE = re.compile(rb"([^\r\n]*)(?:\r\n|\r|\n|\Z)")
_MAX_QUOTED_LINES = 300


class Record(NamedTuple):
    """`cells` is None where quotes do not pair up. The next record starts at the offset `end`."""

    line: int
    start: int
    end: int
    text: str
    cells: list[str] | None

    @property
    def starts_as_comment(self) -> bool:
        return starts_as_comment(self.text)


class _OpenQuoteError(Exception):
    """The text ends inside quotes."""


def starts_as_comment(text: str) -> bool:
    """Whether a line starts as comments do."""
    return text.lstrip(PADDING).startswith(COMMENT_SIGNS)


def is_plain_comment(text: str) -> bool:
    """Whether a line starts as only a comment would, and no id, such as `# note` or `%%Matrix`."""
    return re.match(r"[#%](\s|[#%]|$)", text.lstrip(PADDING)) is not None


@cache
def padding_for(separator: str) -> str:
    """What is trimmed from a cell's ends. A tab is no padding in a file that tabs separate."""
    return PADDING if separator == SPACES else "".join(char for char in PADDING if char not in separator)


def records(
    data: bytes,
    separator: str,
    comments: bool = True,
    start: int = 0,
    line: int = 1,
    is_row: IsRow | None = None,
) -> Iterator[Record]:
    """The first records from the offset `start` on. Empty ones are left out, and comments are not."""
    empty_lines = re.compile(rb"[ \t\r\n%b]*[\r\n]" % re.escape(separator).encode())
    for _ in range(MAX_LEADING_RECORDS):
        if empty := empty_lines.match(data, start):
            start, line = empty.end(), line + line_at(empty[0], len(empty[0])) - 1
        if start == len(data):
            return
        record = record_at(data, start, line, separator, comments, is_row)
        if record.cells is None or any(record.cells):
            yield record
        start, line = record.end, line + lines_in(record)


def lines_in(record: Record) -> int:
    return 1 + record.text.count("\n") + record.text.count("\r") - record.text.count("\r\n")


def record_at(
    data: bytes, start: int, line: int, separator: str, comments: bool, is_row: IsRow | None = None
) -> Record:
    """One line, or more if a quoted cell goes on.

    If the line of an opening quote and all the lines up to the closing one are each a whole row by `is_row`,
    the quote is a stray one. It then spoils only its own cell, and does not swallow the rows below.
    """
    record = _quoted_record(data, start, line, separator, comments)
    if record.cells is None and '\\"' in record.text:
        # MySQL and Spark write \" for a quote inside quotes.
        escaped = re.sub(r'\\(["\\])', lambda match: match[1].replace('"', '""'), record.text)
        record = record._replace(cells=split(escaped, separator))
    if is_row is None or (record.cells is not None and lines_in(record) == 1):
        return record
    first, *others = filter(None, re.split(r"[\r\n]", record.text))
    # A later line with a space after a comma is part of a sentence, unless the rows are spelled so too.
    is_prose = (
        separator == "," and ", " not in first.partition('"')[0] and any(", " in text for text in others)
    )
    if is_prose or not all(is_row(_unquoted(text, separator)) for text in (first, *others)):
        return record
    return Record(line, start, _line_from(data, start).end(), first, _unquoted(first, separator))


def _unquoted(text: str, separator: str) -> list[str]:
    """The cells of a line in which no quote holds a separator."""
    padding, between = padding_for(separator), _patterns(separator)[2]
    cells = [
        cell.strip(padding) for cell in between.split(text.strip(padding) if separator == SPACES else text)
    ]
    return [(split(cell, separator) or [Flaw.QUOTE.mark + cell])[0] for cell in cells]


def _quoted_record(data: bytes, start: int, line: int, separator: str, comments: bool) -> Record:
    first = last = _line_from(data, start)
    text = first[1].decode()
    for _ in range(_MAX_QUOTED_LINES):
        whole = text if last is first else data[start : last.end(1)].decode()
        try:
            cells = _split(whole, separator)
        except _OpenQuoteError:
            closing = data.find(b'"', last.end(), start + MAX_LINE_BYTES)
            if closing < 0 or (comments and starts_as_comment(text)):
                break
            last = _line_from(data, closing)
            continue
        if cells is None:
            break
        return Record(line, start, last.end(), whole, cells)
    return Record(line, start, first.end(), text, None)


def split(text: str, separator: str) -> list[str] | None:
    """The cells of one line, or None if its quotes do not pair up."""
    try:
        return _split(text, separator)
    except _OpenQuoteError:
        return None


def _line_from(data: bytes, start: int) -> re.Match[bytes]:
    match = _LINE.match(data, start)
    assert match is not None
    return match


def _split(text: str, separator: str) -> list[str] | None:
    padding = padding_for(separator)
    quoted, unclosed, between = _patterns(separator)
    if separator == SPACES:
        text = text.strip(padding)
    if '"' not in text:
        return [cell.strip(padding) for cell in between.split(text)]
    cells, at = [], 0
    while True:
        if match := quoted.match(text, at):
            cells.append(match[1].replace('""', '"'))
            gap = between.search(text, match.end(1))
        elif unclosed.match(text, at):
            raise _OpenQuoteError
        else:
            gap = between.search(text, at)
            cell = text[at : gap.start() if gap else None].strip(padding)
            # `"Weird Al" Yankovic` is text; `"a,b` has lost a quote.
            if (
                (cell.startswith('"') and (cell.count('"') % 2 or '\\"' in cell))
                or "\n" in cell
                or "\r" in cell
            ):
                return None
            cells.append(cell)
        if gap is None:
            return cells
        at = gap.end()


@cache
def _patterns(separator: str) -> tuple[re.Pattern[str], re.Pattern[str], re.Pattern[str]]:
    """The patterns of a quoted cell, of one that is still open where the text ends, and of the separator."""
    pad = f"[{padding_for(separator)}]"
    between = f"{pad}+" if separator == SPACES else re.escape(separator)
    opened = rf'{pad}*+"((?:[^"]++|"")*+)'
    return re.compile(rf'{opened}"{pad}*(?={between}|\Z)'), re.compile(rf"{opened}\Z"), re.compile(between)
