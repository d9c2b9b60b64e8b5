"""Risk: the chance that the next tie to a target is distrust.

    support, opposition = the sums of voice * freshness over the ties above 0, and over those below
    risk = base / 8 + (1 - base / 8) * (w * opposition + base) / (w * opposition + support + 1)

w is the policy's `distrust_weight`, and the base is the share of distrust in the network's recent ties.
Unlike the score, the risk starts from a whole imagined tie, so slivers of voice hardly move it.

>>> support, opposition = np.array([0, 5, 0]), np.array([0, 0, 1])
>>> risks_of(support, opposition, base=0.08, weight=2).round(2).tolist()
[0.09, 0.02, 0.7]
"""

import math

import numpy as np

from trusthop.snapshot.arrays import Floats
from trusthop.snapshot.matrix import Matrix
from trusthop.verdicts.kernels.flow import Flow, states_distrust
from trusthop.verdicts.scoring import Testimony, faded, summable
from trusthop.verdicts.voice import everyone_heard

# The base where it cannot be measured. A measure starts from it too, as if from _PRIOR_TIES ties.
USUAL_BASE = 0.08
_PRIOR_TIES = 20
_RECENT_DAYS = 14
# No rater counts in the base for more ties than this, times their voice.
_MOST_TIES_EACH = 20
# With fewer ties below 0 from users who have a voice, the network has too little distrust to say.
LEAST_DISTRUST = 20


def sides_of(testimony: Testimony, freshness: Floats, source: int) -> tuple[Floats, Floats]:
    """Each target's support and opposition. The source's own tie counts 1 at any age."""
    heard = summable(testimony.voices * np.where(testimony.raters == source, 1, freshness))
    return testimony.total(heard * (testimony.strengths > 0)), testimony.total(
        heard * (testimony.strengths < 0)
    )


def risks_of(support: Floats, opposition: Floats, base: Floats | float, weight: float) -> Floats:
    return base / 8 + (1 - base / 8) * (weight * opposition + base) / (weight * opposition + support + 1)


def hears_distrust(flow: Flow, ties: Matrix) -> bool:
    """Whether the flow reaches enough distrust for a risk to mean something."""
    return ties.extremes.low < 0 and states_distrust(flow, LEAST_DISTRUST)


def measured_base(flow: Flow, ties: Matrix, newest: float) -> float:
    """The share of distrust in what was stated shortly before `newest`, with each rater counted by voice."""
    raters, voices = everyone_heard(flow)
    size = len(raters)
    places, owners = ties.stored.places(raters), np.arange(size).repeat(ties.stored.counts(raters))
    times = ties.stored_times
    recency = np.ones(len(places)) if times is None else summable(faded(times[places], newest, _RECENT_DAYS))
    stated = np.bincount(owners, recency, size)
    negative = np.bincount(owners, recency * (flow.ties.strengths[places] < 0), size)
    counts = voices * _MOST_TIES_EACH / np.maximum(stated, _MOST_TIES_EACH)
    return (math.fsum(counts * negative) + USUAL_BASE * _PRIOR_TIES) / (
        math.fsum(counts * stated) + _PRIOR_TIES
    )
