"""What one cell looks like, what an id may be, and how a reader marks a cell that cannot be one."""

import ast
import datetime
import json
import re
import unicodedata
import warnings
from collections.abc import Iterable, Mapping, Sequence
from enum import Enum
from typing import Any

import numpy as np

from trusthop.schema import MAX_ID_LENGTH, NAME

MAX_NESTING = 8

# Trimmed from both ends of a cell that is not in quotes.
PADDING = " \t\u00a0\u2007\u2009\u202f\u3000\u200b\ufeff"

# Seconds since 1970 passed this in 1973; no rating scale comes near it.
EARLIEST_TIMESTAMP = 1e8

_NUMBER = re.compile(r"[-+\u2212]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_DATE = re.compile(
    r"\d{4}[-/.]\d\d?[-/.]\d\d?([T ].*)?|\d\d?[-/.]\d\d?[-/.]\d{2,4}( .*)?|\d\d?:\d\d(:\d\d.*)?"
    r"|(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d|(\d\d?[- ])?[A-Za-z]{3,9}\.?[- ](\d\d?,? )?\d{4}( .*)?"
    r"|\d\d?-[A-Za-z]{3}-\d\d( .*)?|(Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,? .*\b\d{4}\b.*"
)
_SURROGATE = re.compile("[\ud800-\udfff]")
_MISSING = frozenset(
    ["", "na", "n/a", "nan", "null", "none", "nil", "inf", "infinity", "?", "#n/a", "nat", "\\n"]
)

# Numbers stay as they were written, so that no id is rounded; only 12.0 becomes 12.
JSON = json.JSONDecoder(
    parse_int=str, parse_float=lambda text: re.sub(r"\.0+$", "", text), parse_constant=str
)


class Flaw(Enum):
    """Why a cell can be no id. A reader puts the flaw's `mark` in the cell, and the checks give its `cause`.

    So a flaw spoils only its own row, and only if its column is used. Each mark starts with NUL, which no id
    may hold.
    """

    BYTES = "\0\ue000", "holds bytes that are not valid in the file's encoding"
    ROUNDED = "\0\ue001", "is a floating-point number too large to keep all its digits; store ids as text"
    DATE = "\0\ue002", "is stored as a date; store ids as text"
    ERROR = "\0\ue003", "is a spreadsheet error"
    FORMULA = "\0\ue006", "is a formula with no stored value; open the workbook, recalculate and save it"
    QUOTE = "\0\ue005", "is broken: a quote opens the cell and does not close it"
    NESTED = "\0\ue004", "is a list or an object"

    def __init__(self, mark: str, cause: str) -> None:
        self.mark = mark
        self.cause = cause


def unmarked(text: str) -> str:
    """A cell as a person should see it, without the mark of any `Flaw`."""
    text = text.replace(Flaw.BYTES.mark, "\ufffd")
    for flaw in Flaw:
        text = text.replace(flaw.mark, "")
    return text


def float_text(number: float, exact_below: float) -> str:
    """A float as the id that it stands for: 12.0 is 12, and NaN is an empty cell.

    From `exact_below` on, its type cannot hold every whole number, so the id may have been rounded.
    """
    if number != number:
        return ""
    if abs(number) >= exact_below:
        return Flaw.ROUNDED.mark + repr(number)
    return str(int(number)) if number == int(number) else repr(number)


def cell_text(value: Any, depth: int = 0) -> str:
    """A Python value as the text of a cell. A list or an object becomes JSON, marked as `Flaw.NESTED`."""
    if isinstance(value, str):
        return value if value.isascii() else _SURROGATE.sub(Flaw.BYTES.mark, value)
    if value is None or isinstance(value, bool | np.bool_):
        return "" if value is None else str(value).lower()
    if isinstance(value, bytes):
        return value.decode(errors="replace").replace("\ufffd", Flaw.BYTES.mark)
    if isinstance(value, Mapping) and len(value) == 1 and str(*value).startswith("$") and depth < MAX_NESTING:
        # MongoDB wraps ids, dates and long numbers, as in {"$oid": "..."}.
        return cell_text(*value.values(), depth + 1)  # type: ignore[call-arg]
    if isinstance(value, tuple):
        return f"{Flaw.NESTED.mark}({json.dumps(value, default=str)[1:-1]},)"
    if isinstance(value, Iterable):
        try:
            return Flaw.NESTED.mark + json.dumps(value, default=_as_json)
        except (RecursionError, TypeError, ValueError):
            return Flaw.NESTED.mark + "..."
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta | np.datetime64 | np.timedelta64):
        return Flaw.DATE.mark + str(value)
    if isinstance(value, float | np.floating):
        return float_text(float(str(value)), 2.0**53)
    # Python refuses to print an integer of several thousand digits.
    if isinstance(value, int) and value.bit_length() > 4000:
        return Flaw.ROUNDED.mark + "1e1000"
    return cell_text(str(value))


def _as_json(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist()
    return sorted(value, key=str) if isinstance(value, set | frozenset) else str(value)


def json_value(text: str) -> Any:
    """The value that JSON text holds, or None if it is not JSON."""
    try:
        return JSON.decode(text)
    except (ValueError, RecursionError):
        return None


def literal_value(text: str) -> Any:
    """The value of JSON or of a Python literal, which is parsed and never run; None if it is neither."""
    text = unmarked(text)
    value = json_value(text)
    if value is None and len(text) < 100_000:
        # NumPy 2 prints its numbers as calls.
        text = re.sub(r"\bnp\.\w+\(([^()]*)\)", r"\1", text)
        try:
            with warnings.catch_warnings(action="ignore"):
                return ast.literal_eval(text)
        except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
            return None
    return value


def is_number(cell: str) -> bool:
    return len(cell) < 100 and _NUMBER.fullmatch(cell) is not None


def word_of(cell: str) -> str:
    """A cell as it is compared with the words of a flag.

    >>> word_of(" Blocked"), word_of("+1.0")
    ('blocked', '1')
    """
    word = unicodedata.normalize("NFKC", unmarked(cell)).strip().casefold().replace("\u2212", "-")
    return re.sub(r"^\+|[.,]0+$", "", word) if is_number(word) else word.rstrip(".") or word


def is_missing(cell: str) -> bool:
    """Whether `cell` is a usual way to write "no number"."""
    return cell.casefold().lstrip("+-") in _MISSING


def is_given(cell: str) -> bool:
    """Whether `cell` is neither empty nor what databases store for no time."""
    text = unmarked(cell).strip()
    return not is_missing(text) and not re.fullmatch(r"0|-1|-|000[01]-0[01]-0[01].*", text)


def is_time(cell: str) -> bool:
    cell = unmarked(cell)
    if len(cell) < 100 and _DATE.fullmatch(cell):
        return True
    return is_number(cell) and cell[0].isdigit() and float(cell.replace(",", ".")) >= EARLIEST_TIMESTAMP


def is_clock_time(cell: str) -> bool:
    """Whether `cell` is a time of day with no date."""
    return re.fullmatch(r"\d\d?:\d\d[\d:.]*( ?[AaPp][Mm])?", unmarked(cell)) is not None


def are_times(cells: Sequence[str]) -> bool:
    """Whether a column holds timestamps or dates, some of which may be unknown."""
    known = [cell for cell in cells if not is_missing(cell) and cell != "0"]
    return bool(known) and sum(map(is_time, known)) >= 0.9 * len(known)


def id_fault(text: str) -> str | None:
    """Why `text` cannot be an id, as the end of a sentence that starts "the id", or None if it can."""
    return _fault(text, MAX_ID_LENGTH)


def name_fault(text: str) -> str | None:
    """Why `text` cannot be a display name, or None if it can."""
    return _fault(text, NAME.limit)


def _fault(text: str, limit: int) -> str | None:
    if not text:
        return "is empty"
    if len(text) > limit:
        return f"is too long: it has {len(text):,} characters, and the limit is {limit:,}"
    if "\0" in text:
        return "holds a NUL character"
    if not text.isascii() and _SURROGATE.search(text):
        return "holds half of a surrogate pair, which is not Unicode text"
    return None
