"""Why a verdict is what it is: its witnesses, and its basis in words."""

import numpy as np

from trusthop.answers import Witness
from trusthop.schema import NOTE, TIME, TOPIC
from trusthop.snapshot.columns import no_values, shown_values
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.snapshot import Snapshot
from trusthop.verdicts.scoring import CLEAR, STAND_INS, UNKNOWN, VERDICTS, Hearing, index_of
from trusthop.verdicts.voice import paths_to
from trusthop.wording import counted


def witnesses_of(snapshot: Snapshot, hearing: Hearing) -> tuple[list[Witness], list[Witness]]:
    """The vouchers and the accusers in the hearing of one target, each the heaviest first."""
    heard = np.flatnonzero((hearing.voices > 0) & (hearing.strengths != 0))
    raters = hearing.raters[heard]
    order = np.lexsort(
        (snapshot.users.ranks[raters], -hearing.voices[heard], -np.abs(hearing.effects[heard]))
    )
    heard, raters = heard[order], raters[order]
    target = int(hearing.targets[0])
    stated = snapshot.ties.transposed.row_details(target)
    cells = {
        each.name: shown_values(each, stated.get(each.name, no_values(each, len(hearing.raters)))[heard])
        for each in (TIME, NOTE, TOPIC)
    }
    paths = paths_to(hearing.flows, target, raters, snapshot.users)
    numbers = (column[heard].tolist() for column in (hearing.strengths, hearing.voices, hearing.effects))
    witnesses = [
        Witness(path[-1], strength, time, voice, effect, path, note, topic)
        for path, strength, voice, effect, time, note, topic in zip(
            paths, *numbers, *cells.values(), strict=True
        )
    ]
    vouchers, accusers = ([each for each in witnesses if sign * each.strength > 0] for sign in (1, -1))
    return vouchers, accusers


def basis_of(snapshot: Snapshot, source: str | None, at: float | None) -> str:
    """Whose voices are heard, and whether `at` was taken for a way into the past."""
    voices = _whose_voices(snapshot, source)
    if at is not None and at < (snapshot.ties.newest or -np.inf):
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


def reason_for(hearing: Hearing, vouchers: int, accusers: int) -> str:
    if not np.isnan(own := hearing.own[0]):
        return f"the source's own tie of {own:g} decides"
    if not vouchers and not accusers:
        return "nobody with a voice vouches for the target or accuses them"
    heard = f"{counted(vouchers, 'voucher')} and {counted(accusers, 'accuser')} have a voice"
    if hearing.verdicts[0] == UNKNOWN:
        return f"{heard}, but too little"
    is_held_back = VERDICTS[hearing.verdicts[0]] == "disputed" and hearing.scores[0] <= -CLEAR
    return f"{heard}, and the accusers are too few to decide alone" if is_held_back else heard
