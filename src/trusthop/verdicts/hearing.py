"""A hearing: all that an audience has to say of some targets.

>>> import pandas as pd
>>> from trusthop.snapshot.snapshot import snapshot_of
>>> from trusthop.verdicts.labels import VERDICTS
>>> ties = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "strength": [1, -1]})
>>> ((hearing, _),) = hearings(snapshot_of(ties), source=0, targets=np.array([2], np.int32))
>>> VERDICTS[hearing.verdicts[0]], round(float(hearing.scores[0]), 4)
('distrusted', -0.9967)
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from trusthop.snapshot.arrays import Flags, Floats, Indices, Integers
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.rows import among
from trusthop.snapshot.snapshot import Snapshot
from trusthop.verdicts.audience import Audience, audiences
from trusthop.verdicts.labels import Evidence, labels_of
from trusthop.verdicts.risk import risks_of, sides_of
from trusthop.verdicts.scoring import Testimony, Weighing, testimony_on, weigh


class Hearing(NamedTuple):
    """`scores`, `verdicts` and `rules` have the last word on each target. `weighing` ignores bans."""

    audience: Audience
    testimony: Testimony
    weighing: Weighing
    evidence: Evidence
    scores: Floats
    verdicts: Integers
    rules: Integers


def hearings(
    snapshot: Snapshot,
    source: int,
    targets: Indices,
    at: float | None = None,
    may_lag: bool = False,
    is_banned: Flags | None = None,
) -> Iterator[tuple[Hearing, Flags]]:
    """A hearing by each of the `audiences`, and which of the targets it is of.

    A target may be MISSING. Such a one can be banned too, which only a caller who has the ids can say.
    """
    is_banned = among(targets, snapshot.banned_indices) if is_banned is None else is_banned
    for audience, is_served in audiences(snapshot, source, targets, at, may_lag):
        yield _hear(audience, targets[is_served], is_banned[is_served]), is_served


def scores_of(snapshot: Snapshot, source: int, targets: Indices, at: float | None = None) -> Floats:
    """The scores alone, which need no search for independent witnesses."""
    scores = np.empty(len(targets))
    for audience, is_served in audiences(snapshot, source, targets, at):
        testimony = testimony_on(snapshot.ties, targets[is_served], audience.flows)
        freshness = testimony.freshness(audience.at, snapshot.policy.half_life_days)
        scores[is_served] = weigh(testimony, freshness, source).scores
    return np.where(among(targets, snapshot.banned_indices), -1, scores)


def reputations(snapshot: Snapshot) -> Floats:
    """The community's score of every user."""
    return scores_of(snapshot, MISSING, np.arange(len(snapshot.users), dtype=np.int32))


def _hear(audience: Audience, targets: Indices, is_banned: Flags) -> Hearing:
    policy = audience.snapshot.policy
    testimony = testimony_on(audience.snapshot.ties, targets, audience.flows)
    freshness = testimony.freshness(audience.at, policy.half_life_days)
    weighing = weigh(testimony, freshness, audience.source)
    support, opposition = sides_of(testimony, freshness, audience.source)
    base = policy.base_rate or audience.measured_base or np.nan
    evidence = Evidence(
        np.where(is_banned, 1, risks_of(support, opposition, base, policy.distrust_weight)),
        support,
        opposition,
        audience.independent(testimony, testimony.vouches),
        audience.independent(testimony, testimony.accuses),
        is_banned,
    )
    verdicts, rules = labels_of(audience, testimony, weighing, evidence)
    return Hearing(
        audience, testimony, weighing, evidence, np.where(is_banned, -1, weighing.scores), verdicts, rules
    )
