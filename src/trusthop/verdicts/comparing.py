"""Whose verdict differs between two snapshots."""

from typing import Any

import numpy as np

from trusthop.snapshot.arrays import Integers
from trusthop.snapshot.ids import IdMap
from trusthop.snapshot.snapshot import Snapshot
from trusthop.verdicts.scoring import UNKNOWN, VERDICTS, index_of
from trusthop.verdicts.standings import standings_of_all


def differences(
    before: Snapshot,
    after: Snapshot,
    source: str | None,
    at: tuple[float | None, float | None] = (None, None),
) -> list[Any]:
    """`user, was, now` for each, by id. Whom a snapshot lacks is `unknown` in it. The source is left out."""
    users = IdMap.of(before.users.array, after.users.array)
    was, now = (
        _verdicts(snapshot, users, source, time) for snapshot, time in zip((before, after), at, strict=True)
    )
    rows = [
        {"user": users[user], "was": VERDICTS[was[user]], "now": VERDICTS[now[user]]}
        for user in np.flatnonzero(was != now).tolist()
    ]
    return [row for row in rows if row["user"] != source]


def _verdicts(snapshot: Snapshot, users: IdMap, source: str | None, at: float | None) -> Integers:
    verdicts = np.full(len(users), UNKNOWN)
    verdicts[users.find_all(snapshot.users.array)] = standings_of_all(
        snapshot, index_of(snapshot, source), at
    ).verdict
    return verdicts
