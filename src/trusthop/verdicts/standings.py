"""Verdicts in short, on many targets at once."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from trusthop.snapshot.arrays import Flags, Floats, Indices, Integers
from trusthop.snapshot.derived import Derived
from trusthop.snapshot.ids import IdMap
from trusthop.snapshot.snapshot import Snapshot
from trusthop.verdicts.audience import index_of
from trusthop.verdicts.hearing import Hearing, hearings
from trusthop.verdicts.labels import VERDICTS

# Those who page through everyone share one hearing.
_everyone = Derived(most=2)


class Standings(NamedTuple):
    """What a list needs of a hearing: one entry for each target."""

    verdict: Integers
    score: Floats
    voucher_count: Integers
    accuser_count: Integers
    unheard: Integers
    risk: Floats
    support: Floats
    opposition: Floats
    independent_vouchers: Integers
    independent_accusers: Integers
    banned: Flags

    @classmethod
    def of(cls, hearing: Hearing) -> "Standings":
        heard = hearing.testimony
        vouchers, accusers, unheard = map(heard.counted, (heard.vouches, heard.accuses, heard.voices == 0))
        return cls(hearing.verdicts, hearing.scores, vouchers, accusers, unheard, *hearing.evidence)

    def rows(self, targets: Sequence[str], places: Integers | slice = slice(None)) -> list[Any]:
        """The entries at these places as answers give them. `targets` are their ids."""
        columns = {"target": targets} | {name: each[places].tolist() for name, each in self._asdict().items()}
        columns["verdict"] = [VERDICTS[verdict] for verdict in self.verdict[places].tolist()]
        columns["risk"] = np.where(np.isnan(self.risk[places]), None, self.risk[places]).tolist()  # type: ignore[call-overload]
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def standings_of(
    snapshot: Snapshot, source: str | None, targets: Sequence[str], at: float | None, may_lag: bool = False
) -> list[Any]:
    """A row for each target, in their order. One flow from the source serves them all."""
    is_banned = np.array([target in snapshot.bans.standing for target in targets], np.bool_)
    return _standings(snapshot, source, snapshot.users.find_all(list(targets)), is_banned, at, may_lag).rows(
        targets
    )


def standings_of_all(snapshot: Snapshot, source: str | None, at: float | None) -> tuple[IdMap, Standings]:
    """Every user and every banned id, and an entry for each."""

    def hear_all() -> tuple[IdMap, Standings]:
        everyone, targets = snapshot.users, np.arange(len(snapshot.users), dtype=np.int32)
        if len(snapshot.banned_indices) < len(snapshot.bans.standing):
            everyone = IdMap.of(snapshot.users.array, [*snapshot.bans.standing])
            targets = snapshot.users.find_all(everyone.array)
        is_banned = np.bincount(everyone.find_all([*snapshot.bans.standing]), minlength=len(everyone)) > 0
        return everyone, _standings(snapshot, source, targets, is_banned, at)

    key = index_of(snapshot, source), at, snapshot.anchors, snapshot.bans, snapshot.policy
    return _everyone.get(snapshot.ties, hear_all, key)


def _standings(
    snapshot: Snapshot,
    source: str | None,
    targets: Indices,
    is_banned: Flags,
    at: float | None,
    may_lag: bool = False,
) -> Standings:
    heard = [*hearings(snapshot, index_of(snapshot, source), targets, at, may_lag, is_banned)]
    order = np.concatenate([np.flatnonzero(is_served) for _, is_served in heard]).argsort(kind="stable")
    parts = zip(*(Standings.of(hearing) for hearing, _ in heard), strict=True)
    return Standings._make(np.concatenate(part)[order] for part in parts)
