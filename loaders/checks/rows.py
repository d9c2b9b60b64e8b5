"""Every row's ids and value, checked. A bad row stops the reading, or with --skip-bad is set aside."""

import re
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from trusthop.errors import InputError
from trusthop.loaders.cells import (
    EARLIEST_TIMESTAMP,
    are_times,
    is_missing,
    is_number,
    is_time,
    name_fault,
    word_of,
)
from trusthop.loaders.columns.meaning import PLAIN_WORDS, SIGNS, Words, says_distrust, suggested
from trusthop.loaders.columns.roles import Roles, text_column
from trusthop.loaders.columns.values import (
    CodedColumn,
    Floats,
    Mask,
    encode,
    number_cause,
    text_cause,
    to_numbers,
    under_same_codes,
    unfit_rows,
)
from trusthop.loaders.grid import BadRow, Grid
from trusthop.loaders.kinds import ITEMS, RATINGS, TIES, USER_PAIRS, USERS, TableSpec
from trusthop.loaders.options import flag_list
from trusthop.loaders.text.headers import undecided
from trusthop.loaders.wording import argument, quoted
from trusthop.schema import NAME, RATING, STRENGTH
from trusthop.wording import counted

# The rows that fail, and the cause for one of them.
_Check = tuple[Mask, Callable[[int], str]]

# The value of a row that a flag leaves out. No cell can give it, since infinity is read as NaN.
_SKIP = np.inf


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
    checks = [_id_check(role, column) for role, column in zip(kind.ids, ids, strict=True)]
    values = np.ones(len(grid))
    if kind in (USERS, ITEMS):
        details = {role: text_column(grid, place) for role, place in roles.items() if role not in kind.ids}
        values[np.all([column.rows_with("") for column in details.values()], axis=0)] = _SKIP
        if NAME.name in details:
            checks.append(_name_check(details[NAME.name]))
    elif kind is TIES:
        values = _strengths(grid, roles, spec, words, checks)
    elif "rating" in roles:
        values = _ratings(grid, roles["rating"], spec, words, implicit, checks)
    skipped = values == _SKIP
    bad = reduce(np.logical_or, [flags for flags, _ in checks]) & ~skipped
    rejected = _rejected(grid, np.flatnonzero(bad).tolist(), checks, spec)
    if kind.value and len(grid) and skipped.all():
        raise InputError(
            f"Every row of {grid.name} is left out, as not rated, a count of 0 or a word to skip."
        )
    return CheckedRows(ids, values, ~bad & ~skipped, int(skipped.sum()), rejected)


def without_repeated_headers(grid: Grid) -> Grid:
    """Files that were joined end to end have their header again."""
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


def _id_check(role: str, ids: CodedColumn) -> _Check:
    return unfit_rows(ids), lambda row: text_cause(role, ids.text(row))


def _name_check(names: CodedColumn) -> _Check:
    unfit = unfit_rows(names, NAME.limit) & ~names.rows_with("")
    return unfit, lambda row: text_cause(NAME.name, names.text(row), name_fault)


def _strengths(grid: Grid, roles: Roles, spec: TableSpec, words: Words, checks: list[_Check]) -> Floats:
    values, scale = np.full(len(grid), STRENGTH.default, np.float64), spec.options.strength_scale or 1
    if (place := roles.get("strength")) is not None:
        numbers = to_numbers(grid.columns[place], spec.options.decimal)
        values = numbers / scale
        if np.isnan(values).any() or (words and "sign" not in roles):
            # In a graph, an edge with no weight has the weight 1. A lone dash is an empty cell.
            known = (
                PLAIN_WORDS
                | ({"": STRENGTH.default} if grid.is_graph else {})
                | ({} if "sign" in roles else words)
            )
            if "-" not in words and not grid.rows_with(place, "+").any():
                del known["-"]
            values = _with_words(values, grid, place, known)
        outside = (np.abs(values) > STRENGTH.limit) & (values != _SKIP)
        largest = np.abs(numbers[outside]).max(initial=0)
        cause = f"is outside -{scale:g}..{scale:g}."
        cause += f" To divide every strength by the largest, pass --strength-scale {largest:.15g}."
        if scale == 1 and not (values < 0).any() and not grid.is_graph:
            cause += " If these are ratings, pass the file as --ratings."
        checks += _value_checks(grid, place, spec, values, outside, cause)
    if (sign := roles.get("sign")) is not None:
        signs = _with_words(np.full(len(grid), np.nan), grid, sign, PLAIN_WORDS | SIGNS | words)
        checks.append((np.isnan(signs), _number_cause(grid, sign, spec, signs)))
        skipped = (signs == _SKIP) | (values == _SKIP)
        signs, values = np.where(skipped, 1, signs), np.where(skipped, _SKIP, values)
        return np.where(signs < 0, np.abs(values), values) * signs + 0.0
    if place is None and says_distrust(grid.names[roles["target"]]):
        grid.warnings.append(
            f"{grid.name}: {grid.label(roles['target'])} is named for distrust, so every strength is -1."
        )
        return -values
    return values


def _ratings(
    grid: Grid, place: int, spec: TableSpec, words: Words, implicit: bool, checks: list[_Check]
) -> Floats:
    options = spec.options
    values = to_numbers(grid.columns[place], options.decimal)
    if options.not_rated is not None:
        marks = [word_of(mark) for mark in flag_list(options.not_rated) or [""]]
        # A frame's NaN is an empty cell.
        words = words | dict.fromkeys(marks + [""] * ("nan" in marks))
    if words:
        values = _with_words(values, grid, place, words)
    if implicit:
        values[values == 0] = _SKIP
        outside, cause = (values < 0) | (values > RATING.limit), "cannot be a count of interactions."
    elif options.bounds:
        low, high = options.bounds
        outside, cause = (values < low) | (values > high), f"is outside the --scale of {low:g} to {high:g}."
        if len(strays := np.unique(values[outside & (values != _SKIP)])) == 1:
            cause += f' If it stands for "not rated", pass --not-rated {strays[0]:g}.'
    else:
        outside = ~np.isnan(values) if are_times(grid.sample(place)) else np.abs(values) >= EARLIEST_TIMESTAMP
        cause = (
            f"is as large as a timestamp. If it is a time, pass {RATINGS.flag}; if a rating, pass --scale."
        )
    checks += _value_checks(grid, place, spec, values, outside, cause)
    return values


def _with_words(numbers: Floats, grid: Grid, place: int, words: Words) -> Floats:
    """The numbers of a column, with that of its word for each cell that has one."""
    column = encode(grid.columns[place])
    given = [words.get(word, np.nan) for word in column.words()]
    values = np.array([_SKIP if number is None else number for number in given], np.float64)[column.codes]
    return np.where(np.isnan(values), numbers, values)


def _value_checks(
    grid: Grid, place: int, spec: TableSpec, values: Floats, outside: Mask, cause: str
) -> list[_Check]:
    role = spec.kind.roles[2]
    return [
        (np.isnan(values), _number_cause(grid, place, spec, values)),
        (outside, lambda row: f"the {role} {quoted(grid.cell(row, place), 40)} {cause}"),
    ]


def _number_cause(grid: Grid, place: int, spec: TableSpec, values: Floats) -> Callable[[int], str]:
    """Why a cell gave no number, with the flag that reads it if such cells are a few words."""
    kind, unread, advice = spec.kind, np.isnan(values), ""
    has_numbers = unread.any() and bool(grid.sample_numbers(place))
    if unread.sum() > 1 or (unread.any() and not has_numbers):
        column = encode(grid.columns[place].filter(unread))
        words = list(dict.fromkeys(column.words())) if len(column.texts) <= 12 else []
        if 0 < len(words) < 3 and kind is RATINGS and not unread.all() and not any(map(is_number, words)):
            advice = f' If that means "not rated", pass --not-rated {argument(",".join(words))}.'
        elif words and not any(
            is_time(word) or is_missing(word) or (is_number(word) and "," in word) for word in words
        ):
            entries = suggested(words, spec, grid.names[place])
            known = ",".join(f"{word}={'skip' if n is None else f'{n:g}'}" for word, n in spec.words.items())
            entries = argument(f"{known},{entries}".lstrip(","))
            advice = f" To give each word a number, pass {kind.words_flag} {entries}."
        if unread.all() and len(grid):
            advice += f" If {grid.label(place)} is not the {kind.value}, pass {kind.flag}."
            if is_time(grid.cell(0, place)):
                advice += f" A time goes fourth there, after an empty place for the {kind.value}."
    return lambda row: number_cause(kind.roles[2], grid.cell(row, place), spec.options.decimal) + advice


def _rejected(grid: Grid, rows: list[int], checks: list[_Check], spec: TableSpec) -> list[BadRow]:
    def bad_row(row: int) -> BadRow:
        return grid.bad_row(row, next(cause(row) for flags, cause in checks if flags[row]))

    count, total = len(rows) + len(grid.bad), len(grid) + len(grid.bad)
    if not count:
        return []
    if spec.options.skip_bad and spec.may_skip and count < total:
        return sorted([*grid.bad, *map(bad_row, rows)])
    first = min([*grid.bad, *map(bad_row, rows[:1])])
    if grid.unsure and rows == [0] and is_number(grid.cell(0, 0)):
        raise undecided(grid.location(first.number), quoted(first.text))
    message = f"{grid.location(first.number)}: {first.cause}"
    is_first_line = grid.header is None and first.number == count == 1 and grid.separator
    if is_first_line and re.fullmatch(r"\D.{0,200}", first.text.strip()):
        message += " If the line is a title, start it with #; if it is a header, pass --header."
    if count == total:
        raise InputError(message + (f" None of its {count:,} rows can be read." if count > 1 else ""))
    tally = f" {count:,} of {total:,} rows are bad." if count > 1 else ""
    # Skipping would hide a misreading, which shows in many bad rows, or in a cause that has its own flag.
    is_few = count <= max(min(10, total / 2), total / 4) and "--encoding" not in first.cause
    may_skip = spec.may_skip and is_few and ("--" not in first.cause or count <= total / 20)
    raise InputError(message + tally + (" To read the rest, pass --skip-bad." if may_skip else ""))
