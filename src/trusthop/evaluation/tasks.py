"""Measuring every kind of prediction on a user's own data."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd

from trusthop.errors import InputError
from trusthop.evaluation import fake_raters, verdicts
from trusthop.evaluation.lists import MANY_TIES, TOP, recommend_split, summarise_lists, tune_peers
from trusthop.evaluation.peers import is_installed
from trusthop.evaluation.protocol import TASKS, Protocol
from trusthop.evaluation.ratings import COLD_BELOW, predict_split, summarise_ratings
from trusthop.evaluation.replay import replay_at_random, replay_of
from trusthop.evaluation.splits import (
    TIE_FOLDS,
    Split,
    given_split,
    latest_ratings,
    latest_ties,
    newcomer_folds,
    rating_folds,
    tie_folds,
    without_times,
)
from trusthop.evaluation.ties import estimate_split, suggest_split, summarise_strengths, summarise_suggestions
from trusthop.progress import Report, silent
from trusthop.recommend.popularity import has_times
from trusthop.recommend.statistics import Statistics
from trusthop.recommend.strength import is_graded
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.graph import graph_of
from trusthop.trust.settings import TrustSettings
from trusthop.trust.work import DEFAULT_MAX_WORK, check_work
from trusthop.verdicts.stand_ins import STAND_INS

Result = dict[str, Any]


class _UnmeasurableError(Exception):
    """The data allows no figure for a task; the message says why."""


def evaluate(
    snapshot: Snapshot,
    settings: TrustSettings,
    protocol: Protocol,
    test: pd.DataFrame | None = None,
    max_work: float | None = None,
    report: Report = silent,
) -> Result:
    """The figures of each task with its protocol, ready for JSON. `test` is `protocol.test`, read.

    A task that was not asked for, or that the data does not allow, is None; `skipped` says why. With
    recommendations come the figures of `newcomers`, and with an attack those of `fake_raters`.
    """
    if len(snapshot.ties) and {"ratings", "suggestions", "verdicts"} & set(protocol.wanted):
        check_work(graph_of(snapshot, settings), settings, max_work or DEFAULT_MAX_WORK)
    if protocol.attack and not snapshot.anchors:
        guarded = snapshot.with_anchors(snapshot.most_trusted(STAND_INS))
    else:
        guarded = snapshot
    tasks = _Tasks(snapshot, guarded, settings, protocol, test, report)
    results: Result = dict.fromkeys(TASKS)
    skipped: dict[str, str] = {}

    def measure(task: str) -> None:
        try:
            results[task] = getattr(tasks, task)()
        except _UnmeasurableError as reason:
            skipped[task] = str(reason)

    for task in protocol.wanted:
        measure(task)
    if results["recommendations"]:
        with suppress(_UnmeasurableError):
            results["newcomers"] = tasks.newcomers()
    if protocol.attack and (results["ratings"] or results["recommendations"]):
        measure("fake_raters")
    if not any(results.values()):
        reasons = "; ".join(dict.fromkeys(skipped.values()))
        lacks_data = protocol.split != "time" and not (len(snapshot.ties) and len(snapshot.ratings))
        advice = " Give --ties and --ratings, or load some first." if lacks_data else ""
        raise InputError(f"Nothing can be measured: {reasons}.{advice}")
    about = {"data": snapshot.counts, "settings": settings.model_dump(), "seed": protocol.seed}
    return {**about, **results, "skipped": skipped}


def _comes_later(test: pd.DataFrame, snapshot: Snapshot) -> bool:
    """Whether the test ratings all come after nearly all of the snapshot's."""
    times = snapshot.ratings.times
    return times is not None and "time" in test and bool(test["time"].min() >= np.nanquantile(times, 0.99))


@dataclass(frozen=True)
class _Tasks:
    """A method for each task, of the same name. It returns the task's figures, and its protocol in words.

    `guarded` is `snapshot`, with the most trusted users as its anchors if an attack needs some.
    """

    snapshot: Snapshot
    guarded: Snapshot
    settings: TrustSettings
    protocol: Protocol
    test: pd.DataFrame | None
    report: Report

    def ratings(self) -> Result:
        if self.snapshot.implicit:
            raise _UnmeasurableError("a log of interactions has no ratings")
        whole = self.snapshot if self.protocol.leave_one_out else None
        splits, division = self._rating_splits()
        parts = [
            predict_split(split, self.settings, report, whole)
            for split, report in self._rounds("Ratings", splits, self.protocol.round_count)
        ]
        if whole is not None:
            division = (
                "Leave-one-out: each rating is predicted from all the others, with weights and other users' "
                f"biases fitted without its fold. {division}"
            )
        text = (
            f"{division} Every test rating counts, of unknown users and items too; predictions are clipped "
            f"to the scale, and errors pooled. A cold user has fewer than {COLD_BELOW} training ratings. "
            "Coverage is the share with a trusted rater behind it, for a user who has ratings."
        )
        return {"protocol": text, **summarise_ratings(parts)}

    def recommendations(self) -> Result:
        splits, division = self._rating_splits()
        protocol, rest = self.protocol, iter(splits)
        rng, rounds = np.random.default_rng(protocol.seed), protocol.round_count
        wanted = protocol.peers_for(len(self.snapshot.ratings))
        first = next(rest)
        # The peers are tuned once, on ratings that later rounds test. That can only favour the peers.
        peers = tune_peers(first.training, filter(is_installed, wanted), protocol.seed, self.report)
        listed, thresholds = [], set()
        for split, report in self._rounds("Recommendations", chain([first], rest), rounds):
            listed += recommend_split(split, max(protocol.sample // rounds, 1), rng, report, peers)
            thresholds.add(f"{Statistics(split.training).well_rated:.3g}")
        if not listed:
            raise _UnmeasurableError("no known user rated a known item well in the test ratings")
        good = (
            "interactions"
            if self.snapshot.implicit
            else f"ratings of at least {' or '.join(sorted(thresholds))}"
        )
        text = (
            f"{division} The top {TOP} of all the items that a user has not rated, against the user's test "
            f"{good}; the mean over users who have one."
        )
        if peers:
            text += " The peers are tuned within the first training part."
        if not all(map(is_installed, wanted)):
            text += " `pip install implicit` adds ALS."
        if not wanted and protocol.peers is None:
            text += " --peers all adds the usual recommenders, whose tuning takes minutes at this size."
        return {"protocol": text, **summarise_lists(listed), "peers": peers}

    def newcomers(self) -> Result:
        rng, rounds = np.random.default_rng(self.protocol.seed), min(self.protocol.round_count, TIE_FOLDS)
        listed = []
        for split, report in self._rounds(
            "Newcomers", newcomer_folds(self.guarded, self.protocol.seed), rounds
        ):
            listed += recommend_split(split, max(self.protocol.sample // rounds, 1), rng, report)
        if not listed:
            raise _UnmeasurableError("no user has both ties and good ratings")
        text = (
            "Users with ties but no ratings: a random tenth of those who have both loses all their ratings, "
            f"and their lists are scored against the good ones. Well tied means {MANY_TIES} ties or more. "
            "The usual recommenders can give such a user only the most liked items."
        )
        return {"protocol": text, **summarise_lists(listed, newcomers=True)}

    def fake_raters(self) -> Result:
        if not self.guarded.anchors:
            raise _UnmeasurableError("the guarded model needs ties")

        def report(stage: str, fraction: float | None = None) -> None:
            self.report("Attacking with fake raters")

        anchors = (
            "those named" if self.snapshot.anchors else f"the {len(self.guarded.anchors)} most trusted users"
        )
        text = (
            f"Rings of {' or '.join(map(str, fake_raters.RINGS))} fakes give the top rating to "
            f"{fake_raters.TARGETS} poor or little-known items, and {fake_raters.FOOLED} real users trust "
            f"one fake each. The anchors are {anchors}. The rise is that of those items' mean prediction; "
            f"listed is the share of users with one in their top {TOP}. Each is the worst over the attacks, "
            "before or after a refit."
        )
        return {
            "protocol": text,
            **fake_raters.attack_ratings(self.guarded, self.settings, self.protocol.seed, report),
        }

    def suggestions(self) -> Result:
        splits, rounds, division = self._tie_splits()
        rng, most = np.random.default_rng(self.protocol.seed), max(self.protocol.sample // rounds, 1)
        recalls = []
        for split, report in self._rounds("Suggestions", splits, rounds):
            recalls += suggest_split(split, self.settings, most, rng, report)
        if not recalls:
            raise _UnmeasurableError("no hidden tie has a strength above 0")
        text = (
            f"{division} The top {TOP} of the users to whom a source has no tie, against its hidden ties "
            "above 0; the mean over sources that have one."
        )
        return {"protocol": text, **summarise_suggestions(recalls)}

    def strengths(self) -> Result:
        splits, rounds, division = self._tie_splits()
        if not is_graded(self.snapshot.ties):
            raise _UnmeasurableError("all ties have the same strength")
        parts = [estimate_split(split, report) for split, report in self._rounds("Strengths", splits, rounds)]
        text = f"{division} Every hidden tie counts, and errors are pooled."
        return {"protocol": text, **summarise_strengths(parts)}

    def verdicts(self) -> Result:
        snapshot, protocol = self.snapshot, self.protocol
        self._require_ties()
        if protocol.split == "random":
            replay = replay_at_random(snapshot, protocol.seed)
        else:
            replay = replay_of(snapshot, step_days=None, share=verdicts.LATER_SHARE, seed=protocol.seed)
        split, division = verdicts.split_of(replay), replay.description
        rng = np.random.default_rng(protocol.seed)
        cases = verdicts.cases_of(split, protocol.sample, rng)
        if cases.is_bad.all() or not cases.is_bad.any():
            raise _UnmeasurableError("the hidden ties between known users are not both above and below 0")
        bad = "negative ones" if verdicts.has_distrust(split) else "random pairs, as no tie is negative,"
        text = (
            f"{division} Of those between known users, AUC is how well {bad} score below the positive ones."
        )
        if protocol.attack:
            text += (
                f" Rings of {verdicts.RING} fakes vouch for the targets of the former or smear those of the "
                f"latter (at most {verdicts.MOST_RINGS}), with no, one or five full ties from honest users "
                "into each ring. The shift is how far those targets' scores move, on average."
            )
        found = verdicts.measure(split.training, cases, self.settings, rng, protocol.attack, self.report)
        return {"protocol": text, **found}

    def _rating_splits(self) -> tuple[Iterable[Split], str]:
        snapshot, protocol, test = self.guarded, self.protocol, self.test
        if test is not None:
            if not len(test) or not len(snapshot.ratings):
                raise _UnmeasurableError(f"there are no ratings to {'train' if len(test) else 'test'} on")
            if not _comes_later(test, snapshot):
                snapshot = without_times(snapshot)
            users, items = snapshot.users.find_all(test["user"]), snapshot.items.find_all(test["item"])
            split = given_split(snapshot, users, items, np.array(test["rating"], np.float64))
            shared = len(snapshot.ratings) - len(split.training.ratings)
            return [split], f"The test file; {shared:,} of its pairs were taken out of the training ratings."
        if len(snapshot.ratings) < 2:
            raise _UnmeasurableError("there are fewer than 2 ratings")
        if protocol.split == "time":
            if not has_times(snapshot.ratings):
                raise _UnmeasurableError(
                    "a split by time needs ratings that have times, and not all the same"
                )
            split = latest_ratings(snapshot, 1 / protocol.folds)
            text = f"By time: the latest {len(split.rows):,} ratings are tested, from the earlier ones."
            return [split], text
        folds = min(protocol.folds, len(snapshot.ratings))
        tested = min(protocol.round_count, folds)
        text = f"Ratings in {folds} random folds, {tested} tested; seed {protocol.seed}."
        if snapshot.ratings.times is not None:
            text += " Their times are not used: --split time measures recency."
        return rating_folds(snapshot, folds, protocol.seed), text

    def _require_ties(self) -> None:
        if len(self.snapshot.ties) < 2:
            raise _UnmeasurableError("there are fewer than 2 ties")
        if self.protocol.split == "time" and not has_times(self.snapshot.ties):
            raise _UnmeasurableError("a split by time needs ties that have times, and not all the same")

    def _tie_splits(self) -> tuple[Iterable[Split], int, str]:
        self._require_ties()
        if self.protocol.split == "time":
            split = latest_ties(self.snapshot, 1 / TIE_FOLDS)
            return [split], 1, f"By time: the latest {len(split.rows):,} ties are hidden."
        folds = min(TIE_FOLDS, len(self.snapshot.ties))
        rounds, seed = min(self.protocol.round_count, folds), self.protocol.seed
        text = f"Ties in {folds} random folds, {rounds} hidden in turn; seed {seed}."
        return tie_folds(self.snapshot, seed), rounds, text

    def _rounds(self, task: str, splits: Iterable[Split], rounds: int) -> Iterator[tuple[Split, Report]]:
        """The first `rounds` splits, each with a report that shows the task's progress as one stage."""
        for done, split in enumerate(islice(splits, rounds)):

            def report(stage: str, fraction: float | None = None, share: float = done / rounds) -> None:
                self.report(task, share)

            yield split, report
