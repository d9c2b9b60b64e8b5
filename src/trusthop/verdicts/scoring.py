"""Scores and verdicts: the ties that a target received, each weighed by voice, strength and age.

    weight = voice * sqrt(|strength|) * (0.03 + 0.97 * 0.5 ** (age / 90 days)) * (3 if the tie is negative)
    effect = +-weight / (all weights + 0.01)
    score  = the sum of the effects

The source's own tie of strength s takes +-(1 + |s|) / 2 of the score, and the others share the rest, so they
can move it but never change its sign. The constants were chosen on the ties of Bitcoin OTC before those that
it is tested on; docs/verdicts.md has the figures.

Beyond the flows, the cost is the ties that the targets received.

>>> import pandas as pd
>>> from trusthop.snapshot.snapshot import snapshot_of
>>> ties = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "strength": [1, -1]})
>>> hearing = hear(snapshot_of(ties), source=0, targets=np.array([2], np.int32))
>>> VERDICTS[hearing.verdicts[0]], round(float(hearing.scores[0]), 4)
('distrusted', -0.9967)
"""

from collections.abc import Iterator
from typing import NamedTuple, get_args

import numpy as np

from trusthop.answers import Outcome
from trusthop.snapshot.arrays import Flags, Floats, Indices, Integers
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.rows import offsets_of
from trusthop.snapshot.snapshot import Snapshot
from trusthop.verdicts.kernels import Flow
from trusthop.verdicts.voice import FROM_SOURCE, anchors_flow, flow_from, voices_of, without

VERDICTS: tuple[Outcome, ...] = get_args(Outcome)
TRUSTED, DISTRUSTED, DISPUTED, UNKNOWN = range(4)
# With no anchors named, the community's view starts from this many of the most trusted users.
STAND_INS = 20

# The constants of the formula above.
_HALF_LIFE = 90 * 86_400
_OLDEST_WEIGHT = 0.03
_DISTRUST_WEIGHT = 3
_PRIOR = 0.01
# A score at least this far from 0 is a verdict.
CLEAR = 0.1
# Accusers with less than this share of the vouchers' voice make a target disputed, and no worse.
_LEAST_ACCUSING = 0.1
# One accuser alone cannot make a target distrusted against this many vouchers.
_SEVERAL = 3
# Weights are rounded to multiples of this, so that their sums do not depend on the order of the users.
_GRAIN = 2.0**-36


class Hearing(NamedTuple):
    """The ties that some targets received, and what they come to.

    The arrays from `raters` to `effects` have an entry for each tie: those of `targets[i]` lie between
    `offsets[i]` and `offsets[i + 1]`. `own` is the source's own tie to each target, or NaN. `flows` gave
    the voices, for `voice.paths_to`; they can differ by target, so read them only where there is one target.
    """

    targets: Indices
    offsets: Integers
    raters: Indices
    strengths: Floats
    times: Floats | None
    voices: Floats
    effects: Floats
    own: Floats
    scores: Floats
    verdicts: Integers
    flows: list[Flow]

    def counted(self, is_counted: Flags) -> Integers:
        """For each target, how many of its ties are flagged."""
        return np.diff(offsets_of(is_counted)[self.offsets])


def hear(
    snapshot: Snapshot, source: int, targets: Indices, at: float | None = None, may_lag: bool = False
) -> Hearing:
    """What `source` hears of each target. A source of MISSING gets the community's view.

    Ages are measured from the Unix time `at`, by default the newest in the ties. `may_lag` is as in
    `voice.anchors_flow`.
    """
    received = snapshot.ties.transposed
    _, _, columns, values = received.spans
    places, offsets = received.stored.places(targets), offsets_of(received.stored.counts(targets))
    raters, strengths = columns[places], values[places]
    times = None if received.stored_times is None else received.stored_times[places]
    owners = np.arange(len(targets)).repeat(np.diff(offsets))

    voices = np.zeros(len(raters))
    flows: list[Flow] = []
    for flows, is_served in _flows(snapshot, source, targets, may_lag):
        is_heard = is_served[owners]
        bounds = offsets_of(is_heard)[offsets]
        voices[is_heard] = voices_of(flows, targets, bounds, raters[is_heard], strengths[is_heard] < 0)

    is_own = raters == source
    own = np.full(len(targets), np.nan)
    own[owners[is_own]] = strengths[is_own]
    weights = voices * np.sqrt(np.abs(strengths)) * np.where(strengths < 0, -_DISTRUST_WEIGHT, 1) * ~is_own
    if times is not None:
        ages = np.nan_to_num(((snapshot.ties.newest or 0) if at is None else at) - times).clip(0)
        weights *= _OLDEST_WEIGHT + (1 - _OLDEST_WEIGHT) * 0.5 ** (ages / _HALF_LIFE)
    weights = np.rint(weights / _GRAIN) * _GRAIN

    def total(values: Floats | Flags) -> Floats:
        return np.asarray(np.bincount(owners, values, len(targets)), np.float64)

    favour, against = total(weights.clip(0)), total(-weights.clip(None, 0))
    # The other raters share what the source's own tie leaves: all if there is none, and nothing if it is 0.
    own_effects = np.nan_to_num(np.sign(own) * (1 + np.abs(own)) / 2)
    scale = np.where(own == 0, 0, 1 - np.abs(own_effects)) / (favour + against + _PRIOR)
    scores = own_effects + (favour - against) * scale
    effects = np.where(is_own, own_effects[owners], weights * scale[owners]) + 0.0

    verdicts = np.where(scores >= CLEAR, TRUSTED, np.where(scores <= -CLEAR, DISTRUSTED, UNKNOWN))
    verdicts[(verdicts == UNKNOWN) & (np.minimum(favour, against) >= _PRIOR * CLEAR)] = DISPUTED
    if np.any(verdicts == DISTRUSTED):
        vouching, accusing = total(voices * (strengths > 0)), total(voices * (strengths < 0))
        heaviest = np.zeros(len(targets))
        np.maximum.at(heaviest, owners, -weights)
        # Nobody has a veto. A target is only disputed if they would be trusted but for the heaviest accuser
        # while the vouchers are several or have as much voice, or if the accusers' voice is slight.
        is_opposed = (vouching >= accusing) | (total((voices > 0) & (strengths > 0)) >= _SEVERAL)
        rests_on_one = is_opposed & _is_trusted(favour, against - heaviest)
        is_slight = accusing < _LEAST_ACCUSING * vouching
        verdicts[(verdicts == DISTRUSTED) & (rests_on_one | is_slight)] = DISPUTED
    verdicts = np.where(
        np.isnan(own), verdicts, np.where(own > 0, TRUSTED, np.where(own < 0, DISTRUSTED, UNKNOWN))
    )
    return Hearing(targets, offsets, raters, strengths, times, voices, effects, own, scores, verdicts, flows)


def index_of(snapshot: Snapshot, source: str | None) -> int:
    """The source as `hear` takes it. One who is absent or unknown gets the community's view."""
    return MISSING if source is None else snapshot.users.find(source)


def reputations(snapshot: Snapshot) -> Floats:
    """The community's score of every user."""
    return hear(snapshot, MISSING, np.arange(len(snapshot.users), dtype=np.int32)).scores


def _is_trusted(favour: Floats, against: Floats) -> Flags:
    return (favour - against) / (favour + against + _PRIOR) >= CLEAR


def _flows(
    snapshot: Snapshot, source: int, targets: Indices, may_lag: bool
) -> Iterator[tuple[list[Flow], Flags]]:
    """The flows that give voice, and the targets that they are for. Only stand-ins can differ by target."""
    if source == MISSING and not snapshot.anchors:
        for stand_ins, is_served in _stand_ins(snapshot, targets):
            yield [anchors_flow(snapshot, stand_ins, may_lag)], is_served
        return
    flows = []
    if source != MISSING:
        flows.append(flow_from(snapshot.ties, np.array([source], np.int32), FROM_SOURCE))
    if snapshot.anchors:
        flows.append(anchors_flow(snapshot, snapshot.anchor_indices, may_lag))
    if source != MISSING:
        stated, strengths = snapshot.ties.row(source)
        flows = [without(flow, stated[strengths < 0]) for flow in flows]
    yield flows, np.ones(len(targets), np.bool_)


def _stand_ins(snapshot: Snapshot, targets: Indices) -> Iterator[tuple[Indices, Flags]]:
    """Each set of stand-ins for anchors, and the targets that it is for.

    They are the most trusted users, not counting a target's own ties, so that nobody picks who judges them.
    """
    indegree, ranks = snapshot.indegree, snapshot.users.ranks
    # One tie less can only bring in a user who is at most one behind the last stand-in.
    least = (
        max(int(np.partition(indegree, -STAND_INS)[-STAND_INS]) - 1, 1) if len(indegree) > STAND_INS else 1
    )
    candidates = np.flatnonzero(indegree >= least).astype(np.int32)
    candidates = candidates[np.lexsort((ranks[candidates], -indegree[candidates]))]
    usual, received = np.sort(candidates[:STAND_INS]), snapshot.ties.transposed
    runner_up = indegree[candidates[STAND_INS]] if len(candidates) > STAND_INS else 0
    _, _, raters, strengths = received.spans
    # A target can change the set only by a tie to a stand-in whom the runner-up would then catch up with.
    places = received.stored.places(usual[indegree[usual] <= runner_up + 1])
    groups = {usual.tobytes(): np.ones(len(targets), np.bool_)}
    for place in np.flatnonzero(np.isin(targets, raters[places][strengths[places] > 0])):
        stated, values = snapshot.ties.row(targets[place])
        near = candidates[: STAND_INS + len(stated)]
        counts = indegree[near] - np.isin(near, stated[values > 0])
        best = np.lexsort((ranks[near], -counts))[:STAND_INS]
        chosen = np.sort(near[best[counts[best] > 0]]).tobytes()
        groups[usual.tobytes()][place] = False
        groups.setdefault(chosen, np.zeros(len(targets), np.bool_))[place] = True
    for chosen, is_served in groups.items():
        if is_served.any():
            yield np.frombuffer(chosen, np.int32).copy(), is_served
