"""Why a verdict is what it is: its witnesses, and its basis in words."""

import numpy as np

from trusthop.answers import Witness
from trusthop.schema import NOTE, TIME, TOPIC
from trusthop.snapshot.arrays import Flags
from trusthop.snapshot.columns import shown_values
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.snapshot import Snapshot
from trusthop.verdicts.audience import index_of
from trusthop.verdicts.hearing import Hearing
from trusthop.verdicts.labels import UNKNOWN, Rule
from trusthop.verdicts.stand_ins import STAND_INS
from trusthop.verdicts.voice import paths_to
from trusthop.wording import counted


def witnesses_of(hearing: Hearing, is_listed: Flags, most: int | None) -> list[Witness]:
    """The heaviest of the flagged ties in the hearing of one target, by falling effect."""
    snapshot, testimony, effects = hearing.audience.snapshot, hearing.testimony, hearing.weighing.effects
    if not len(heard := np.flatnonzero(is_listed)):
        return []
    ranks = snapshot.users.ranks[testimony.raters[heard]]
    heard = heard[np.lexsort((ranks, -testimony.voices[heard], -np.abs(effects[heard])))[:most]]
    target = int(testimony.targets[0])
    stated = snapshot.ties.transposed.row_details(target)
    cells = [
        shown_values(each, stated[each.name][heard]) if each.name in stated else [None] * len(heard)
        for each in (TIME, NOTE, TOPIC)
    ]
    paths = paths_to(hearing.audience.flows, target, testimony.raters[heard], snapshot.users)
    numbers = (column[heard].tolist() for column in (testimony.strengths, testimony.voices, effects))
    return [
        Witness(path[-1], strength, time, voice, effect, path, note, topic)
        for path, strength, voice, effect, time, note, topic in zip(paths, *numbers, *cells, strict=True)
    ]


def basis_of(snapshot: Snapshot, source: str | None, at: float | None, newest: float | None = None) -> str:
    """Whose voices are heard, and whether `at` precedes the `newest` tie that counted, or else any."""
    voices = _whose_voices(snapshot, source)
    if at is not None and at < (newest or snapshot.ties.newest or -np.inf):
        return f"{voices}; ties that are later than `at` still count, and `as_of` would leave them out"
    return voices


def _whose_voices(snapshot: Snapshot, source: str | None) -> str:
    index, anchors = index_of(snapshot, source), counted(len(snapshot.anchors), "anchor")
    if index != MISSING:
        if snapshot.anchors:
            return f"voices come from the source and from {anchors}"
        if np.any(snapshot.ties.row(index)[1] > 0):
            return "voices come from the source alone, as no anchors are named"
        return "the source trusts nobody and no anchors are named, so nobody else has a voice"
    view = (
        "the community's view"
        if source is None
        else "the source is not known, so this is the community's view"
    )
    if snapshot.anchors:
        return f"{view}, from {anchors}"
    return f"{view}, from the {STAND_INS} most trusted users, which is not safe against fakes: name anchors"


def reason_for(hearing: Hearing) -> str:
    """Which rule decided on the one target of a hearing."""
    testimony, evidence, policy = hearing.testimony, hearing.evidence, hearing.audience.snapshot.policy
    vouchers, accusers = int(testimony.vouches.sum()), int(testimony.accuses.sum())
    heard = f"{counted(vouchers, 'voucher')} and {counted(accusers, 'accuser')} have a voice"
    if not vouchers and not accusers:
        heard = "nobody with a voice vouches for the target or accuses them"

    def too_few(witness: str, count: int, label: str) -> str:
        return (
            f"{heard}, but {label} takes one {witness} with half a voice or {policy.min_independent} "
            f"independent ones, and only {count} {'is' if count == 1 else 'are'} independent"
        )

    match Rule(hearing.rules[0]):
        case Rule.BAN:
            return "the operator has banned the target"
        case Rule.OWN_TIE:
            return f"the source's own tie of {hearing.weighing.own[0]:g} decides"
        case Rule.ANCHOR:
            return f"the target is an anchor, and so is trusted; {heard}"
        case Rule.RISK:
            limit = f"the policy's max_risk of {policy.max_risk:g}"
            return f"{heard}, but the risk of {evidence.risk[0]:.3g} is above {limit}"
        case Rule.THROUGH_SHUNNED:
            return f"{heard}, but too few vouchers are left without the users whom the anchors distrust"
        case Rule.FEW_VOUCHERS:
            return too_few("voucher", evidence.independent_vouchers[0], "trusted")
        case Rule.FEW_ACCUSERS:
            return too_few("accuser", evidence.independent_accusers[0], "distrusted")
        case Rule.ONE_ACCUSER:
            return f"{heard}, but the case against rests on one accuser, who cannot decide alone"
        case Rule.FAINT_ACCUSERS:
            return f"{heard}, but the accusers' voices are too faint beside the vouchers' to decide alone"
    if testimony.targets[0] == MISSING:
        return "nothing is known of the target"
    return f"{heard}, but too little" if hearing.verdicts[0] == UNKNOWN and vouchers + accusers else heard
