"""What one cell looks like, and how a reader marks a cell that cannot be an id."""

import re
from collections.abc import Sequence
from enum import Enum

# Seconds since 1970 passed this in 1973; no rating scale comes near it.
EARLIEST_TIMESTAMP = 1e8

_NUMBER = re.compile(r"[-+\u2212]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_DATE = re.compile(
    r"\d{4}[-/.]\d\d?[-/.]\d\d?([T ].*)?|\d\d?[-/.]\d\d?[-/.]\d{2,4}( .*)?|\d\d?:\d\d(:\d\d.*)?"
    r"|(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d|(\d\d?[- ])?[A-Za-z]{3,9}\.?[- ](\d\d?,? )?\d{4}( .*)?"
)
_MISSING = frozenset(["", "na", "n/a", "nan", "null", "none", "nil", "inf", "infinity", "?", "#n/a", "\\n"])


class Flaw(Enum):
    """A mark in a cell's text. Each starts with NUL, which no id may hold, so none slips through."""

    BYTES = "\0\ue000", "holds bytes that are not valid in the file's encoding"
    ROUNDED = "\0\ue001", "is a floating-point number too large to keep all its digits; store ids as text"
    DATE = "\0\ue002", "is stored as a date; store ids as text"
    ERROR = "\0\ue003", "is a spreadsheet error"
    NESTED = "\0\ue004", "is a list or an object"

    def __init__(self, mark: str, cause: str) -> None:
        self.mark = mark
        self.cause = cause


def unmarked(text: str) -> str:
    text = text.replace(Flaw.BYTES.mark, "\ufffd")
    for flaw in Flaw:
        text = text.replace(flaw.mark, "")
    return text


def float_text(number: float, exact_below: float) -> str:
    """A float as the id that it stands for: 12.0 is 12, and NaN is an empty cell."""
    if number != number:
        return ""
    if abs(number) >= exact_below:
        return Flaw.ROUNDED.mark + repr(number)
    return str(int(number)) if number == int(number) else repr(number)


def is_number(cell: str) -> bool:
    return len(cell) < 100 and _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    """Whether `cell` is a usual way to write "no number"."""
    return cell.casefold().lstrip("+-") in _MISSING


def is_time(cell: str) -> bool:
    cell = unmarked(cell)
    if len(cell) < 100 and _DATE.fullmatch(cell):
        return True
    return is_number(cell) and cell[0].isdigit() and float(cell.replace(",", ".")) >= EARLIEST_TIMESTAMP


def are_times(cells: Sequence[str]) -> bool:
    """Whether a column holds timestamps or dates, some of which may be unknown."""
    known = [cell for cell in cells if not is_missing(cell) and cell != "0"]
    return bool(known) and sum(map(is_time, known)) >= 0.9 * len(known)
