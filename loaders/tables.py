"""One table through all the stages, to a clean frame and a summary of how it was read."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from trusthop.errors import InputError
from trusthop.loaders.checks.causes import text_cause
from trusthop.loaders.checks.details import read_details
from trusthop.loaders.checks.doubts import doubt_first_row, doubt_ids, doubt_ratings
from trusthop.loaders.checks.merging import PairRows
from trusthop.loaders.checks.repeats import settled
from trusthop.loaders.checks.rows import CheckedRows, check_rows, without_repeated_headers
from trusthop.loaders.columns.exports import is_exported_log
from trusthop.loaders.columns.filters import doubt_left_out, keep_rows
from trusthop.loaders.columns.meaning import read_meaning
from trusthop.loaders.columns.names import candidates
from trusthop.loaders.columns.nesting import find_lists, one_row_each, unpack_objects
from trusthop.loaders.columns.roles import Roles, choose_columns
from trusthop.loaders.columns.values import CodedColumn, compacted, encode, holds_numbers, unfit_rows
from trusthop.loaders.formats.frames import grid_of_data
from trusthop.loaders.formats.graphs import read_graph
from trusthop.loaders.formats.json_rows import is_json, read_json
from trusthop.loaders.formats.parquet import folder_cells, is_parquet, read_parquet, read_parquet_folder
from trusthop.loaders.formats.workbooks import read_workbook
from trusthop.loaders.grid import BadRow, Grid, Guess
from trusthop.loaders.kinds import OWNER, PAIRS, RATINGS, TIES, USER_PAIRS, USERS, TableSpec
from trusthop.loaders.opening.decoding import check_line_lengths, decode
from trusthop.loaders.opening.inputs import InputFile, open_input
from trusthop.loaders.options import FileOptions
from trusthop.loaders.text.adjacency import read_adjacency, read_id_lines
from trusthop.loaders.text.owned import read_owned
from trusthop.loaders.text.reader import read_text


@dataclass(frozen=True)
class CheckedTable:
    """`frame` has the ids, any value, and then the details that the input has, each under its field's name.

    Ids are Arrow dictionaries of just those in use. Text has null, and a time or a number NaN, for none.
    `summary` is one of the `files` of `load --json`. `numeric` are the roles that came as numbers.
    `superseded` has the same columns, for the rows of ties that lost to another row of their pair.
    """

    frame: pd.DataFrame
    summary: dict[str, Any]
    rejected: list[BadRow]
    warnings: list[str]
    numeric: frozenset[str]
    superseded: pd.DataFrame | None = None

    @property
    def name(self) -> str:
        return str(self.summary["file"])

    def ids(self, column: int) -> pa.Array:
        """The distinct ids of the first or the second column."""
        return pa.array(self.frame.iloc[:1, column]).dictionary


def read_table(given: Any, spec: TableSpec) -> CheckedTable:
    """Read and check a path or data in memory. Ties and ratings have no self-tie and no repeated pair."""
    if not isinstance(given, Path):
        return _checked_table(InputFile("", b""), grid_of_data(given, spec), spec)
    if os.path.isdir(given):  # noqa: PTH112 (`Path.is_dir` raises for a name that is too long)
        return _checked_table(InputFile("", b""), read_parquet_folder(given, spec), spec)
    file = open_input(given, spec.kind)
    return _checked_table(file, _read_grid(file, spec), spec)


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
        cause = text_cause("user", ids.text(row), spec)
        raise InputError(f"{grid.location(grid.numbers[row])}: {cause.text}")
    return list(ids.texts.take(ids.codes).to_pylist())


def _read_grid(file: InputFile, spec: TableSpec) -> Grid:
    if (grid := _read_format(file, spec)) is not None:
        return grid
    check_line_lengths(file)
    grid = read_owned(file, spec)
    grid = read_adjacency(file, spec) if grid is None else grid
    return read_text(file, spec) if grid is None else grid


def _read_format(file: InputFile, spec: TableSpec) -> Grid | None:
    """The grid of a file in any format but delimited text."""
    if file.is_workbook:
        return read_workbook(file, spec)
    if is_parquet(file.data):
        return read_parquet(file)
    decode(file, spec.options)
    grid = read_graph(file, spec)
    return read_json(file, spec) if grid is None and is_json(file.data) else grid


def _checked_table(file: InputFile, grid: Grid, spec: TableSpec) -> CheckedTable:
    kind, options = spec.kind, spec.options
    if not len(grid) and grid.bad:
        first = min(grid.bad)
        raise InputError(f"{grid.location(first.number)}: {first.cause} No row can be read.")
    if not grid.columns:
        raise InputError(f"{grid.name} is empty.")
    rows = len(grid) + len(grid.bad)
    grid = without_repeated_headers(grid)
    if spec.owner is not None:
        grid.insert(0, OWNER, spec.owner)
        grid.may_start_with_header = False
    if kind.value:
        _add_folders(grid, file)
    unpack_objects(grid)
    whole, grid = grid, keep_rows(grid, spec)
    unwanted = len(whole) - len(grid)

    roles = choose_columns(grid, spec)
    if unwanted and kind is TIES:
        doubt_left_out(whole, grid, roles, spec)
    lists = find_lists(grid, roles, spec)
    words = read_meaning(grid, roles, spec, lists is not None) if kind.value else {}
    if lists is not None:
        grid = one_row_each(grid, roles, *lists)
    implicit = kind is RATINGS and (options.implicit or "rating" not in roles or is_exported_log(grid))
    if implicit and options.scale:
        raise InputError(
            f"{grid.name} has no ratings, so {spec.spell('--scale')} does not apply. "
            f"If it has, pass {spec.columns_flag()}."
        )
    checked = check_rows(grid, roles, spec, words, implicit)
    _doubt_ids(grid, roles, checked, spec)

    superseded = None
    if kind in (TIES, RATINGS):
        pairs, kept, counts = settled(grid, roles, checked, spec, implicit)
        frame = _relation_frame(grid, roles, checked, pairs, spec)
        if kept < len(frame):
            frame, superseded = frame.iloc[:kept], frame.iloc[kept:]
    else:
        frame, counts = _plain_frame(grid, roles, checked, spec), {}
    if kind is RATINGS and not implicit and options.scale is None:
        grid.warnings += doubt_ratings(grid.name, frame[kind.value].to_numpy(), spec)
    is_assumed = kind is TIES and not {"strength", "sign"} & roles.keys()
    added = int(spec.owner is not None)
    summary = {
        "file": grid.name,
        "format": grid.format,
        "packing": file.packing,
        "encoding": file.encoding,
        "separator": grid.separator,
        "header": grid.header and grid.header[added:],
        "columns": {role: place + 1 - added for role, place in roles.items() if place >= added},
        "comments": grid.comments,
        "rows": rows,
        "rejected": len(checked.rejected),
        "filtered": unwanted + (checked.skipped if kind.value else 0),
        **counts,
        **({"strength": checked.values[0]} if is_assumed and len(grid) else {}),
        "kept": len(frame),
    }
    numeric = frozenset(role for role, place in roles.items() if holds_numbers(grid.columns[place]))
    return CheckedTable(frame, summary, checked.rejected, file.warnings + grid.warnings, numeric, superseded)


def _add_folders(grid: Grid, file: InputFile) -> None:
    """One part of a table may have some of its columns in the names of its folders, as in `sign=-1`."""
    for name, cell in folder_cells(Path(file.name)).items():
        if grid.header is None:
            grid.warnings.append(Guess(f"{grid.name} has no header, so the {name} in its path was ignored."))
        elif name not in grid.header:
            grid.insert(len(grid.columns), name, cell)


def _doubt_ids(grid: Grid, roles: Roles, checked: CheckedRows, spec: TableSpec) -> None:
    """Warn if the first row may be a header after all, and of the first id that looks damaged."""
    kind = spec.kind
    ids = checked.ids if checked.kept.all() else [column.where(checked.kept) for column in checked.ids]
    is_log = kind is RATINGS and "rating" not in roles
    if (
        grid.may_start_with_header
        and (kind in (TIES, PAIRS, USER_PAIRS) or is_log)
        and checked.kept[:2].tolist() == [True, True]
    ):
        doubt_first_row(grid, ids[0], ids[1], spec)
    for role, column in zip(kind.ids, ids, strict=True):
        if doubt_ids(grid, roles[role], column, spec):
            return


def _relation_frame(
    grid: Grid, roles: Roles, checked: CheckedRows, pairs: PairRows, spec: TableSpec
) -> pd.DataFrame:
    kind, (first, second) = spec.kind, checked.ids
    first, second = CodedColumn(pairs.first, first.texts), CodedColumn(pairs.second, second.texts)
    ids = compacted(first, second) if kind is TIES else compacted(first) + compacted(second)
    details = read_details(grid, roles, pairs.origins, spec, pairs.times)
    return _frame(dict(zip(kind.ids, ids, strict=True)), {kind.roles[2]: pairs.values} | details)


def _plain_frame(grid: Grid, roles: Roles, checked: CheckedRows, spec: TableSpec) -> pd.DataFrame:
    """The sound rows of users, items or pairs to ask about, with their repeats."""
    ids = [compacted(column.where(checked.kept))[0] for column in checked.ids]
    details = read_details(grid, roles, np.flatnonzero(checked.kept), spec)
    return _frame(dict(zip(spec.kind.ids, ids, strict=True)), details)


def _frame(ids: dict[str, CodedColumn], others: dict[str, Any]) -> pd.DataFrame:
    coded = {role: pa.DictionaryArray.from_arrays(c.codes, c.texts, safe=False) for role, c in ids.items()}
    columns = {role: pd.arrays.ArrowExtensionArray(column) for role, column in coded.items()}
    return pd.DataFrame(columns | others, copy=False)
