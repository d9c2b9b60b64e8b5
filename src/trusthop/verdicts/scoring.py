"""Scores: the ties that a target received, each weighed by voice, strength and age.

    freshness = 0.03 + 0.97 * 0.5 ** (age / the policy's half-life)
    weight    = voice * sqrt(|strength|) * freshness * (3 if the tie is negative)
    effect    = +-weight / (all weights + 0.01)
    score     = the sum of the effects

The source's own tie of strength s takes +-(1 + |s|) / 2 of the score, and the others share the rest, so they
can move it but never change its sign. The constants were chosen on the ties of Bitcoin OTC before those that
it is tested on; docs/backtest.md has the figures.

Beyond the flows, the cost is the ties that the targets received.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from trusthop.snapshot.arrays import Flags, Floats, Indices, Integers
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.rows import offsets_of
from trusthop.times import DAY
from trusthop.verdicts.kernels.flow import Flow
from trusthop.verdicts.voice import accusing, everyone_heard, voices_of

# The constants of the formula above.
_OLDEST_WEIGHT = 0.03
_DISTRUST_WEIGHT = 3
PRIOR = 0.01
# A score at least this far from 0 is a verdict.
CLEAR = 0.1


@dataclass
class Testimony:
    """The ties that some targets received, and the voices of those who stated them.

    The arrays after `offsets` have an entry for each tie: those of `targets[i]` lie between `offsets[i]` and
    `offsets[i + 1]`, and their `owners` are i.
    """

    targets: Indices
    offsets: Integers
    owners: Integers
    raters: Indices
    strengths: Floats
    times: Floats | None
    voices: Floats

    @cached_property
    def vouches(self) -> Flags:
        return (self.voices > 0) & (self.strengths > 0)

    @cached_property
    def accuses(self) -> Flags:
        return (self.voices > 0) & (self.strengths < 0)

    def counted(self, is_counted: Flags) -> Integers:
        """For each target, how many of its ties are flagged."""
        return np.bincount(self.owners[is_counted], minlength=len(self.targets))

    def total(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.owners, values, len(self.targets)), np.float64)

    def freshness(self, at: float, half_life_days: float | None) -> Floats:
        """A tie with no time, or with a later one than `at`, is not aged."""
        if self.times is None or half_life_days is None:
            return np.ones(len(self.raters))
        return _OLDEST_WEIGHT + (1 - _OLDEST_WEIGHT) * faded(self.times, at, half_life_days)


class Weighing(NamedTuple):
    """The first two are of each tie, and the rest of each target. `own` is the source's tie, or NaN."""

    weights: Floats
    effects: Floats
    own: Floats
    favour: Floats
    against: Floats
    scores: Floats


def testimony_on(ties: Matrix, targets: Indices, flows: Sequence[Flow]) -> Testimony:
    """A target who is MISSING has received nothing."""
    received, is_known, counts = ties.transposed, targets != MISSING, np.zeros(len(targets), np.int64)
    _, _, columns, values = received.spans
    counts[is_known], places = (
        received.stored.counts(targets[is_known]),
        received.stored.places(targets[is_known]),
    )
    offsets, raters, strengths = offsets_of(counts), columns[places], values[places]
    times = None if received.stored_times is None else received.stored_times[places]
    voices = voices_of(flows, targets, offsets, raters, strengths < 0)
    return Testimony(
        targets, offsets, np.arange(len(targets)).repeat(counts), raters, strengths, times, voices
    )


def weigh(testimony: Testimony, freshness: Floats, source: int = MISSING) -> Weighing:
    strengths, owners, is_own = testimony.strengths, testimony.owners, testimony.raters == source
    own = np.full(len(testimony.targets), np.nan)
    own[owners[is_own]] = strengths[is_own]
    signs = np.where(strengths < 0, -_DISTRUST_WEIGHT, 1) * ~is_own
    weights = summable(testimony.voices * np.sqrt(np.abs(strengths)) * signs * freshness)
    favour, against = testimony.total(np.maximum(weights, 0)), testimony.total(np.maximum(-weights, 0))
    # The other raters share what the source's own tie leaves: all if there is none, and nothing if it is 0.
    own_effects = np.where(np.isnan(own), 0, np.sign(own) * (1 + np.abs(own)) / 2)
    scale = np.where(own == 0, 0, 1 - np.abs(own_effects)) / (favour + against + PRIOR)
    effects = np.where(is_own, own_effects[owners], weights * scale[owners]) + 0.0
    return Weighing(weights, effects, own, favour, against, own_effects + (favour - against) * scale)


def may_be_distrusted(flow: Flow, ties: Matrix) -> Indices:
    """The users whose score from this flow would be -CLEAR or less if only fresh accusations counted."""
    if ties.extremes.low >= 0:
        return np.empty(0, np.int32)
    raters, voices = everyone_heard(flow)
    places = ties.stored.places(raters)
    weights = accusing(flow, voices).repeat(ties.stored.counts(raters)) * (flow.ties.strengths[places] < 0)
    against = _DISTRUST_WEIGHT * np.bincount(flow.ties.users[places], weights)
    return np.flatnonzero(against >= CLEAR * PRIOR).astype(np.int32)


def faded(times: Floats, at: float, half_life_days: float) -> Floats:
    with np.errstate(over="ignore"):
        return np.asarray(0.5 ** (np.fmax(at - times, 0) / (half_life_days * DAY)))


def summable(weights: Floats) -> Floats:
    """Rounded so that their sums are exact, and so do not depend on the order of the users."""
    return np.rint(weights * 2.0**36) * 2.0**-36
