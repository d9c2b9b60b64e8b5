"""Whose voices a source hears, and what follows from that for every target alike."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from trusthop.policy import MOST_INDEPENDENT
from trusthop.snapshot.arrays import Flags, Indices, Integers
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.rows import offsets_of
from trusthop.snapshot.snapshot import Snapshot
from trusthop.verdicts.community import Community, community_of
from trusthop.verdicts.kernels.flow import TieRows
from trusthop.verdicts.kernels.independence import Voiced, count_independent
from trusthop.verdicts.risk import USUAL_BASE, hears_distrust
from trusthop.verdicts.scoring import Testimony
from trusthop.verdicts.stand_ins import stand_ins_for
from trusthop.verdicts.voice import FROM_SOURCE, flow_from, newest_heard, without

_NOBODY = np.zeros(0, np.bool_)


class Audience:
    """The `flows` from a source, from a community, or from both. The source's comes first."""

    def __init__(
        self, snapshot: Snapshot, source: int, community: Community | None, at: float | None
    ) -> None:
        self.snapshot, self.source, self._community, self._at = snapshot, source, community, at
        self.flows = [] if community is None else [community.flow]
        self._seeds = np.empty(0, np.int32) if community is None else community.anchors
        if source != MISSING:
            seeds, (stated, strengths) = np.array([source], np.int32), snapshot.ties.row(source)
            own = flow_from(snapshot.ties, seeds, FROM_SOURCE, snapshot.banned_indices)
            self.flows = [without(flow, stated[strengths < 0]) for flow in (own, *self.flows)]
            self._seeds = np.concatenate([seeds, self._seeds[self._seeds != source]])

    @cached_property
    def newest(self) -> float:
        """The time of the newest tie that anyone with a voice has stated, or -inf."""
        ties, newest = self.snapshot.ties, -np.inf if self._community is None else self._community.newest
        if self.source == MISSING or newest == ties.newest:
            return newest
        return max(newest, newest_heard(self.flows[0], ties))

    @property
    def at(self) -> float:
        """The time from which ages are measured."""
        return self.newest if self._at is None else self._at

    @cached_property
    def measured_base(self) -> float | None:
        """The base rate, if the policy leaves it open. Only named anchors are safe to measure it by."""
        if self._community is not None and self._community.base is not None:
            return self._community.base if self.snapshot.anchors else USUAL_BASE
        is_enough = self.source != MISSING and hears_distrust(self.flows[0], self.snapshot.ties)
        return USUAL_BASE if is_enough else None

    @cached_property
    def shunned(self) -> Flags:
        """Which users the anchors distrust, the source aside. It may end before the last user."""
        if self._community is None:
            return _NOBODY
        shunned = self._community.shunned(self._at, self.snapshot.policy.half_life_days)
        if 0 <= self.source < len(shunned) and shunned[self.source]:
            shunned = shunned.copy()
            shunned[self.source] = False
        return shunned

    def independent(
        self, testimony: Testimony, is_witness: Flags, most: int = MOST_INDEPENDENT, avoided: Flags = _NOBODY
    ) -> Integers:
        """For each target, how many of the flagged raters are reached by separate paths, up to `most`."""
        if not is_witness.any():
            return np.zeros(len(testimony.targets), np.int64)
        ties, back = TieRows(*self.snapshot.ties.spans), TieRows(*self.snapshot.ties.transposed.spans)
        voiced = Voiced(ties, back, self.flows[0], self.flows[-1], self._seeds, avoided)
        offsets = offsets_of(is_witness)[testimony.offsets]
        return count_independent(voiced, testimony.targets, offsets, testimony.raters[is_witness], most)


def audiences(
    snapshot: Snapshot, source: int, targets: Indices, at: float | None = None, may_lag: bool = False
) -> Iterator[tuple[Audience, Flags]]:
    """Each audience, and the targets that it is for. There is only one, unless stand-ins differ by target.

    A source of MISSING gets the community's view. `may_lag` is as in `community_of`.
    """
    if source == MISSING and not snapshot.anchors:
        for stand_ins, is_served in stand_ins_for(snapshot, targets):
            yield Audience(snapshot, source, community_of(snapshot, stand_ins, may_lag), at), is_served
        return
    community = community_of(snapshot, snapshot.anchor_indices, may_lag) if snapshot.anchors else None
    yield Audience(snapshot, source, community, at), np.ones(len(targets), np.bool_)


def index_of(snapshot: Snapshot, source: str | None) -> int:
    """The source as `audiences` takes it. One who is absent or unknown gets the community's view."""
    return MISSING if source is None else snapshot.users.find(source)
