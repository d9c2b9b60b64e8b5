"""One file to one clean frame, with an account of how it was read."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from trusthop.errors import InputError
from trusthop.loaders.checking import Checked, check_rows
from trusthop.loaders.columns import choose_columns
from trusthop.loaders.decoding import check_line_lengths, decode
from trusthop.loaders.exact import read_exactly
from trusthop.loaders.frames import grid_of_data
from trusthop.loaders.graphml import is_markup, read_graphml
from trusthop.loaders.grid import BadRow, Grid, LinesNeededError, Request
from trusthop.loaders.json_rows import is_json, read_json
from trusthop.loaders.kinds import RATINGS, TIES
from trusthop.loaders.layout import find_layout
from trusthop.loaders.merging import Entries, both_ways, merge_repeats
from trusthop.loaders.parquet import is_parquet, read_parquet
from trusthop.loaders.quick import read_quickly
from trusthop.loaders.sources import Source, open_source
from trusthop.loaders.values import Coded, compacted, holds_numbers
from trusthop.loaders.workbooks import read_workbook


@dataclass(frozen=True)
class Table:
    """`frame` has a column for each role of the kind; its ids are Arrow dictionaries of just the ids in use.

    `about` is ready for JSON, and is described in docs/data.md.
    """

    frame: pd.DataFrame
    about: dict[str, Any]
    rejected: list[BadRow]
    warnings: list[str]
    whole: frozenset[str]

    @property
    def name(self) -> str:
        return str(self.about["file"])


def read_table(path: Any, request: Request) -> Table:
    """Read and check a file whole. Ties and ratings come back with no self-tie and no repeated pair."""
    if not isinstance(path, Path):
        grid = grid_of_data(path, request.kind)
        return _table(Source(grid.name, b""), grid, request)
    source = open_source(path, request.kind)
    if source.is_workbook:
        return _table(source, read_workbook(source, request), request)
    if is_parquet(source.data):
        return _table(source, read_parquet(source), request)
    encoding = decode(source, request.options.encoding)
    if is_markup(source.data):
        return _table(source, read_graphml(source), request, encoding)
    if is_json(source.data):
        return _table(source, read_json(source, request), request, encoding)
    check_line_lengths(source)
    layout = find_layout(source, request)
    with suppress(LinesNeededError):
        return _table(source, read_quickly(source, layout), request, encoding)
    return _table(source, read_exactly(source, layout, request), request, encoding)


def _table(source: Source, grid: Grid, request: Request, encoding: str | None = None) -> Table:
    kind = request.kind
    if not len(grid) and grid.bad:
        first = min(grid.bad)
        raise InputError(f"{grid.place(first.number)}: {first.cause} No row can be read.")
    if not grid.columns:
        raise InputError(f"{grid.name} is empty.")
    roles = choose_columns(grid, request)
    checked = check_rows(grid, roles, request)
    about = {
        "file": grid.name,
        "format": grid.about["format"],
        "packing": source.packing,
        "encoding": encoding,
        "separator": grid.about.get("separator"),
        "header": grid.header,
        "columns": {role: place + 1 for role, place in roles.items()},
        "comments": grid.about.get("comments", 0),
        "rows": len(grid) + len(grid.bad),
        "rejected": len(checked.rejected),
    }
    if kind is TIES:
        frame = _ties(checked, request.options.undirected or grid.undirected, about)
    elif kind is RATINGS:
        frame = _ratings(checked, about)
    else:
        frame = _frame(kind.roles, checked.first, checked.second)
    about["kept"] = len(frame)
    whole = frozenset(role for role, place in roles.items() if holds_numbers(grid.columns[place]))
    return Table(frame, about, checked.rejected, source.warnings + grid.warnings, whole)


def _ties(checked: Checked, undirected: bool, about: dict[str, Any]) -> pd.DataFrame:
    entries = Entries(checked.first.codes, checked.second.codes, checked.values)
    others = entries.rows != entries.columns
    about["self_ties"] = len(others) - int(others.sum())
    if about["self_ties"]:
        entries = entries.where(others)
    distinct = _merged(entries, about)
    sources, targets, strengths = both_ways(distinct) if undirected else distinct
    about["reversed"] = len(sources) - len(distinct.rows)
    first, second = Coded(sources, checked.first.texts), Coded(targets, checked.first.texts)
    if about["self_ties"]:
        first, second = compacted(first, second)
    return _frame(TIES.roles, first, second, strengths)


def _ratings(checked: Checked, about: dict[str, Any]) -> pd.DataFrame:
    users, items, ratings = _merged(Entries(checked.first.codes, checked.second.codes, checked.values), about)
    first, second = Coded(users, checked.first.texts), Coded(items, checked.second.texts)
    return _frame(RATINGS.roles, first, second, ratings)


def _merged(entries: Entries, about: dict[str, Any]) -> Entries:
    distinct, changed = merge_repeats(entries)
    about |= {"repeats": len(entries.rows) - len(distinct.rows), "changed_repeats": changed}
    return distinct


def _frame(roles: tuple[str, ...], first: Coded, second: Coded, *values: Any) -> pd.DataFrame:
    ids = [
        pd.arrays.ArrowExtensionArray(pa.DictionaryArray.from_arrays(column.codes, column.texts, safe=False))
        for column in (first, second)
    ]
    return pd.DataFrame(dict(zip(roles, [*ids, *values], strict=True)), copy=False)
