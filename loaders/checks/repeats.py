"""Which of a pair's rows counts. Whatever could make an older row beat a newer one is asked about."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from trusthop.errors import InputError
from trusthop.loaders.cells import are_times
from trusthop.loaders.checks.merging import PairRows, both_ways, merge_repeats
from trusthop.loaders.checks.numbers import SKIP
from trusthop.loaders.checks.rows import CheckedRows
from trusthop.loaders.columns.dates import AmbiguousDatesError, UnreadTimesError, are_serial_days, read_times
from trusthop.loaders.columns.names import is_id_name, time_rank
from trusthop.loaders.columns.roles import FIRST_TIME, Roles, columns_flag
from trusthop.loaders.columns.values import Floats, Mask, encode, to_numbers
from trusthop.loaders.columns.words import says_ended, says_unsettled
from trusthop.loaders.grid import Grid, Guess
from trusthop.loaders.kinds import RATINGS, TIES, TableSpec
from trusthop.loaders.wording import quoted
from trusthop.schema import TIME
from trusthop.wording import counted


def settled(
    grid: Grid, roles: Roles, checked: CheckedRows, spec: TableSpec, implicit: bool
) -> tuple[PairRows, int, dict[str, Any]]:
    """The sound ties or ratings with their times, how many of them count, and what merging did.

    Those that count come first, each pair once. After them come the ties that they superseded.
    """
    chosen = dict(roles)
    kind, (times, unread) = spec.kind, _times(grid, roles, spec)
    mutual = np.broadcast_to(grid.undirected | spec.options.undirected, len(grid))
    is_mutual = kind is TIES and mutual.any()
    first, second = (column.codes for column in checked.ids)
    if is_mutual and grid.is_dynamic:  # A removal may name the two ends the other way round.
        first, second = np.minimum(first, second), np.maximum(first, second)
    pairs = PairRows(
        first, second, checked.values, np.arange(len(grid)), times, mutual if is_mutual else None
    )
    loops = checked.kept & (first == second) & (kind is TIES)
    kept = checked.kept & ~loops
    if kind is TIES and checked.skipped:
        kept |= _endings(grid, roles, pairs, kept)
    pairs = pairs if kept.all() else pairs.taken(kept)
    distinct, changed = merge_repeats(pairs, add=implicit)
    if unread and (changed or (spec.decides(TIME.name) and isinstance(unread, AmbiguousDatesError))):
        way_out = f"Or, to let each pair's last row count, pass {columns_flag(grid, spec, roles)}."
        if are_serial_days(np.array(grid.sample_numbers(chosen[TIME.name]))):
            way_out = f"If these are a spreadsheet's days, pass {columns_flag(grid, spec, chosen)}."
        raise InputError(f"{unread} {way_out}")
    if unread:
        grid.warnings.append(f"{unread} Until then the rows have no times.")
    if changed and not spec.decides(TIME.name):
        _doubt_other_times(grid, roles, pairs, distinct, spec)
    if changed and pairs.times is not None and (untimed := np.isnan(pairs.times)).any():
        _doubt_untimed_rows(grid, pairs.taken(untimed), distinct)
    counts = {"repeats": len(pairs.values) - len(distinct.values), "changed_repeats": changed}
    if kind is RATINGS:
        return distinct, len(distinct.values), counts | {"implicit": implicit}
    ties = both_ways(distinct, distinct)
    current = len(ties.values)
    counts = {"self_ties": int(loops.sum()), **counts, "reversed": current - len(distinct.values)}
    if counts["repeats"]:
        # A row's reverse can have a history only where the winning row brought a reverse too.
        lost = both_ways(pairs.taken(~np.isin(pairs.origins, distinct.origins)), distinct)
        ties = ties.followed_by(lost.taken(np.isin(lost.pairs, ties.pairs)))
    return ties, current, counts


def _times(grid: Grid, roles: Roles, spec: TableSpec) -> tuple[Floats | None, UnreadTimesError | None]:
    """The rows' times, or why there are none. A column that gives none loses its role."""
    places, unread = [roles[role] for role in (TIME.name, FIRST_TIME) if role in roles and len(grid)], None
    try:
        times, *firsts = [read_times(grid, place, TIME, spec) for place in places] or [np.empty(0)]
        times = np.where(np.isnan(times), firsts[0], times) if firsts else times
        if not np.isnan(times).all():
            return times, None
    except UnreadTimesError as error:
        # Beside the columns that a flag names, numbers under no telling name are seldom times.
        is_stray = spec.chosen and time_rank(grid.names[places[0]]) == 2 and grid.sample_numbers(places[0])
        unread = None if is_stray and not spec.decides(TIME.name) else error
    for role in (TIME.name, FIRST_TIME):
        roles.pop(role, None)
    return None, unread


def _endings(grid: Grid, roles: Roles, rows: PairRows, kept: Mask) -> Mask:
    """The skipped rows that end a tie which another row states. They get the strength 0."""
    column = encode(grid.columns[roles["sign" if "sign" in roles else "strength"]])
    ended, unsettled = (
        np.array([*map(says, column.words())])[column.codes] for says in (says_ended, says_unsettled)
    )
    repeats = (rows.values == SKIP) & ~unsettled & np.isin(rows.pairs, rows.pairs[kept])
    rows.values[repeats & ended] = 0
    latest = merge_repeats(rows.taken(kept | repeats))[0]
    for row in latest.origins[latest.values == SKIP][:1].tolist():
        doubt = (
            f"{grid.location(grid.numbers[row])}: {quoted(column.text(row), 40)} is skipped, so an earlier "
            "row of its pair counts. If that word ends a tie, give it the strength 0."
        )
        grid.warnings.append(Guess(doubt))
    return np.asarray(repeats & ended)


def _doubt_untimed_rows(grid: Grid, untimed: PairRows, distinct: PairRows) -> None:
    """A row with no time loses to any that has one, even where it was added to overrule that."""
    order = np.argsort(distinct.pairs)
    winners = distinct.taken(order[np.searchsorted(distinct.pairs, untimed.pairs, sorter=order)])
    lost = untimed.origins[(untimed.origins > winners.origins) & (untimed.values != winners.values)]
    if len(lost):
        doubt = (
            f"{grid.location(grid.numbers[lost[0]])} has no time, so an earlier row of its pair counts, "
            f"which disagrees. Give it a time. That goes for {counted(len(lost), 'row')} in all."
        )
        grid.warnings.append(Guess(doubt))


def _doubt_other_times(grid: Grid, roles: Roles, rows: PairRows, distinct: PairRows, spec: TableSpec) -> None:
    """Ask if a column with no role holds times by which another row of some pair would count."""
    # A time at which a row was made says less than one at which it was changed.
    if TIME.name in roles and time_rank(grid.names[roles[TIME.name]]) == 0:
        return
    for place, name in enumerate(grid.names):
        if place in roles.values() or time_rank(name) is None or is_id_name(name):
            continue
        times = None
        if may_be_days := are_serial_days(np.array(grid.sample_numbers(place))):
            times = to_numbers(grid.columns[place], spec.options.decimal)
        elif are_times(grid.sample(place)):
            with suppress(UnreadTimesError):
                times = read_times(replace(grid, warnings=[]), place, TIME, spec)
        if times is None:
            continue
        if (merge_repeats(rows._replace(times=times[rows.origins]))[0].values != distinct.values).any():
            doubt = (
                f"{grid.name}: some pairs have rows that disagree, and by {grid.label(place)} others would "
                f"count. If that is the time, pass {columns_flag(grid, spec, roles | {TIME.name: place})}; "
                f"if not, {columns_flag(grid, spec, roles)}."
            )
            if TIME.name not in roles and not may_be_days:
                raise InputError(doubt)
            grid.warnings.append(Guess(doubt))
