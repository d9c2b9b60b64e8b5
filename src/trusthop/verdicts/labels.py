"""What to call a target: the label that the score gives, and the rules that may overrule it."""

from enum import IntEnum, auto
from typing import NamedTuple, get_args

import numpy as np

from trusthop.answers import Outcome
from trusthop.snapshot.arrays import Flags, Floats, Integers
from trusthop.snapshot.rows import among
from trusthop.verdicts.audience import Audience
from trusthop.verdicts.scoring import CLEAR, PRIOR, Testimony, Weighing

VERDICTS: tuple[Outcome, ...] = get_args(Outcome)
TRUSTED, DISTRUSTED, DISPUTED, UNKNOWN = range(4)

# One witness with this much voice is enough. No account behind one ordinary tie can have it.
_STRONG_VOICE = 0.5
# Accusers with less than this share of the vouchers' voice make a target disputed, and no worse.
_LEAST_ACCUSING = 0.1
# One accuser alone cannot make a target distrusted against this many vouchers.
_SEVERAL = 3


class Rule(IntEnum):
    """What had the last word on a label."""

    SCORE = auto()
    ONE_ACCUSER = auto()
    FAINT_ACCUSERS = auto()
    FEW_ACCUSERS = auto()
    FEW_VOUCHERS = auto()
    THROUGH_SHUNNED = auto()
    RISK = auto()
    ANCHOR = auto()
    OWN_TIE = auto()
    BAN = auto()


class Evidence(NamedTuple):
    """What the rules need to know of each target, beside the score. A risk that is not known is NaN."""

    risk: Floats
    support: Floats
    opposition: Floats
    independent_vouchers: Integers
    independent_accusers: Integers
    banned: Flags


def labels_of(
    audience: Audience, testimony: Testimony, weighing: Weighing, evidence: Evidence
) -> tuple[Integers, Integers]:
    """Each target's place in VERDICTS, and the `Rule` that gave it."""
    policy, scores, own = audience.snapshot.policy, weighing.scores, weighing.own
    verdicts = np.where(scores >= CLEAR, TRUSTED, np.where(scores <= -CLEAR, DISTRUSTED, UNKNOWN))
    verdicts[(verdicts == UNKNOWN) & (np.minimum(weighing.favour, weighing.against) >= PRIOR * CLEAR)] = (
        DISPUTED
    )
    rules = np.full(len(verdicts), Rule.SCORE.value)

    def overrule(applies: Flags, verdict: int, rule: Rule) -> None:
        verdicts[applies], rules[applies] = verdict, int(rule)

    def are_too_few(is_witness: Flags, independent: Integers) -> Flags:
        strong = testimony.counted(is_witness & (testimony.voices >= _STRONG_VOICE))
        return np.asarray((strong == 0) & (independent < policy.min_independent))

    if DISTRUSTED in verdicts:
        rests_on_one, are_faint = _would_be_veto(testimony, weighing)
        overrule((verdicts == DISTRUSTED) & are_faint, DISPUTED, Rule.FAINT_ACCUSERS)
        overrule((verdicts == DISTRUSTED) & rests_on_one, DISPUTED, Rule.ONE_ACCUSER)
        few = are_too_few(testimony.accuses, evidence.independent_accusers)
        overrule((verdicts == DISTRUSTED) & few, DISPUTED, Rule.FEW_ACCUSERS)
    if TRUSTED in verdicts:
        few = are_too_few(testimony.vouches, evidence.independent_vouchers)
        overrule((verdicts == TRUSTED) & few, UNKNOWN, Rule.FEW_VOUCHERS)
        overrule(_need_the_shunned(audience, testimony, verdicts == TRUSTED), UNKNOWN, Rule.THROUGH_SHUNNED)
    if policy.max_risk is not None:
        overrule((verdicts == TRUSTED) & (evidence.risk > policy.max_risk), DISPUTED, Rule.RISK)
    if UNKNOWN in verdicts:
        is_anchor = among(testimony.targets, audience.snapshot.anchor_indices)
        overrule((verdicts == UNKNOWN) & is_anchor, TRUSTED, Rule.ANCHOR)
    # These two are final, and so come last.
    for applies, verdict in ((own > 0, TRUSTED), (own < 0, DISTRUSTED), (own == 0, UNKNOWN)):
        overrule(applies, verdict, Rule.OWN_TIE)
    overrule(evidence.banned, DISTRUSTED, Rule.BAN)
    return verdicts, rules


def _would_be_veto(testimony: Testimony, weighing: Weighing) -> tuple[Flags, Flags]:
    """Which targets the accusers cannot condemn alone, for each of two reasons.

    The target would be trusted but for the heaviest accuser, while the vouchers are several or have as much
    voice as the accusers. Or the accusers' voice is slight.
    """
    vouching, accusing = (
        testimony.total(testimony.voices * side) for side in (testimony.vouches, testimony.accuses)
    )
    heaviest = np.zeros(len(testimony.targets))
    np.maximum.at(heaviest, testimony.owners, -weighing.weights)
    favour, others = weighing.favour, weighing.against - heaviest
    is_opposed = (vouching >= accusing) | (testimony.counted(testimony.vouches) >= _SEVERAL)
    rests_on_one = is_opposed & ((favour - others) / (favour + others + PRIOR) >= CLEAR)
    return rests_on_one, accusing < _LEAST_ACCUSING * vouching


def _need_the_shunned(audience: Audience, testimony: Testimony, is_asked: Flags) -> Flags:
    """Which of the targets asked about have too few vouchers, if paths avoid the shunned."""
    if not is_asked.any() or not len(audience.shunned):
        return np.zeros(len(is_asked), np.bool_)
    least = audience.snapshot.policy.min_independent
    for is_witness, enough in ((testimony.voices >= _STRONG_VOICE, 1), (True, least)):
        witnesses = testimony.vouches & is_witness & is_asked[testimony.owners]
        is_asked = is_asked & (audience.independent(testimony, witnesses, enough, audience.shunned) < enough)
    return is_asked
