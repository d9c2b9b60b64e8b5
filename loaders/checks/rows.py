"""Every row's ids and value, checked. A bad row stops the reading, or with --skip-bad is set aside."""

import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from trusthop.errors import InputError
from trusthop.loaders.cells import Flaw, is_number, name_fault
from trusthop.loaders.checks.causes import Cause, RowCheck, text_cause
from trusthop.loaders.checks.numbers import SKIP, read_ratings, read_strengths
from trusthop.loaders.columns.exports import text_column
from trusthop.loaders.columns.roles import Roles
from trusthop.loaders.columns.values import CodedColumn, Floats, Mask, under_same_codes, unfit_rows
from trusthop.loaders.columns.words import Words
from trusthop.loaders.grid import BadRow, Grid
from trusthop.loaders.kinds import ITEMS, TIES, USER_PAIRS, USERS, TableSpec
from trusthop.loaders.text.headers import undecided
from trusthop.loaders.wording import quoted
from trusthop.schema import NAME
from trusthop.wording import counted


class CheckedRows(NamedTuple):
    """All the rows, of which `kept` is true for the sound ones. `ids` has the one or two columns of ids."""

    ids: Sequence[CodedColumn]
    values: Floats
    kept: Mask
    skipped: int
    rejected: list[BadRow]


def check_rows(grid: Grid, roles: Roles, spec: TableSpec, words: Words, implicit: bool) -> CheckedRows:
    """Raise for the first bad row, or with --skip-bad set the bad ones aside."""
    kind = spec.kind
    ids = _ids(grid, roles, spec)
    values, value_checks = np.ones(len(grid)), list[RowCheck]()
    if kind is TIES:
        values, value_checks = read_strengths(grid, roles, spec, words)
    elif "rating" in roles:
        values, value_checks = read_ratings(grid, roles["rating"], spec, words, implicit)
    checks = [
        _id_check(role, column, spec) for role, column in zip(kind.ids, ids, strict=True)
    ] + value_checks
    skipped = values == SKIP
    if kind in (USERS, ITEMS):
        details = {role: text_column(grid, place) for role, place in roles.items() if role not in kind.ids}
        # A row that says nothing of its user or item is passed over.
        skipped = np.all([column.rows_with("") for column in details.values()], axis=0)
        checks += [_name_check(details[NAME.name], spec)] if NAME.name in details else []
    bad = reduce(np.logical_or, [check.failed for check in checks]) & ~skipped
    rejected = _rejected(grid, np.flatnonzero(bad).tolist(), checks, spec)
    if kind.value and len(grid) and skipped.all():
        raise InputError(
            f"Every row of {grid.name} is left out, as not rated, a count of 0 or a word to skip."
        )
    return CheckedRows(ids, values, ~bad & ~skipped, int(skipped.sum()), rejected)


def without_repeated_headers(grid: Grid) -> Grid:
    """The grid less the rows that repeat its header, as in files that were joined end to end."""
    if not grid.header or grid.format not in ("text", "xlsx"):
        return grid
    place = len(grid.header) - 1
    rows = np.flatnonzero(grid.rows_with(place, grid.header[place]) & grid.rows_with(0, grid.header[0]))
    again = [row for row in rows.tolist() if grid.cells(row) == grid.header]
    if not again:
        return grid
    grid.warnings.append(f"{grid.name}: passed over {counted(len(again), 'repeat')} of the header.")
    return grid.taken(np.delete(np.arange(len(grid)), again))


def _ids(grid: Grid, roles: Roles, spec: TableSpec) -> Sequence[CodedColumn]:
    with ThreadPoolExecutor(2) as pool:
        ids = list(pool.map(partial(text_column, grid), [roles[role] for role in spec.kind.ids]))
    return under_same_codes(*ids) if spec.kind in (TIES, USER_PAIRS) else ids


def _id_check(role: str, ids: CodedColumn, spec: TableSpec) -> RowCheck:
    is_guest = ids.rows_with("") if spec.has_guests and role == "source" else np.False_
    return RowCheck(unfit_rows(ids) & ~is_guest, lambda row: text_cause(role, ids.text(row), spec))


def _name_check(names: CodedColumn, spec: TableSpec) -> RowCheck:
    unfit = unfit_rows(names, NAME.limit) & ~names.rows_with("")
    return RowCheck(unfit, lambda row: text_cause(NAME.name, names.text(row), spec, name_fault))


def _rejected(grid: Grid, rows: list[int], checks: list[RowCheck], spec: TableSpec) -> list[BadRow]:
    """The failed `rows` and the lines that were no rows, if they may be left out. Otherwise it raises."""

    def cause(row: int) -> Cause:
        return next(check.cause(row) for check in checks if check.failed[row])

    def bad_row(row: int) -> BadRow:
        return grid.bad_row(row, cause(row).text)

    count, total = len(rows) + len(grid.bad), len(grid) + len(grid.bad)
    if not count:
        return []
    if spec.options.skip_bad and spec.may_skip and count < total:
        return sorted([*grid.bad, *map(bad_row, rows)])
    first = min([*grid.bad, *map(bad_row, rows[:1])])
    if grid.may_start_with_header and rows == [0] and is_number(grid.cell(0, 0)):
        raise undecided(grid.location(first.number), quoted(first.text), spec)
    message = f"{grid.location(first.number)}: {first.cause}"
    is_first_line = grid.header is None and first.number == count == 1 and grid.separator
    if is_first_line and re.fullmatch(r"\D.{0,200}", first.text.strip()):
        message += (
            f" If the line is a title, start it with #; if it is a header, pass {spec.spell('--header')}."
        )
    if count == total:
        raise InputError(message + (f" None of its {count:,} rows can be read." if count > 1 else ""))
    if count > 1:
        message += f" {count:,} of {total:,} rows are bad."
    # Skipping would hide a misreading, which shows in many bad rows, or in a cause that has its own flag.
    names_a_flag = first not in grid.bad and cause(rows[0]).names_a_flag
    few = total / 20 if names_a_flag else max(min(10, total / 2), total / 4)
    if spec.may_skip and count <= few and Flaw.BYTES.cause not in first.cause:
        message += f" To read the rest, pass {spec.spell('--skip-bad')}."
    raise InputError(message)
