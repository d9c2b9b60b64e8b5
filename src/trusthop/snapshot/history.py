"""The history of ties: what arriving ties and withdrawals add to it. Loads and writes both follow this.

A pair has at most one current tie. Those that were replaced or withdrawn, and those that came too late to
count, are its past ties. Each stands from its `since` until the pair's next one, and so no end is stored: a
late row shortens the tie before it without touching it. A withdrawal is a past tie with no strength.

Of a pair's ties with the same `since`, the one with the higher number is later, and the current one is last.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from trusthop.schema import NUMBER, PAST_TIES, SINCE, TIES, TIME, Relation
from trusthop.snapshot.arrays import Flags, Floats, Indices, Integers
from trusthop.snapshot.columns import has_value, no_values
from trusthop.snapshot.matrix import Columns, Matrix
from trusthop.snapshot.rows import Array

_STATED = [field.name for field in TIES.fields]


class Records(NamedTuple):
    """Current or past ties. `pairs` has one number for each pair, and `columns` every field of a past tie."""

    pairs: Integers
    columns: Columns

    @classmethod
    def of(cls, pairs: Integers, columns: Columns) -> "Records":
        size = len(pairs)
        return cls(
            pairs,
            {each.name: columns.get(each.name, no_values(each, size)) for each in PAST_TIES.stored_fields},
        )

    @classmethod
    def of_matrix(cls, matrix: Matrix, relation: Relation) -> "Records":
        return cls.of(matrix.pairs, {relation.value.name: matrix.values, **matrix.details})

    @classmethod
    def joined(cls, *parts: "Records") -> "Records":
        columns = {name: np.concatenate([part.columns[name] for part in parts]) for name in parts[0].columns}
        return cls(np.concatenate([part.pairs for part in parts]), columns)

    @property
    def ends(self) -> tuple[Indices, Indices]:
        """The rows and the columns, if `pairs` are those of a matrix."""
        return (self.pairs >> 32).astype(np.int32), (self.pairs & 0xFFFFFFFF).astype(np.int32)

    @property
    def since(self) -> Floats:
        """From when each stood: its `since`, or else its time, or else from the beginning."""
        own = np.where(np.isnan(self.columns[SINCE.name]), self.columns[TIME.name], self.columns[SINCE.name])
        return np.where(np.isnan(own), -np.inf, own)

    def taken(self, places: Integers | Flags | slice) -> "Records":
        return Records(self.pairs[places], {name: column[places] for name, column in self.columns.items()})

    def with_columns(self, **columns: Array) -> "Records":
        return Records(self.pairs, {**self.columns, **columns})

    def as_matrix(self, relation: Relation, shape: tuple[int, int]) -> Matrix:
        details = {detail.name: self.columns[detail.name] for detail in relation.stored_details}
        return Matrix.of(*self.ends, self.columns[relation.value.name], shape, details)


class Arrival(NamedTuple):
    """What some rows lead to. `superseded` has the pair of each row that differs from the tie that stands."""

    current: Records
    past: Records
    superseded: Integers


def winning_writes(current: Records, past: Records, rows: Records, if_newer: Flags) -> Flags:
    """Which of these written rows, one for each pair, replace their pair's tie or give it one."""
    is_late = if_newer & (
        rows.columns[TIME.name] < _greatest(rows.pairs, Records.joined(current, past), SINCE.name)
    )
    return ~is_late & ~_are_among(rows, current, lacking_is_equal=False)


def arrive(
    current: Records, past: Records, rows: Records, wins: Flags, clock: float, is_load: bool
) -> Arrival:
    """The new current ties and the additions to the history, when the rows that are flagged become current.

    `current` and `past` hold at least all that is stored for the pairs of `rows`.
    """
    winners, losers = rows.taken(wins), rows.taken(~wins)
    replaced = current.taken(np.isin(current.pairs, winners.pairs))
    # A tie cannot begin before one that stood already. If its time says so, or it has none, it begins now.
    time, last = (
        winners.columns[TIME.name],
        _greatest(winners.pairs, Records.joined(replaced, past), SINCE.name),
    )
    keeps_its_time = (time >= last) | (
        is_load & np.isnan(time) & ~np.isin(winners.pairs, np.append(replaced.pairs, past.pairs))
    )
    winners = winners.with_columns(since=np.where(keeps_its_time, np.nan, np.maximum(clock, last)))

    standing = Records.joined(winners, current.taken(~np.isin(current.pairs, winners.pairs)))
    losers = losers.taken(~_are_among(losers, standing, is_load))
    unknown = losers.taken(~_are_among(losers, Records.joined(replaced, past), is_load))
    unknown = _distinct(unknown)
    unknown = unknown.with_columns(since=no_values(SINCE, len(unknown.pairs)))
    return Arrival(winners, _numbered(Records.joined(replaced, unknown), past), losers.pairs)


def withdraw(current: Records, past: Records, clock: float) -> Records:
    """The additions to the history when these current ties are withdrawn."""
    last = _greatest(current.pairs, Records.joined(current, past), SINCE.name)
    withdrawals = Records.of(current.pairs, {SINCE.name: np.maximum(clock, last)})
    return _numbered(Records.joined(current, withdrawals), past)


def identities(first: Records, second: Records, fields: Iterable[str]) -> tuple[Integers, Integers]:
    """For each record of both a number, which is the same where the pair and these fields are."""
    import pandas as pd

    numbers = pd.factorize(np.append(first.pairs, second.pairs))[0]
    for name in fields:
        column = np.append(first.columns[name], second.columns[name])
        codes, values = pd.factorize(np.round(column * 1e6) if name in (TIME.name, SINCE.name) else column)
        numbers = pd.factorize(numbers * (len(values) + 1) + codes + 1)[0]
    return numbers[: len(first.pairs)], numbers[len(first.pairs) :]


def _are_among(rows: Records, known: Records, lacking_is_equal: bool) -> Flags:
    """Which rows say the same as one of the known ties of their pair."""
    found = np.zeros(len(rows.pairs), np.bool_)
    known = known.taken(np.isin(known.pairs, rows.pairs))
    if not len(known.pairs):
        return found
    # Rows are compared in groups that have the same fields. Each bit of a group's number stands for a field.
    groups = sum(
        (has_value(rows.columns[name]) | (not lacking_is_equal)) << bit for bit, name in enumerate(_STATED)
    )
    for group in np.unique(groups).tolist():
        fields = [name for bit, name in enumerate(_STATED) if group >> bit & 1]
        found[groups == group] = np.isin(*identities(rows.taken(groups == group), known, fields))
    return found


def _distinct(rows: Records) -> Records:
    """Of rows that say the same, the last."""
    if len(rows.pairs) < 2:
        return rows
    numbers, _ = identities(rows, rows.taken(slice(0)), _STATED)
    return rows.taken(np.sort(len(numbers) - 1 - np.unique(numbers[::-1], return_index=True)[1]))


def _greatest(pairs: Integers, records: Records, field: str) -> Floats:
    """For each of the pairs, the greatest `since` or `number` among its records; minus infinity with none."""
    wanted, places = np.unique(pairs, return_inverse=True)
    greatest, is_wanted = np.full(len(wanted), -np.inf), np.isin(records.pairs, wanted)
    values = records.since if field == SINCE.name else records.columns[field]
    np.fmax.at(greatest, wanted.searchsorted(records.pairs[is_wanted]), values[is_wanted])
    return greatest[places]


def _numbered(new: Records, past: Records) -> Records:
    """These as past ties: each with its `since` spelled out, and numbered on from its pair's last one."""
    new = new.taken(new.pairs.argsort(kind="stable"))
    first = np.maximum(_greatest(new.pairs, past, NUMBER.name), 0) + 1
    numbers = first + np.arange(len(new.pairs)) - new.pairs.searchsorted(new.pairs)
    return new.with_columns(number=numbers, since=np.where(np.isinf(new.since), np.nan, new.since))
