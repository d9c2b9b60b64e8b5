"""JSON Lines, or one JSON document: an array of rows, a graph, or a table as pandas writes it."""

import json
import re
from typing import Any

import numpy as np

from trusthop.errors import InputError
from trusthop.loaders.cells import JSON, PADDING, cell_text, json_value, unmarked
from trusthop.loaders.columns.names import names_the_ids
from trusthop.loaders.formats.frames import Graph, grid_of_graph
from trusthop.loaders.formats.graphs import graph_of_json
from trusthop.loaders.formats.workbooks import grid_of_rows
from trusthop.loaders.grid import BadRow, Grid, check_width, columns_of
from trusthop.loaders.kinds import KINDS, RATINGS, TIES, Request, hinted_at
from trusthop.loaders.opening.decoding import check_line_lengths
from trusthop.loaders.opening.sources import Source
from trusthop.loaders.text.records import is_marked

_LINES = re.compile(
    rb'(?:\s|[#%][^\r\n]*+)*+(?:\{\s*"[^"\r\n]*"\s*:|\[[^\[\]\r\n]*,[^\r\n]*\][ \t]*(?:[\r\n]|\Z))'
)
_LATE_OBJECT = re.compile(rb'[^"\r\n]*+\s++\{"[^"\r\n]*"\s*:')
_ARRAY = re.compile(rb'\s*\[\s*(?:\{\s*"|\[|\]\s*\Z)')
# An object that goes on past its line, or is alone on the file's one line.
_OBJECT = re.compile(
    rb"\s*\{([ \t]*[\r\n]|[^\r\n]*[,\[{][ \t]*[\r\n]+\s*[^\s{]|[^\r\n]*+\s*\Z|[^\r\n]*\[[ \t]*[\r\n])"
)


def is_json(data: bytes) -> bool:
    head = data[: 1 << 16]
    if _ARRAY.match(head) or _LATE_OBJECT.match(head):
        return True
    match = _LINES.match(head)
    if match and match[0].rstrip().endswith(b"]"):
        # `[ann],[bob]` is a tie in a CSV file.
        return json_value(match[0].strip().splitlines()[-1].decode()) is not None
    return match is not None


def read_json(source: Source, request: Request) -> Grid:
    if _ARRAY.match(source.data):
        return _grid(source, "json", "entry", dict(enumerate(_document(source), 1)), request)
    if _OBJECT.match(source.data) and (grid := _of_object(_document(source), source, request)) is not None:
        return grid
    check_line_lengths(source)
    lines = [line.decode().strip(PADDING) for line in source.data.splitlines()]
    entries = {at: json_value(line) for at, line in enumerate(lines, 1) if line and not is_marked(line)}
    return _grid(source, "jsonl", "line", entries, request, lines)


def _of_object(document: dict[str, Any], source: Source, request: Request) -> Grid | None:
    """The table that one object holds, or None if it is a single row of JSON Lines."""
    if (graph := graph_of_json(document)) is not None:
        return grid_of_graph(graph, source, "node-link", request)
    values = list(document.values())
    are_nested = all(isinstance(value, list | dict) for value in values)
    tables = [
        key
        for key, value in document.items()
        if isinstance(value, list) and value and isinstance(value[0], dict)
    ]
    rows: list[Any]
    if (
        isinstance(document.get("columns"), list)
        and isinstance(document.get("data"), list)
        and "data" not in tables
    ):
        keys = [cell_text(key) for key in document["columns"]]
        rows = [
            dict(zip(keys, row, strict=False)) if isinstance(row, list) else row for row in document["data"]
        ]
    elif any(names_the_ids(list(document), kind) for kind in (*KINDS[:2], request.kind)) or request.wanted:
        if not are_nested or (request.wanted and len(tables) == 1):
            rows = document[tables[0]] if request.wanted and len(tables) == 1 else [document]
        else:
            columns = {
                key: value if isinstance(value, dict) else dict(enumerate(value))
                for key, value in document.items()
            }
            index = dict.fromkeys(at for column in columns.values() for at in column)
            source.check_size(len(index) * len(columns))
            rows = [{key: column.get(at) for key, column in columns.items()} for at in index]
    elif len(tables) == 1 or (tables := [key for key in tables if hinted_at(key, request.kind)]):
        rows = document[tables[0]]
    elif are_nested and request.kind in (TIES, RATINGS):
        return _of_neighbours(document, source, request)
    else:
        rows = [document]
    if rows == [document] and len(source.data.strip().splitlines()) == 1:
        return None
    return _grid(source, "json", "entry", dict(enumerate(rows, 1)), request)


def _of_neighbours(document: dict[str, Any], source: Source, request: Request) -> Grid:
    """Each user's list of others, or object of others with their values or attributes."""
    kind, edges = request.kind, []
    for user, others in document.items():
        for other in others:
            about = others[other] if isinstance(others, dict) else {}
            edges.append((user, other, about if isinstance(about, dict) else {kind.value: about}))
    grid = grid_of_graph(Graph({}, edges, False), source, "json", request)
    grid.header = [*kind.roles[:2], *grid.names[2:]]
    return grid


def _grid(
    source: Source,
    format: str,
    unit: str,
    entries: dict[int, Any],
    request: Request,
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
        grid = grid_of_rows(source, format, unit, rows, request)
    else:
        keys = list(dict.fromkeys(key for entry in good.values() for key in entry))
        check_width(source.name, len(keys))
        source.check_size(8 * len(keys) * len(good))
        cells = [[cell_text(entry.get(key)) for key in keys] for entry in good.values()]
        columns, numbers = columns_of(cells, len(keys), source.check_size), np.array(list(good), np.int64)
        grid = Grid(source.name, {"format": format}, [cell_text(key) for key in keys], columns, numbers, unit)
    places = grid.numbers
    assert places is not None
    grid.bad, grid.line_of = bad, lambda row: text_of(int(places[row]))
    return grid


def _document(source: Source) -> Any:
    try:
        return JSON.decode(source.data.decode())
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source.name}, line {error.lineno}: this is not valid JSON: {error.msg}."
        ) from error
    except RecursionError:
        raise InputError(f"{source.name} is JSON nested too deeply to be a table.") from None
