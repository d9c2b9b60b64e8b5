"""--tie-rows and --rating-rows."""

import time
from dataclasses import replace

import numpy as np

from trusthop.errors import InputError
from trusthop.loaders.cells import word_of
from trusthop.loaders.columns.dates import read_times
from trusthop.loaders.columns.roles import Roles, find_column
from trusthop.loaders.columns.values import encode
from trusthop.loaders.columns.words import says_ended
from trusthop.loaders.grid import Grid, Guess
from trusthop.loaders.kinds import TableSpec
from trusthop.loaders.options import flag_list
from trusthop.loaders.wording import argument, quoted, some_of
from trusthop.schema import TIME
from trusthop.times import time_of


def keep_rows(grid: Grid, spec: TableSpec) -> Grid:
    for key, comparison, values in spec.conditions:
        place = find_column(grid, key, spec.rows_flag())
        column, wanted = encode(grid.columns[place]), {word_of(value) for value in flag_list(values) or [""]}
        words = column.words()
        if comparison == ">":
            limit = time.time() if wanted == {"now"} else time_of(values)
            kept = ~(read_times(replace(grid, warnings=[]), place, TIME, spec) <= limit)
        else:
            kept = np.array([(word in wanted) == (comparison == "=") for word in words], np.bool_)[
                column.codes
            ]
        if len(grid) and not kept.any():
            raise InputError(
                f"{spec.rows_flag(argument(key + comparison + values))} leaves no row of {grid.name}: "
                f"{grid.label(place)} holds {some_of(words)}."
            )
        for absent in sorted(wanted - {*words, ""})[: comparison != ">"]:
            grid.warnings.append(f"{grid.name}: no row has {quoted(absent)} in {grid.label(place)}.")
        grid = grid.taken(np.flatnonzero(kept))
    return grid


def doubt_left_out(whole: Grid, kept: Grid, roles: Roles, spec: TableSpec) -> None:
    """Warn if a row that ends a tie was left out, while another row of its pair was kept."""
    sources, targets = (encode(whole.columns[roles[end]]).codes for end in spec.kind.ids)
    pairs, is_kept = sources.astype(np.int64) << 32 | targets, np.isin(whole.numbers, kept.numbers)
    for key, *_ in spec.conditions:
        column = encode(whole.columns[whole.find(key)[0]])
        ends = np.array([*map(says_ended, column.words())])[column.codes]
        for row in np.flatnonzero(ends & ~is_kept & np.isin(pairs, pairs[is_kept]))[:1].tolist():
            doubt = (
                f"{whole.location(whole.numbers[row])}: {quoted(column.text(row), 40)} is left out, so "
                f"another row of its pair counts. To let it end the tie, use {spec.words_flag()} instead."
            )
            kept.warnings.append(Guess(doubt))
