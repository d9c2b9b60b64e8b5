"""Measuring every kind of prediction on a user's own data."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from trusthop.errors import InputError
from trusthop.evaluation.protocol import Protocol, Task
from trusthop.evaluation.ratings import COLD_BELOW, predict_split, summarise_ratings
from trusthop.evaluation.recommendations import TOP, recommend_split, summarise_recommendations
from trusthop.evaluation.splits import TIE_FOLDS, Split, given_split, rating_folds, tie_folds
from trusthop.evaluation.ties import estimate_split, suggest_split, summarise_strengths, summarise_suggestions
from trusthop.progress import Report, silent
from trusthop.recommend.ranking import popularity_of
from trusthop.recommend.strength import is_graded
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.engine import engine_for
from trusthop.trust.settings import TrustSettings
from trusthop.trust.work import DEFAULT_MAX_WORK, check_work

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

    A task that was not asked for, or that the data does not allow, is None; `skipped` says why.
    """
    if len(snapshot.ties) and {"ratings", "suggestions"} & set(protocol.wanted):
        check_work(engine_for(snapshot, settings), max_work or DEFAULT_MAX_WORK)
    study = _Study(snapshot, settings, protocol, test, report)
    measures: dict[Task, Callable[[], Result]] = {
        "ratings": study.ratings,
        "recommendations": study.recommendations,
        "suggestions": study.suggestions,
        "strengths": study.strengths,
    }
    results: Result = dict.fromkeys(measures)
    skipped = {}
    for task in protocol.wanted:
        try:
            results[task] = measures[task]()
        except _UnmeasurableError as reason:
            skipped[task] = str(reason)
    if not any(results.values()):
        reasons = "; ".join(dict.fromkeys(skipped.values()))
        raise InputError(
            f"Nothing can be measured: {reasons}. Give --ties and --ratings, or load some first."
        )
    about = {"data": snapshot.counts, "settings": settings.model_dump(), "seed": protocol.seed}
    return {**about, **results, "skipped": skipped}


@dataclass(frozen=True)
class _Study:
    snapshot: Snapshot
    settings: TrustSettings
    protocol: Protocol
    test: pd.DataFrame | None
    report: Report

    def ratings(self) -> Result:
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
        rng, rounds = np.random.default_rng(self.protocol.seed), self.protocol.round_count
        listed, thresholds = [], set()
        for split, report in self._rounds("Recommendations", splits, rounds):
            listed += recommend_split(split, max(self.protocol.sample // rounds, 1), rng, report)
            thresholds.add(f"{popularity_of(split.training.ratings).well_rated:.3g}")
        if not listed:
            raise _UnmeasurableError("no known user rated a known item well in the test ratings")
        text = (
            f"{division} The top {TOP} of all the items that a user has not rated, against the user's test "
            f"ratings of at least {' or '.join(sorted(thresholds))}; the mean over users who have one."
        )
        return {"protocol": text, **summarise_recommendations(listed)}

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

    def _rating_splits(self) -> tuple[Iterable[Split], str]:
        snapshot, protocol, test = self.snapshot, self.protocol, self.test
        if test is not None:
            if not len(test) or not len(snapshot.ratings):
                raise _UnmeasurableError(f"there are no ratings to {'train' if len(test) else 'test'} on")
            users, items = snapshot.users.find_all(test["user"]), snapshot.items.find_all(test["item"])
            split = given_split(snapshot, users, items, np.array(test["rating"], np.float64))
            shared = len(snapshot.ratings) - len(split.training.ratings)
            return [split], f"The test file; {shared:,} of its pairs were taken out of the training ratings."
        if len(snapshot.ratings) < 2:
            raise _UnmeasurableError("there are fewer than 2 ratings")
        folds = min(protocol.folds, len(snapshot.ratings))
        tested = min(protocol.round_count, folds)
        text = f"Ratings in {folds} random folds, {tested} tested; seed {protocol.seed}."
        return rating_folds(snapshot, folds, protocol.seed), text

    def _tie_splits(self) -> tuple[Iterable[Split], int, str]:
        if len(self.snapshot.ties) < 2:
            raise _UnmeasurableError("there are fewer than 2 ties")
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
