"""One table through all the stages, to a clean frame and an account of how it was read."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from trusthop.errors import InputError
from trusthop.loaders.checks.dates import AmbiguousDatesError, read_times
from trusthop.loaders.checks.doubts import doubt_first_row, doubt_ids, doubt_ratings
from trusthop.loaders.checks.merging import PairRows, both_ways, merge_repeats
from trusthop.loaders.checks.rows import CheckedRows, check_rows, without_repeated_headers
from trusthop.loaders.columns.meaning import keep_rows, read_meaning
from trusthop.loaders.columns.names import candidates
from trusthop.loaders.columns.nesting import find_lists, one_row_each, unpack_objects
from trusthop.loaders.columns.roles import Roles, choose_columns, is_exported_log
from trusthop.loaders.columns.values import (
    CodedColumn,
    compacted,
    encode,
    holds_numbers,
    text_cause,
    unfit_rows,
)
from trusthop.loaders.formats.frames import grid_of_data, is_parquet, read_parquet
from trusthop.loaders.formats.graphs import read_graph
from trusthop.loaders.formats.json_rows import is_json, read_json
from trusthop.loaders.formats.workbooks import read_workbook
from trusthop.loaders.grid import BadRow, Grid
from trusthop.loaders.kinds import PAIRS, RATINGS, TIES, USER_PAIRS, USERS, TableSpec
from trusthop.loaders.opening.decoding import check_line_lengths, decode
from trusthop.loaders.opening.inputs import InputFile, open_input
from trusthop.loaders.options import FileOptions
from trusthop.loaders.text.adjacency import read_adjacency, read_id_lines
from trusthop.loaders.text.reader import read_text


@dataclass(frozen=True)
class CheckedTable:
    """`frame` has the ids, as Arrow dictionaries of just those in use, then any value and any `time`.

    `summary` is ready for JSON, and described in docs/data.md. `numeric` are the roles that came as numbers.
    """

    frame: pd.DataFrame
    summary: dict[str, Any]
    rejected: list[BadRow]
    warnings: list[str]
    numeric: frozenset[str]

    @property
    def name(self) -> str:
        return str(self.summary["file"])

    def ids(self, column: int) -> pa.Array:
        """The distinct ids of the first or the second column."""
        return pa.array(self.frame.iloc[:1, column]).dictionary


def read_table(given: Any, spec: TableSpec) -> CheckedTable:
    """Read and check a path or data in memory. Ties and ratings have no self-tie and no repeated pair."""
    if not isinstance(given, Path):
        return _table(InputFile("", b""), grid_of_data(given, spec), spec)
    file = open_input(given, spec.kind)
    return _table(file, _read_grid(file, spec), spec)


def read_id_list(given: Any, options: FileOptions) -> list[str]:
    """The ids in the column of users, or else in the first column."""
    spec = TableSpec(USERS, options, shared=True)
    if isinstance(given, Path):
        file = open_input(given, USERS)
        grid = _read_format(file, spec)
        grid = read_id_lines(file) if grid is None else grid
    else:
        grid = grid_of_data(given, spec)
    if len(grid) == 1 and grid.format == "jsonl" and grid.header is None:
        grid = grid_of_data(grid.cells(0), spec)  # One JSON array of ids.
    if not len(grid):
        return []
    ids = encode(grid.columns[next(iter(candidates(grid.names, USERS)["id"]), 0)])
    for row in np.flatnonzero(unfit_rows(ids))[:1].tolist():
        raise InputError(f"{grid.location(grid.numbers[row])}: {text_cause('user', ids.text(row))}")
    return list(ids.texts.take(ids.codes).to_pylist())


def _read_grid(file: InputFile, spec: TableSpec) -> Grid:
    if (grid := _read_format(file, spec)) is not None:
        return grid
    check_line_lengths(file)
    grid = read_adjacency(file, spec)
    return read_text(file, spec) if grid is None else grid


def _read_format(file: InputFile, spec: TableSpec) -> Grid | None:
    """The grid of a file in any format but delimited text."""
    if file.is_workbook:
        return read_workbook(file, spec)
    if is_parquet(file.data):
        return read_parquet(file)
    decode(file, spec.options.encoding)
    grid = read_graph(file, spec)
    return read_json(file, spec) if grid is None and is_json(file.data) else grid


def _table(file: InputFile, grid: Grid, spec: TableSpec) -> CheckedTable:
    kind, options = spec.kind, spec.options
    if not len(grid) and grid.bad:
        first = min(grid.bad)
        raise InputError(f"{grid.location(first.number)}: {first.cause} No row can be read.")
    if not grid.columns:
        raise InputError(f"{grid.name} is empty.")
    header, rows = grid.header, len(grid) + len(grid.bad)
    grid = without_repeated_headers(grid)
    unpack_objects(grid)
    before = len(grid)
    grid = keep_rows(grid, spec)
    unwanted = before - len(grid)

    roles = choose_columns(grid, spec)
    lists = find_lists(grid, roles, spec)
    words = read_meaning(grid, roles, spec, lists is not None) if kind.value else {}
    if lists is not None:
        grid = one_row_each(grid, roles, *lists)
    implicit = kind is RATINGS and (options.implicit or "rating" not in roles or is_exported_log(grid))
    if implicit and options.scale:
        raise InputError(
            f"{grid.name} has no ratings, so --scale does not apply. If it has, pass {kind.flag}."
        )
    checked = check_rows(grid, roles, spec, words, implicit)
    _doubt_ids(grid, roles, checked, spec)

    entries, counts = _entries(grid, roles, checked, spec, implicit)
    if kind is RATINGS and not implicit and options.scale is None:
        grid.warnings += doubt_ratings(grid.name, entries.values)
    summary = {
        "file": grid.name,
        "format": grid.format,
        "packing": file.packing,
        "encoding": file.encoding,
        "separator": grid.separator,
        "header": grid.header if grid.unpacked else header,
        "columns": {role: place + 1 for role, place in roles.items()},
        "comments": grid.comments,
        "rows": rows,
        "rejected": len(checked.rejected),
        "filtered": unwanted + (checked.skipped if kind.value else 0),
        **counts,
        "kept": len(entries.values),
    }
    numeric = frozenset(role for role, place in roles.items() if holds_numbers(grid.columns[place]))
    frame = _frame(entries, checked, spec)
    return CheckedTable(frame, summary, checked.rejected, file.warnings + grid.warnings, numeric)


def _doubt_ids(grid: Grid, roles: Roles, checked: CheckedRows, spec: TableSpec) -> None:
    kind = spec.kind
    first, second = checked.first, checked.second
    if not checked.kept.all():
        first, second = first.where(checked.kept), second.where(checked.kept)
    is_log = kind is RATINGS and "rating" not in roles
    if (
        grid.unsure
        and (kind in (TIES, PAIRS, USER_PAIRS) or is_log)
        and checked.kept[:2].tolist() == [True] * 2
    ):
        doubt_first_row(grid, first, second, spec)
    for role, ids in zip(kind.roles, (first, second), strict=False):
        if role != "name" and doubt_ids(grid, roles[role], ids, kind):
            return


def _entries(
    grid: Grid, roles: Roles, checked: CheckedRows, spec: TableSpec, implicit: bool
) -> tuple[PairRows, dict[str, Any]]:
    """The sound rows with their times, merged, and the counts of what merging did."""
    kind, times, ambiguity = spec.kind, None, None
    try:
        times = read_times(grid, roles["time"], spec) if "time" in roles and len(grid) else None
    except AmbiguousDatesError as error:
        ambiguity = error
    if times is None:
        roles.pop("time", None)
    mutual = np.broadcast_to(grid.undirected | spec.options.undirected, len(grid))
    is_mutual = kind is TIES and mutual.any()
    entries = PairRows(
        checked.first.codes, checked.second.codes, checked.values, times, mutual if is_mutual else None
    )
    loops = checked.kept & (entries.first == entries.second) & (kind is TIES)
    if not (kept := checked.kept & ~loops).all():
        entries = entries.taken(kept)
    if not kind.value:
        return entries, {}
    distinct, changed = merge_repeats(entries, add=implicit)
    if ambiguity:
        # The file can do without its times, unless they were asked for or decide between repeats.
        if changed or len(spec.wanted) > 3:
            raise ambiguity
        grid.warnings.append(f"{ambiguity} Until then the rows have no times.")
    counts = {"repeats": len(entries.values) - len(distinct.values), "changed_repeats": changed}
    if kind is RATINGS:
        return distinct, counts | {"implicit": implicit}
    ties = both_ways(distinct)
    return ties, {
        "self_ties": int(loops.sum()),
        **counts,
        "reversed": len(ties.values) - len(distinct.values),
    }


def _frame(entries: PairRows, checked: CheckedRows, spec: TableSpec) -> pd.DataFrame:
    kind = spec.kind
    first, second = (
        CodedColumn(entries.first, checked.first.texts),
        CodedColumn(entries.second, checked.second.texts),
    )
    ids = compacted(first, second) if kind is TIES else compacted(first) + compacted(second)
    columns: dict[str, Any] = {
        role: pd.arrays.ArrowExtensionArray(
            pa.DictionaryArray.from_arrays(column.codes, column.texts, safe=False)
        )
        for role, column in zip(kind.roles, ids, strict=False)
    }
    if kind.value:
        columns[kind.value] = entries.values
    if entries.times is not None and not np.isnan(entries.times).all():
        columns["time"] = entries.times
    return pd.DataFrame(columns, copy=False)
