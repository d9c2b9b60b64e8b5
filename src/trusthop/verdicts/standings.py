"""Verdicts in short, on many targets at once."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from trusthop.snapshot.arrays import Floats, Indices, Integers
from trusthop.snapshot.derived import Derived
from trusthop.snapshot.ids import MISSING, IdMap
from trusthop.snapshot.snapshot import Snapshot
from trusthop.verdicts.scoring import VERDICTS, Hearing, hear, index_of

_STRANGER = {"verdict": "unknown", "score": 0.0, "voucher_count": 0, "accuser_count": 0, "unheard": 0}

# Those who page through everyone share one hearing.
_everyone = Derived(most=2)


class Standings(NamedTuple):
    """What a list needs of a hearing: one entry for each target."""

    target: Indices
    verdict: Integers
    score: Floats
    voucher_count: Integers
    accuser_count: Integers
    unheard: Integers

    @classmethod
    def of(cls, hearing: Hearing) -> "Standings":
        is_heard = hearing.voices > 0
        kinds = (is_heard & (hearing.strengths > 0), is_heard & (hearing.strengths < 0), ~is_heard)
        return cls(hearing.targets, hearing.verdicts, hearing.scores, *map(hearing.counted, kinds))

    def rows(self, users: IdMap, places: Integers) -> list[Any]:
        """The entries at these places, as answers give them."""
        columns = {name: column[places].tolist() for name, column in self._asdict().items()}
        columns["target"] = users.take(columns["target"])
        columns["verdict"] = [VERDICTS[verdict] for verdict in columns["verdict"]]
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def standings_of(
    snapshot: Snapshot, source: str | None, targets: Sequence[str], at: float | None, may_lag: bool = False
) -> list[Any]:
    """A row for each target, in their order. One flow from the source serves them all."""
    indices = snapshot.users.find_all(list(targets))
    known, places = np.unique(indices[indices != MISSING], return_inverse=True)
    hearing = hear(snapshot, index_of(snapshot, source), known, at, may_lag)
    found = iter(Standings.of(hearing).rows(snapshot.users, places))
    return [
        {"target": target, **_STRANGER} if index == MISSING else next(found)
        for target, index in zip(targets, indices.tolist(), strict=True)
    ]


def standings_of_all(snapshot: Snapshot, source: int, at: float | None) -> Standings:
    """An entry for every user, by index."""
    everyone = np.arange(len(snapshot.users), dtype=np.int32)
    return _everyone.get(
        snapshot.ties,
        lambda: Standings.of(hear(snapshot, source, everyone, at)),
        (source, at, snapshot.anchors),
    )
