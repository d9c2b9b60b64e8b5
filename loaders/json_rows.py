"""JSON Lines, or one JSON array: an object or a list for each row."""

import json
import re
from typing import Any

import numpy as np

from trusthop.errors import InputError
from trusthop.loaders.cells import Flaw, unmarked
from trusthop.loaders.decoding import check_line_lengths
from trusthop.loaders.escaping import PADDING
from trusthop.loaders.grid import BadRow, Grid, Request, check_width, columns_of
from trusthop.loaders.records import is_marked
from trusthop.loaders.sources import Source
from trusthop.loaders.workbooks import grid_of_rows

_LINES = re.compile(
    rb'(?:\s|[#%][^\r\n]*+)*+(?:\{\s*"[^"\r\n]*"\s*:|\[[^\[\]\r\n]*,[^\r\n]*\][ \t]*(?:[\r\n]|\Z))'
)
_LATE_OBJECT = re.compile(rb'[^"\r\n]*+\s++\{"[^"\r\n]*"\s*:')
_ARRAY = re.compile(rb'\s*\[\s*(?:\{\s*"|\[|\]\s*\Z)')

# Numbers stay as they were written, so that no id is rounded; only 12.0 becomes 12.
_DECODER = json.JSONDecoder(
    parse_int=str, parse_float=lambda text: re.sub(r"\.0+$", "", text), parse_constant=str
)


def is_json(data: bytes) -> bool:
    head = data[: 1 << 16]
    if _ARRAY.match(head) or _LATE_OBJECT.match(head):
        return True
    match = _LINES.match(head)
    if match and match[0].rstrip().endswith(b"]"):
        # `[ann],[bob]` is a tie in a CSV file.
        return _parsed(match[0].strip().splitlines()[-1].decode()) is not None
    return match is not None


def read_json(source: Source, request: Request) -> Grid:
    is_array = _ARRAY.match(source.data) is not None
    unit, format = ("entry", "json") if is_array else ("line", "jsonl")
    lines: list[str] = []
    if is_array:
        entries = dict(enumerate(_array(source), 1))
    else:
        check_line_lengths(source)
        lines = [line.decode().strip(PADDING) for line in source.data.splitlines()]
        entries = {at: _parsed(line) for at, line in enumerate(lines, 1) if line and not is_marked(line)}
    shape = next((type(entry) for entry in entries.values() if isinstance(entry, dict | list)), dict)
    cause = f"this is not one whole JSON {'object' if shape is dict else 'list'}."

    def text_of(number: int) -> str:
        return json.dumps(entries[number]) if is_array else unmarked(lines[number - 1])

    bad = [BadRow(at, cause, text_of(at)) for at, entry in entries.items() if not isinstance(entry, shape)]
    good: dict[int, Any] = {at: entry for at, entry in entries.items() if isinstance(entry, shape)}
    if shape is list:
        rows = {at: [_text(value) for value in entry] for at, entry in good.items()}
        grid = grid_of_rows(source.name, format, unit, rows, request)
    else:
        keys = list(dict.fromkeys(key for entry in good.values() for key in entry))
        check_width(source.name, len(keys))
        columns = columns_of([[_text(entry.get(key)) for key in keys] for entry in good.values()], len(keys))
        header = [_text(key) for key in keys]
        grid = Grid(source.name, {"format": format}, header, columns, np.array(list(good), np.int64), unit)
    numbers = grid.numbers
    assert numbers is not None
    grid.bad, grid.line_of = bad, lambda row: text_of(int(numbers[row]))
    return grid


def _array(source: Source) -> list[Any]:
    try:
        return list(_DECODER.decode(source.data.decode()))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source.name}, line {error.lineno}: this is not valid JSON: {error.msg}."
        ) from error
    except RecursionError:
        raise InputError(f"{source.name} is JSON nested too deeply to be a table.") from None


def _parsed(line: str) -> Any:
    try:
        return _DECODER.decode(line)
    except (ValueError, RecursionError):
        return None


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value if value.isascii() else re.sub("[\ud800-\udfff]", Flaw.BYTES.mark, value)
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else Flaw.NESTED.mark + ("[...]" if isinstance(value, list) else "{...}")
