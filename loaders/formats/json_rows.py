"""JSON Lines, or one JSON document: an array of rows, a graph, or a table as pandas writes it."""

import json
import re
from itertools import islice
from typing import Any

import numpy as np

from trusthop.errors import InputError
from trusthop.loaders.cells import JSON, PADDING, cell_text, json_value, unmarked
from trusthop.loaders.formats.frames import ParsedGraph, grid_of_graph
from trusthop.loaders.formats.graphs import graph_of_json
from trusthop.loaders.formats.workbooks import grid_of_rows
from trusthop.loaders.grid import MAX_COLUMNS, BadRow, Grid, check_width, columns_of
from trusthop.loaders.kinds import TableSpec, hinted_at
from trusthop.loaders.opening.decoding import check_line_lengths
from trusthop.loaders.opening.inputs import InputFile
from trusthop.loaders.text.headers import names_columns
from trusthop.loaders.text.records import starts_as_comment

# JSON Lines: after any comments, the start of an object, or a list on one line.
_LINES = re.compile(
    rb'(?:\s|[#%][^\r\n]*+)*+(?:\{\s*"[^"\r\n]*"\s*:|\[[^\[\]\r\n]*,[^\r\n]*\][ \t]*(?:[\r\n]|\Z))'
)
# JSON Lines whose first line is something else, such as a title.
_LATE_OBJECT = re.compile(rb'[^"\r\n]*+\s++\{"[^"\r\n]*"\s*:')
_NOT_BLANK = re.compile(r"\S")
_ARRAY = re.compile(rb'\s*\[\s*(?:\{\s*"|\[|\]\s*\Z)')
# An object that is alone in the file, or that goes on past its first line as JSON Lines would not.
_OBJECT = re.compile(rb"\s*\{([^\r\n]*+\s*\Z|([^\r\n]*\[)?[ \t]*[\r\n]|[^\r\n]*[,{][ \t]*[\r\n]\s*+[^{])")


def is_json(data: bytes) -> bool:
    head = data[: 1 << 16]
    if _ARRAY.match(head) or _LATE_OBJECT.match(head):
        return True
    match = _LINES.match(head)
    if match and match[0].rstrip().endswith(b"]"):
        # `[ann],[bob]` is a tie in a CSV file.
        return json_value(match[0].strip().splitlines()[-1].decode()) is not None
    return match is not None


def read_json(file: InputFile, spec: TableSpec) -> Grid:
    if _ARRAY.match(file.data):
        rows = [row for part in _documents(file) for row in (part if isinstance(part, list) else [part])]
        return _grid(file, "json", "entry", dict(enumerate(rows, 1)), spec)
    if _OBJECT.match(file.data):
        # jq and `mongoexport --pretty` write one object after another.
        if len(documents := _documents(file)) > 1:
            return _grid(file, "json", "entry", dict(enumerate(documents, 1)), spec)
        if (grid := _of_object(documents[0], file, spec)) is not None:
            return grid
    check_line_lengths(file)
    lines = [line.decode().strip(PADDING) for line in file.data.splitlines()]
    entries = {
        at: json_value(line) for at, line in enumerate(lines, 1) if line and not starts_as_comment(line)
    }
    return _grid(file, "jsonl", "line", entries, spec, lines)


def _of_object(document: dict[str, Any], file: InputFile, spec: TableSpec) -> Grid | None:
    """The table that one object holds, or None if it is a single row of JSON Lines."""
    if (graph := graph_of_json(document)) is not None:
        return grid_of_graph(graph, file, "node-link", spec)
    rows = _rows_in(document, spec)
    are_nested = all(isinstance(value, list | dict) for value in document.values())
    if rows is None and are_nested and spec.kind.value and not _names_columns(document, spec):
        return _of_neighbours(document, file, spec)
    if rows is None and len(file.data.strip().splitlines()) == 1:
        return None
    return _grid(file, "json", "entry", dict(enumerate([document] if rows is None else rows, 1)), spec)


def _rows_in(document: dict[str, Any], spec: TableSpec) -> list[Any] | None:
    """The rows in each of pandas' orientations, or in an API's answer such as {"data": [...]}."""
    values = list(document.values())
    if isinstance(names := document.get("columns"), list) and isinstance(data := document.get("data"), list):
        return [
            dict(zip(map(cell_text, names), row, strict=False)) if isinstance(row, list) else row
            for row in data
        ]
    if _names_columns(document, spec):
        if not all(isinstance(value, list | dict) for value in values):
            return None
        columns = [value if isinstance(value, dict) else dict(enumerate(value)) for value in values]
        if any(column.keys() != columns[0].keys() for column in columns):
            return None
        return [
            {name: column[at] for name, column in zip(document, columns, strict=True)} for at in columns[0]
        ]
    if values and isinstance(values[0], dict) and _names_columns(values[0], spec):
        return values
    tables = {
        key: rows
        for key, rows in document.items()
        if rows and isinstance(rows, list) and isinstance(rows[0], dict)
    }
    likely = [rows for key, rows in tables.items() if len(tables) == 1 or hinted_at(key, spec.kind)]
    return likely[0] if len(likely) == 1 else None


def _names_columns(fields: dict[str, Any], spec: TableSpec) -> bool:
    return names_columns([cell_text(key) for key in islice(fields, MAX_COLUMNS)], spec)


def _of_neighbours(document: dict[str, Any], file: InputFile, spec: TableSpec) -> Grid:
    """Each user's list of others, or object of others with their values or attributes."""
    kind, edges = spec.kind, []
    for user, others in document.items():
        for other in others:
            stated = others[other] if isinstance(others, dict) else {}
            edges.append((user, other, stated if isinstance(stated, dict) else {kind.value: stated}))
    grid = grid_of_graph(ParsedGraph({}, edges, False), file, "json", spec)
    grid.header = [*kind.ids, *grid.names[2:]]
    return grid


def _grid(
    file: InputFile,
    format: str,
    unit: str,
    entries: dict[int, Any],
    spec: TableSpec,
    lines: list[str] | None = None,
) -> Grid:
    """Numbered entries, which are all objects or all lists."""
    shape = next((type(entry) for entry in entries.values() if isinstance(entry, dict | list)), dict)
    cause = f"this is not one whole JSON {'object' if shape is dict else 'list'}."

    def text_of(number: int) -> str:
        return unmarked(lines[number - 1] if lines else cell_text(entries[number]))

    bad = [BadRow(at, cause, text_of(at)) for at, entry in entries.items() if not isinstance(entry, shape)]
    good: dict[int, Any] = {at: entry for at, entry in entries.items() if isinstance(entry, shape)}
    if shape is list:
        rows = {at: [cell_text(value) for value in entry] for at, entry in good.items()}
        grid = grid_of_rows(file, format, unit, rows, spec)
    else:
        keys = list(dict.fromkeys(key for entry in good.values() for key in entry))
        check_width(file.name, len(keys))
        file.check_size(8 * len(keys) * len(good))
        cells = [[cell_text(entry.get(key)) for key in keys] for entry in good.values()]
        columns, numbers = columns_of(cells, len(keys), file.check_size), np.array(list(good), np.int64)
        grid = Grid(file.name, format, [cell_text(key) for key in keys], columns, numbers, unit)
    places = grid.numbers
    grid.bad, grid.line_of = bad, lambda row: text_of(int(places[row]))
    return grid


def _documents(file: InputFile) -> list[Any]:
    text, documents, end = file.data.decode(), [], 0
    try:
        while start := _NOT_BLANK.search(text, end):
            document, end = JSON.raw_decode(text, start.start())
            documents.append(document)
    except json.JSONDecodeError as error:
        raise InputError(f"{file.name}, line {error.lineno}: this is not valid JSON: {error.msg}.") from error
    except RecursionError:
        raise InputError(f"{file.name} is JSON nested too deeply to be a table.") from None
    return documents
