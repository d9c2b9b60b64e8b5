"""How well verdicts pick out whom not to deal with on Bitcoin OTC, with and without rings of fakes.

These are the figures of docs/verdicts.md. It takes about a minute.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.harness import Row, data, say
from trusthop.evaluation import verdicts
from trusthop.evaluation.splits import latest_ties
from trusthop.evaluation.verdicts import Attack, Cases, auc, verdict_scores, with_rings
from trusthop.loaders.files import read_files
from trusthop.loaders.options import FileOptions
from trusthop.snapshot.arrays import Floats, Indices
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.settings import TrustSettings
from trusthop.verdicts.scoring import DISTRUSTED, STAND_INS, TRUSTED, hear

DAY = 86_400
ASKERS = 20
# The honest ties into each ring, in each attack.
FOOLED = (0, 1, 5)


def measure(scratch: Path) -> Iterator[Row]:
    files = FileOptions(ties=data("bitcoin-otc/soc-sign-bitcoinotc.csv.gz"), strength_scale=10)
    whole = read_files(files).snapshot
    split = latest_ties(whole, verdicts.LATER_SHARE)
    cases = verdicts.cases_of(split, len(split.rows), np.random.default_rng(0))
    anchors = split.training.most_trusted(STAND_INS)
    found = verdicts.scores_of(split.training, cases, TrustSettings())
    found["verdict, with anchors"] = verdict_scores(split.training.with_anchors(anchors), cases)
    note = f"{len(cases.is_bad):,} ties, {cases.is_bad.mean():.0%} negative"
    for name, scores in found.items():
        yield Row(f"later negative ties: {name}", auc(scores, cases.is_bad), "AUC", note=note)
    for name, snapshot in (("no anchors", whole), ("anchors", whole.with_anchors(anchors))):
        yield from _known_accounts(
            name, snapshot, np.argsort(-whole.ties.counts, kind="stable")[:ASKERS].tolist()
        )
        yield from _known_accounts(f"a guest, {name}", snapshot, [MISSING])
        say(f"Rings of fakes, with {name}")
        yield from _attacks(name, snapshot, cases)


def _known_accounts(name: str, snapshot: Snapshot, askers: list[int]) -> Iterator[Row]:
    ties = snapshot.ties

    def received(weights: object) -> Floats:
        return np.asarray(np.bincount(ties.columns, np.asarray(weights, np.float64), ties.width))

    totals = received(ties.values)
    scammers = (totals < 0) & (received((ties.values == -1) & (totals[ties.rows] > 0)) >= 10)
    sound = (received(ties.values > 0) >= 20) & (received(ties.values < 0) <= 1)

    def shares(accounts: Indices) -> tuple[float, float, str]:
        """A pair with a tie is left out, since that tie decides it."""
        hearings = [hear(snapshot, asker, accounts[accounts != asker]) for asker in askers]
        found = np.concatenate([each.verdicts[np.isnan(each.own)] for each in hearings])
        note = f"{len(accounts)} accounts, {len(found):,} pairs with no tie"
        return 100 * float(np.mean(found == TRUSTED)), 100 * float(np.mean(found == DISTRUSTED)), note

    trusted, distrusted, note = shares(np.flatnonzero(scammers).astype(np.int32))
    yield Row(f"known scammers distrusted, {name}", distrusted, "%", note=note)
    yield Row(f"known scammers trusted, {name}", trusted, "%")
    trusted, distrusted, note = shares(np.flatnonzero(sound).astype(np.int32))
    yield Row(f"sound accounts trusted, {name}", trusted, "%", note=note)
    yield Row(f"sound accounts distrusted, {name}", distrusted, "%")


def _attacks(name: str, whole: Snapshot, cases: Cases) -> Iterator[Row]:
    """Rings vouch +2 for each account that will get a negative tie, or smear as many others with -10."""
    random = np.random.default_rng(0)
    bad = np.unique(cases.targets[cases.is_bad])
    good = np.sort(random.permutation(np.setdiff1d(cases.targets, bad))[: len(bad)])
    clean = _day_by_day(whole, cases)
    before = auc(clean, cases.is_bad)
    yield Row(f"each tie from those of a day before, {name}", before, "AUC", note=f"{len(bad)} rings follow")
    for kind, accounts, strength in (("vouch", bad, 0.2), ("smear", good, -1)):
        for fooled in FOOLED:
            scores = _day_by_day(with_rings(whole, accounts, Attack(strength, fooled), random), cases)
            if fooled:
                work = f"rings that {kind}, with {fooled} honest ties of +10 each, {name}"
                yield Row(work, auc(scores, cases.is_bad), "AUC", "with no rings", before)
            else:
                moved = int(np.count_nonzero(scores != clean))
                yield Row(f"rings that {kind}, with no honest tie, {name}", moved, "scores moved")


def _day_by_day(whole: Snapshot, cases: Cases) -> Floats:
    """Each case sees the ties from before its day, and every tie that has no time."""
    ties = whole.ties
    times = np.nan_to_num(np.asarray(ties.times))
    keys = ties.rows.astype(np.int64) * ties.width + ties.columns
    days = times[np.searchsorted(keys, cases.sources.astype(np.int64) * ties.width + cases.targets)] // DAY
    scores = np.zeros(len(days))
    for day in np.unique(days):
        known = replace(whole, ties=ties.where(times < day * DAY), tie_lines=None)
        scores[days == day] = verdict_scores(known, Cases(*(each[days == day] for each in cases)), day * DAY)
    return scores
