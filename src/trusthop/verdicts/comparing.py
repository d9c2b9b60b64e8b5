"""Whose verdict differs between two snapshots."""

from typing import Any

import numpy as np

from trusthop.snapshot.ids import IdMap
from trusthop.snapshot.snapshot import Snapshot
from trusthop.verdicts.labels import UNKNOWN, VERDICTS
from trusthop.verdicts.standings import standings_of, standings_of_all


def differences(
    before: Snapshot,
    after: Snapshot,
    source: str | None,
    at: tuple[float | None, float | None] = (None, None),
) -> list[Any]:
    """`user, was, now, risk` for each but the source, by id. Whom a snapshot lacks is `unknown` in it."""
    sides = [standings_of_all(each, source, time) for each, time in zip((before, after), at, strict=True)]
    users = IdMap.of(*(listed.array for listed, _ in sides))
    was, now = verdicts = np.full((2, len(users)), UNKNOWN)
    for side, (listed, standings) in enumerate(sides):
        verdicts[side, users.find_all(listed.array)] = standings.verdict
    changed = [user for user in np.flatnonzero(was != now).tolist() if users[user] != source]
    return [
        {"user": row["target"], "was": VERDICTS[was[user]], "now": row["verdict"], "risk": row["risk"]}
        for user, row in zip(changed, standings_of(after, source, users.take(changed), at[1]), strict=True)
    ]
