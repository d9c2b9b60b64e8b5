"""The rules of history, written out plainly and apart from the product, and generated logs to try them on."""

import math
from collections import defaultdict
from random import Random
from typing import NamedTuple

import pandas as pd

BEGINNING = -math.inf
DAY = 86_400
START = 1_600_000_000


class Row(NamedTuple):
    source: str
    target: str
    strength: float
    time: float | None = None
    note: str | None = None
    topic: str | None = None


def random_log(seed, users=8, rows=40, distinct_times=True):
    """Rows with many repeated pairs, in no order of time."""
    random = Random(seed)
    days = (
        random.sample(range(400), rows)
        if distinct_times
        else [random.choice([None, *range(5)]) for _ in range(rows)]
    )
    return [
        Row(
            *(f"u{number}" for number in random.sample(range(users), 2)),
            random.choice([1, 1, 0.5, 0, -1]),
            None if day is None else START + day * DAY,
            random.choice([None, None, "fine", "=late"]),
            random.choice([None, "code", "moderation"]),
        )
        for day in days
    ]


def frame_of(rows):
    return pd.DataFrame(rows, columns=Row._fields)


def standing_at(rows, time=math.inf, topic=None):
    """Of rows with distinct times: each pair's latest by then, among those with this topic or none."""
    known = [row for row in rows if row.time <= time and (topic is None or row.topic in (None, topic))]
    return list({row[:2]: row for row in sorted(known, key=lambda row: row.time)}.values())


def spans_of(frame):
    """The rows of a `history` frame, with the times in Unix seconds and None for what is missing."""

    def plain(cell):
        return None if pd.isna(cell) else cell.timestamp() if isinstance(cell, pd.Timestamp) else cell

    return [tuple(map(plain, row)) for row in frame.itertuples(index=False)]


def spans_in_order(rows):
    """The same for rows with distinct times, each of which stands until its pair's next."""
    rows = sorted(rows, key=lambda row: row.time)
    return [
        (*row, row.time, next((later.time for later in rows[place + 1 :] if later[:2] == row[:2]), None))
        for place, row in enumerate(rows)
    ]


class Model:
    """Each pair's events in the order of arrival: a `since`, and a row or None for a withdrawal."""

    def __init__(self):
        self.current, self.past = {}, defaultdict(list)

    def write(self, rows, clock, if_newer=False):
        """Returns how many rows were superseded."""
        return self._arrive(
            rows, clock, lambda row, _, last: if_newer and row.time is not None and row.time < last
        )

    def load(self, rows, clock):
        def is_late(row, tie, _):
            return tie is not None and None not in (row.time, tie.time) and row.time < tie.time

        return self._arrive(rows, clock, is_late, is_load=True)

    def withdraw(self, pair, clock, forget=False):
        if pair in self.current:
            since = max(clock, self._last(pair))
            self.past[pair] += [self.current.pop(pair), (since, None)]
        if forget:
            self.past.pop(pair, None)

    def spans(self):
        found = []
        for pair in {*self.current, *self.past}:
            events = sorted(
                [*self.past[pair], *filter(None, [self.current.get(pair)])], key=lambda event: event[0]
            )
            ends = [since for since, _ in events[1:]] + [None]
            found += [
                (since, pair, place, row, end)
                for place, ((since, row), end) in enumerate(zip(events, ends, strict=False))
                if row
            ]
        return [(*row, since, until) for since, _, _, row, until in sorted(found)]

    def _last(self, pair):
        return max(
            (since for since, _ in [*self.past[pair], *filter(None, [self.current.get(pair)])]), default=None
        )

    def _arrive(self, rows, clock, is_late, is_load=False):
        def equal(row, other):
            return other is not None and all(
                a == b or (is_load and a is None) for a, b in zip(row, other, strict=True)
            )

        def own_time(row):
            return BEGINNING if row.time is None else row.time

        superseded = 0
        for pair in dict.fromkeys(row[:2] for row in rows):
            *losers, winner = sorted((row for row in rows if row[:2] == pair), key=own_time)
            tie, last = self.current.get(pair, (None, None))[1], self._last(pair)
            if is_load:  # A file has no two equal rows for a pair by the time that it reaches the database.
                losers = [*reversed(dict.fromkeys(row for row in reversed(losers) if not equal(row, winner)))]
            if equal(winner, tie) or is_late(winner, tie, BEGINNING if last is None else last):
                losers.append(winner)
            else:
                is_on_time = (
                    (winner.time is not None or is_load)
                    if last is None
                    else winner.time is not None and winner.time >= last
                )
                self.past[pair] += filter(None, [self.current.get(pair)])
                self.current[pair] = own_time(winner) if is_on_time else max(clock, last or BEGINNING), winner
            losers = [row for row in losers if not equal(row, self.current.get(pair, (None, None))[1])]
            superseded += len(losers)
            unknown = [row for row in losers if not any(equal(row, known) for _, known in self.past[pair])]
            self.past[pair] += [(own_time(row), row) for row in reversed(dict.fromkeys(reversed(unknown)))]
        return superseded
