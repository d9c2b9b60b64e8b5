"""Replaying a network's ties: each is judged from what was known before it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from trusthop.errors import InputError
from trusthop.evaluation.splits import TIE_FOLDS
from trusthop.progress import Report, silent
from trusthop.schema import PAST_TIES, STRENGTH, TIES
from trusthop.snapshot.arrays import Floats, Indices, Integers
from trusthop.snapshot.bans import Bans
from trusthop.snapshot.history import Records
from trusthop.snapshot.snapshot import NO_PAST, Snapshot
from trusthop.snapshot.views import view_of
from trusthop.times import DAY, iso
from trusthop.verdicts.hearing import Hearing, hearings
from trusthop.verdicts.labels import VERDICTS
from trusthop.verdicts.risk import sides_of
from trusthop.wording import counted

LATER_SHARE = 0.3
# The half-lives, in days, at which support and opposition are also noted, for the advice to choose from.
HALF_LIVES = (30.0, 45.0, 90.0, 180.0, 365.0, None)


class Round(NamedTuple):
    """The `places` of some of a replay's ties, and what is `known` when they are judged `at` one time."""

    known: Snapshot
    at: float | None
    places: Integers


class Replay(NamedTuple):
    """The ties to judge, in order, with their ends as indices of `snapshot`.

    Each is judged at its one of `moments`. If those are None, `snapshot` simply lacks these ties.
    """

    snapshot: Snapshot
    sources: Indices
    targets: Indices
    strengths: Floats
    times: Floats
    moments: Floats | None
    description: str

    def rounds(self) -> Iterator[Round]:
        if self.moments is None:
            yield Round(self.snapshot, None, np.arange(len(self.sources)))
            return
        for moment in np.unique(self.moments).tolist():
            # A view has the ties of its very moment too, which are here among those to foretell.
            known = view_of(self.snapshot, np.nextafter(moment, -np.inf), None)
            yield Round(known, moment, np.flatnonzero(self.moments == moment))


def replay_of(
    snapshot: Snapshot,
    start: float | None = None,
    step_days: float | None = 1,
    share: float = LATER_SHARE,
    seed: int = 0,
) -> Replay:
    """The past and current ties from `start` on, by default the last `share`; with no times, a random tenth.

    With no `step_days` all are judged at the start. Ties of strength 0 are neither good nor bad, and left
    out.
    """
    # A ban that holds at all times would tell of what was still to come.
    snapshot = replace(snapshot, bans=Bans(ban for ban in snapshot.bans.all if ban.time is not None))
    ties = Records.joined(*(Records.of_matrix(snapshot.matrix(each), each) for each in (PAST_TIES, TIES)))
    ties = ties.taken(np.abs(ties.columns[STRENGTH.name]) > 0)
    times = ties.since[np.isfinite(ties.since)]
    if start is None and (2 * len(times) < len(ties.since) or len(np.unique(times)) < 2):
        return replay_at_random(snapshot, seed)
    if not len(times):
        raise InputError("The ties have no times, so there is no start to replay from. Leave it out.")
    if start is None:
        start = max(np.quantile(times, 1 - share, method="higher"), times[times > times.min()].min())
    if start > times.max():
        raise InputError(f"No tie is as late as {iso(start)}. The last is of {iso(times.max())}.")
    ties = ties.taken(ties.since >= start)
    sources, targets = (snapshot.users.ranks[end] for end in ties.ends)
    ties = ties.taken(np.lexsort((targets, sources, ties.since)))
    if step_days is None:
        moments, known = np.full(len(ties.since), start), "that"
    else:
        midnight, step = start // DAY * DAY, step_days * DAY
        moments = np.minimum(midnight + (ties.since - midnight) // step * step, ties.since)
        known = "its day" if step_days == 1 else f"its step of {step_days:g} days"
    which = f"the {counted(len(moments), 'tie')} from {iso(start)[:10]} on"
    text = f"By time: {which}, each judged from those before {known}."
    return Replay(snapshot, *ties.ends, ties.columns[STRENGTH.name], ties.since, moments, text)


def replay_at_random(snapshot: Snapshot, seed: int) -> Replay:
    ties, ranks = snapshot.ties, snapshot.users.ranks
    in_order = np.lexsort((ranks[ties.columns], ranks[ties.rows]))
    hidden = np.random.default_rng(seed).permutation(in_order[ties.values[in_order] != 0])
    hidden = hidden[: -(-len(hidden) // TIE_FOLDS)]
    sources, targets = ties.rows[hidden], ties.columns[hidden]
    known = replace(
        snapshot, ties=ties.without(sources, targets), tie_lines=None, past_ties=NO_PAST, bans=Bans()
    )
    text = f"At random: {counted(len(hidden), 'tie')} are hidden, and judged from the rest; seed {seed}."
    return Replay(known, sources, targets, ties.values[hidden], np.full(len(hidden), np.nan), None, text)


def judged(replay: Replay, report: Report = silent) -> pd.DataFrame:
    """A row for each tie, with the verdict that its source would have got, and what lay behind that."""
    users, columns, done = replay.snapshot.users, dict[str, Floats](), 0
    sources, targets = users.take(replay.sources), users.take(replay.targets)
    for known, at, places in replay.rounds():
        askers, asked = (known.users.find_all([ids[place] for place in places]) for ids in (sources, targets))
        is_banned = np.array([targets[place] in known.bans.standing for place in places])
        by_asker = askers.argsort(kind="stable")
        for own in np.split(by_asker, np.flatnonzero(np.diff(askers[by_asker])) + 1):
            report("Replaying", done / len(sources))
            for hearing, is_served in hearings(
                known, int(askers[own[0]]), asked[own], at, False, is_banned[own]
            ):
                for name, values in _noted(hearing).items():
                    if name not in columns:
                        columns[name] = np.empty(len(sources))
                    columns[name][places[own[is_served]]] = values
            done += len(own)
    stated = {"source": sources, "target": targets, "time": replay.times, "strength": replay.strengths}
    verdicts = [VERDICTS[int(verdict)] for verdict in columns.get("verdict", ())]
    return pd.DataFrame({**stated, **columns, "verdict": verdicts})


def _noted(hearing: Hearing) -> dict[str, Any]:
    audience, testimony = hearing.audience, hearing.testimony
    noted: dict[str, Any] = {
        "verdict": hearing.verdicts,
        "score": hearing.scores,
        "risk": hearing.evidence.risk,
        "banned": hearing.evidence.banned,
        "measured_base": audience.measured_base or np.nan,
        "mean_rating": testimony.total(testimony.strengths) / np.maximum(np.diff(testimony.offsets), 1),
        "negatives": testimony.counted(testimony.strengths < 0),
    }
    for days in {*HALF_LIVES, audience.snapshot.policy.half_life_days}:
        sides = sides_of(testimony, testimony.freshness(audience.at, days), audience.source)
        noted[f"support {days}"], noted[f"opposition {days}"] = sides
    return noted
