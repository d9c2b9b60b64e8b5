"""Each row's strength or rating, from its number or its word, with the checks that it must pass."""

import numpy as np

from trusthop.loaders.cells import EARLIEST_TIMESTAMP, are_times, word_of
from trusthop.loaders.checks.causes import Cause, RowCheck, number_check
from trusthop.loaders.columns.roles import Roles
from trusthop.loaders.columns.signs import assumed_strength
from trusthop.loaders.columns.values import Floats, Mask, encode, to_numbers
from trusthop.loaders.columns.words import PLAIN_WORDS, SIGNS, Words
from trusthop.loaders.grid import Grid
from trusthop.loaders.kinds import TableSpec
from trusthop.loaders.options import flag_list
from trusthop.loaders.wording import quoted
from trusthop.schema import RATING, STRENGTH

# The value of a row that a flag leaves out. No cell can give it, since infinity is read as NaN.
SKIP = np.inf


def read_strengths(grid: Grid, roles: Roles, spec: TableSpec, words: Words) -> tuple[Floats, list[RowCheck]]:
    """The strength of each tie, times its sign if a column gives one. `words` are the user's own."""
    if not {"strength", "sign"} & roles.keys():
        return np.full(len(grid), assumed_strength(grid, roles, spec), np.float64), []
    values, checks = np.ones(len(grid)), list[RowCheck]()
    words = {"-1": 0, **words} if grid.is_dynamic else words
    if "strength" in roles:
        values, checks = _stated_strengths(grid, roles, spec, words)
    if "sign" in roles:
        signs = _with_words(np.full(len(grid), np.nan), grid, roles["sign"], PLAIN_WORDS | SIGNS | words)
        checks.append(number_check(grid, roles["sign"], np.isnan(signs), spec))
        skipped = (signs == SKIP) | (values == SKIP)
        signs, values = np.where(skipped, 1, signs), np.where(skipped, SKIP, values)
        # A strength below 0 beside a sign below 0 says distrust twice. Adding 0 turns -0.0 into 0.0.
        values = np.where(signs < 0, np.abs(values), values) * signs + 0.0
    return values, checks


def _stated_strengths(
    grid: Grid, roles: Roles, spec: TableSpec, words: Words
) -> tuple[Floats, list[RowCheck]]:
    place, scale = roles["strength"], spec.options.strength_scale or 1
    numbers = to_numbers(grid.columns[place], spec.options.decimal)
    values = numbers / scale
    own_words = {} if "sign" in roles else words
    if own_words or np.isnan(values).any():
        # In a graph, an edge with no weight has the weight 1.
        known = PLAIN_WORDS | ({"": STRENGTH.default} if grid.is_graph else {}) | own_words
        # With no + beside it, a dash stands for an empty cell.
        if "-" not in words and not grid.rows_with(place, "+").any():
            del known["-"]
        values = _with_words(values, grid, place, known)
    outside = (np.abs(values) > STRENGTH.limit) & (values != SKIP)
    flag = spec.spell("--strength-scale", f"{np.abs(numbers[outside]).max(initial=0):.15g}")
    cause = f"is outside -{scale:g}..{scale:g}. To divide every strength by the largest, pass {flag}."
    if scale == 1 and not (values < 0).any() and not grid.is_graph:
        cause += f" If these are ratings, pass the file as {spec.spell('--ratings')}."
        cause += _advice_on_stars(numbers, spec) if outside.any() else ""
    return values, _checks(grid, place, spec, values, outside, Cause(cause, names_a_flag=True))


def _advice_on_stars(numbers: Floats, spec: TableSpec) -> str:
    """Dividing would make a vouch of the worst review."""
    marks = numbers[~np.isnan(numbers)]
    if not len(marks) or not np.isin(marks, np.arange(1, 11)).all():
        return ""
    strengths = enumerate(np.linspace(-1, 1, 5 if marks.max() <= 5 else 10), 1)
    words = ",".join(f"{mark}={strength:.2g}" for mark, strength in strengths)
    return f" If they are stars, and few mean a bad deal, pass {spec.spell('--strength-words', words)}."


def read_ratings(
    grid: Grid, place: int, spec: TableSpec, words: Words, implicit: bool
) -> tuple[Floats, list[RowCheck]]:
    """The rating in each row, or with `implicit` its count of interactions."""
    options, scale = spec.options, spec.spell("--scale")
    values = to_numbers(grid.columns[place], options.decimal)
    if options.not_rated is not None:
        marks = [word_of(mark) for mark in flag_list(options.not_rated) or [""]]
        # A frame's NaN is an empty cell.
        words = words | dict.fromkeys(marks + [""] * ("nan" in marks))
    if words:
        values = _with_words(values, grid, place, words)
    if implicit:
        values[values == 0] = SKIP
        outside, cause = (values < 0) | (values > RATING.limit), "cannot be a count of interactions."
    elif options.bounds:
        low, high = options.bounds
        outside, cause = (values < low) | (values > high), f"is outside the {scale} of {low:g} to {high:g}."
        if len(strays := np.unique(values[outside & (values != SKIP)])) == 1:
            flag = spec.spell("--not-rated", f"{strays[0]:g}")
            cause += f' If it stands for "not rated", pass {flag}.'
    else:
        outside = ~np.isnan(values) if are_times(grid.sample(place)) else np.abs(values) >= EARLIEST_TIMESTAMP
        cause = (
            f"is as large as a timestamp. If it is a time, pass {spec.columns_flag()}; "
            f"if a rating, pass {scale}."
        )
    return values, _checks(grid, place, spec, values, outside, Cause(cause, names_a_flag=not implicit))


def _with_words(numbers: Floats, grid: Grid, place: int, words: Words) -> Floats:
    """The numbers of a column, with the word's number for each cell that holds one of the `words`."""
    column = encode(grid.columns[place])
    given = [words.get(word, np.nan) for word in column.words()]
    values = np.array([SKIP if number is None else number for number in given], np.float64)[column.codes]
    return np.where(np.isnan(values), numbers, values)


def _checks(
    grid: Grid, place: int, spec: TableSpec, values: Floats, outside: Mask, why: Cause
) -> list[RowCheck]:
    """That each cell gave a number, and that no number is `outside` its range."""

    def cause(row: int) -> Cause:
        return why._replace(text=f"the {spec.kind.value} {quoted(grid.cell(row, place), 40)} {why.text}")

    return [number_check(grid, place, np.isnan(values), spec), RowCheck(outside, cause)]
