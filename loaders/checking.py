"""A grid with chosen columns to sound rows: ids that are ids, and numbers in range."""

import re
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import reduce
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from trusthop.errors import InputError
from trusthop.loaders.cells import EARLIEST_TIMESTAMP, are_times
from trusthop.loaders.columns import Roles, label
from trusthop.loaders.escaping import without_apostrophes
from trusthop.loaders.grid import BadRow, Grid, LinesNeededError, Request
from trusthop.loaders.headers import undecided
from trusthop.loaders.ids import MAX_NAME_LENGTH, name_fault
from trusthop.loaders.kinds import PAIRS, RATINGS, TIES, USER_PAIRS
from trusthop.loaders.options import FileOptions
from trusthop.loaders.values import (
    Coded,
    Flags,
    Floats,
    compacted,
    encode,
    number_cause,
    text_cause,
    to_numbers,
    under_same_codes,
    unfit_rows,
)
from trusthop.loaders.wording import counted, quoted

_Check = tuple[Flags, Callable[[int], str]]

_OWN_HEADERS = (["source", "target"], ["user", "item"], ["id", "name"])
_IDS_LOOKED_AT = 50_000
_SUSPECT_IDS = {
    r"^\d+\.0$": "a number with a decimal point",
    r"^\d[.,]\d+E\+\d\d$": "a number that a spreadsheet has rounded",
    r"^\d{1,3}([,\x{a0}]\d{3})+$": "a number with marks between its thousands",
    r"^#(N/A|[A-Z/0]+[!?])$": "a spreadsheet error",
    r"^-+$": "a stand-in for an empty cell",
    r"[\r\n].*[,;\t]": "several rows between stray quotes",
}


class Checked(NamedTuple):
    """The sound rows. In a table of names `second` is the name; `values` is 1 where there is no number."""

    first: Coded
    second: Coded
    values: Floats
    rejected: list[BadRow]


def check_rows(grid: Grid, roles: Roles, request: Request) -> Checked:
    """Raise for the first bad row, or with --skip-bad set the bad ones aside."""
    kind = request.kind
    if grid.doubtful & set(roles.values()):
        raise LinesNeededError
    first, second, values = _converted(grid, roles, request)
    checks: list[_Check] = [(unfit_rows(first), lambda row: text_cause(kind.roles[0], first.text(row)))]
    passed_over = _repeated_headers(grid, roles, first, second)
    if "name" in roles:
        passed_over |= second.rows_with("")
        checks.append(
            (
                unfit_rows(second, MAX_NAME_LENGTH),
                lambda row: text_cause("name", second.text(row), name_fault),
            )
        )
    else:
        checks.append((unfit_rows(second), lambda row: text_cause(kind.roles[1], second.text(row))))
    if kind.value in roles:
        checks += _value_checks(grid, roles[kind.roles[2]], values, request)
    bad = reduce(np.logical_or, [flags for flags, _ in checks]) & ~passed_over
    rejected = _rejected(grid, np.flatnonzero(bad).tolist(), checks, request)
    if grid.unsure and kind in (TIES, PAIRS, USER_PAIRS) and len(grid) > 1:
        _check_first_row(grid, first, second, request)
    if (dropped := bad | passed_over).any():
        first, second = (Coded(column.codes[~dropped], column.texts) for column in (first, second))
        values = values[~dropped]
        first, second = compacted(first, second) if kind is TIES else compacted(first) + compacted(second)
    _mention_suspect_ids(grid, first, None if "name" in roles or kind is TIES else second)
    if "strength" in roles and request.options.strength_scale:
        values = values / request.options.strength_scale
    return Checked(first, second, values, rejected)


def _converted(grid: Grid, roles: Roles, request: Request) -> tuple[Coded, Coded, Floats]:
    one, other, *numbers = (grid.columns[place] for place in roles.values())
    with ThreadPoolExecutor(2) as pool:
        coding = pool.map(encode, (one, other))
        values = to_numbers(numbers[0], request.options.decimal) if numbers else np.ones(len(grid))
        first, second = coding
    if grid.about["format"] == "text" and (grid.header or [])[:2] in _OWN_HEADERS:
        first, second = (column.rewritten(without_apostrophes(column.texts)) for column in (first, second))
    if request.kind in (TIES, USER_PAIRS):
        first, second = under_same_codes(first, second)
    return first, second, values


def _repeated_headers(grid: Grid, roles: Roles, first: Coded, second: Coded) -> Flags:
    """Files that were joined end to end have their header again."""
    if grid.header is None or grid.about["format"] not in ("text", "xlsx"):
        return np.zeros(len(grid), np.bool_)
    one, other, *_ = (grid.header[place] for place in roles.values())
    again = first.rows_with(one) & second.rows_with(other)
    for row in np.flatnonzero(again).tolist():
        again[row] = grid.cells(row) == grid.header
    if again.any():
        grid.warnings.append(f"{grid.name}: passed over {counted(int(again.sum()), 'repeat')} of the header.")
    return again


def _value_checks(grid: Grid, place: int, values: Floats, request: Request) -> list[_Check]:
    options, role = request.options, request.kind.roles[2]
    unreadable = np.isnan(values)
    advice = (
        f" If {label(grid, place)} is not the {role}, pass {request.kind.flag}." if unreadable.all() else ""
    )
    outside, cause = (
        _strength_range(values, options) if request.kind is TIES else _rating_range(values, options)
    )
    if request.kind is RATINGS and options.scale is None and are_times(grid.sample(place)):
        outside = ~unreadable
    return [
        (unreadable, lambda row: number_cause(role, grid.cell(row, place), options.decimal) + advice),
        (outside, lambda row: f"the {role} {quoted(grid.cell(row, place), 40)} {cause}"),
    ]


def _strength_range(values: Floats, options: FileOptions) -> tuple[Flags, str]:
    scale = options.strength_scale or 1
    outside = (values < -scale) | (values > scale)
    largest = np.abs(values[outside]).max(initial=0)
    cause = f"is outside -{scale:g}..{scale:g}."
    cause += f" To divide every strength by the largest, pass --strength-scale {largest:.15g}."
    if options.strength_scale is None and not (values < 0).any():
        cause += " If these are ratings, pass the file as --ratings."
    return outside, cause


def _rating_range(values: Floats, options: FileOptions) -> tuple[Flags, str]:
    if options.bounds:
        low, high = options.bounds
        return (values < low) | (values > high), f"is outside the --scale of {low:g} to {high:g}."
    cause = (
        f"is as large as a timestamp. If it is a time, pass {RATINGS.flag}; if it is a rating, pass --scale."
    )
    return (values <= -EARLIEST_TIMESTAMP) | (values >= EARLIEST_TIMESTAMP), cause


def _rejected(grid: Grid, rows: list[int], checks: list[_Check], request: Request) -> list[BadRow]:
    def bad_row(row: int) -> BadRow:
        return grid.bad_row(row, next(cause(row) for flags, cause in checks if flags[row]))

    count = len(rows) + len(grid.bad)
    if not count:
        return []
    none_left = len(rows) == len(grid)
    if request.options.skip_bad and request.may_skip and not none_left:
        return sorted([*grid.bad, *map(bad_row, rows)])
    first = min([*grid.bad, *map(bad_row, rows[:1])])
    message = f"{grid.place(first.number)}: {first.cause}"
    if (
        grid.header is None
        and first.number == 1
        and count == 1
        and re.fullmatch(r"\D.{0,200}", first.text.strip())
    ):
        message += " If the line is a title, start it with #; if it is a header, pass --header."
    if none_left:
        raise InputError(message + (f" None of its {count:,} rows can be read." if count > 1 else ""))
    tally = f" {count:,} of {len(grid) + len(grid.bad):,} rows are bad." if count > 1 else ""
    # Many bad rows mean a misreading, which skipping them would hide.
    few = request.may_skip and count <= max(10, len(grid) / 4)
    raise InputError(message + tally + (" To read the rest, pass --skip-bad." if few else ""))


def _check_first_row(grid: Grid, first: Coded, second: Coded, request: Request) -> None:
    """Two words above other words are data if either is an id further down, and suspect if others are."""
    if request.kind is not PAIRS:
        counts = np.bincount(np.concatenate([first.codes, second.codes]))
        recurs = (counts[first.codes] > 1) | (counts[second.codes] > 1)
    else:
        recurs = (np.bincount(first.codes)[first.codes] > 1) | (np.bincount(second.codes)[second.codes] > 1)
    if recurs[0]:
        return
    cells = grid.cells(0)
    place, shown = f"{grid.name}, first row", quoted(", ".join(cells))
    if recurs[1:].mean() > 0.5 and min(map(len, (first.text(0), second.text(0)))) > 1:
        raise undecided(grid.place(grid.bad_row(0, "").number), shown)
    grid.warnings.append(f"{place}: {shown} was read as data. If it is a header, pass --header.")


def _mention_suspect_ids(grid: Grid, first: Coded, second: Coded | None) -> None:
    """Ids stay as written, but these were likely damaged on their way here."""
    for column in filter(None, (first, second)):
        some = column.texts[:_IDS_LOOKED_AT]
        suspects = some.filter(pc.match_substring_regex(some, "|".join(_SUSPECT_IDS)))
        if not len(suspects):
            continue
        for pattern, what in _SUSPECT_IDS.items():
            if len(found := suspects.filter(pc.match_substring_regex(suspects, pattern))):
                shown = quoted(found[0].as_py())
                grid.warnings.append(
                    f"{grid.name}: the id {shown} looks like {what}, and is kept as written."
                )
                return
