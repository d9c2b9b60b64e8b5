"""Fitting the order of recommendations: a conditional logit (McFadden, 1974) on held-out good ratings.

Some ratings are held out, and the candidates of their users are drawn from the rest. The weights are those
under which the held-out items are the likeliest picks, with a ridge penalty towards the starting weights.
Where the ratings have times, the latest are held out, so the weights learn how much recency is worth.

The cost is up to five item models, and the candidates of a few thousand users.

>>> picked_first = Example(np.array([[1, 0, 0]], np.float32), np.array([1, 0, 0], np.float32))
>>> conditional_logit([picked_first] * 50, prior=np.zeros(1)).round(1).tolist()
[1.7]
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from trusthop.progress import Report
from trusthop.recommend.folds import SEED, Fold, latest_folds, random_folds
from trusthop.recommend.item_model import NO_ITEM_MODEL, ItemModel, fit_item_model
from trusthop.recommend.popularity import has_times
from trusthop.recommend.ranking import PAGERANK_STEPS, STARTING_WEIGHTS, Ranker, RankingModel, liking_of
from trusthop.recommend.statistics import Statistics
from trusthop.snapshot.arrays import Floats, Indices, Singles
from trusthop.snapshot.snapshot import Snapshot

_STAGE = "Fitting the recommendations"
_MOST_USERS = 4000
_MOST_FOLDS = 4
_RIDGE = 8.0


class Example(NamedTuple):
    """One user's candidates: features by items, and the weight of each item that the user picked."""

    features: Singles
    picks: Singles


def fit_ranking(snapshot: Snapshot, report: Report) -> RankingModel:
    return fit_rankings(snapshot, report, [PAGERANK_STEPS])[0]


def fit_rankings(
    snapshot: Snapshot, report: Report, steps: Sequence[int], newcomers_only: bool = False
) -> list[RankingModel]:
    """A ranking for each number of `steps` that PageRank is followed for. They share their item models.

    With `newcomers_only`, they are fit only for users with no ratings, which takes far less time.
    """
    rng, ratings = np.random.default_rng(SEED), snapshot.ratings
    folds = latest_folds(ratings) if has_times(ratings) else random_folds(ratings, len(ratings), rng)
    examples = _examples(snapshot, islice(folds, _MOST_FOLDS), steps, newcomers_only, rng, report)
    report(_STAGE, 1.0)
    model = NO_ITEM_MODEL if newcomers_only else _item_model(Statistics(snapshot), rng)
    weights = {kind: conditional_logit(found, STARTING_WEIGHTS) for kind, found in examples.items()}
    return [
        RankingModel(weights[count, False], weights[count, True], model, snapshot.items) for count in steps
    ]


def _examples(
    snapshot: Snapshot,
    folds: Iterable[Fold],
    steps: Sequence[int],
    newcomers_only: bool,
    rng: np.random.Generator,
    report: Report,
) -> dict[tuple[int, bool], list[Example]]:
    """The examples for each number of steps, and for newcomers or not."""
    examples: dict[tuple[int, bool], list[Example]] = {(n, new): [] for n in steps for new in (False, True)}
    # The users taken so far, by whether they count as newcomers.
    asked = {False: _MOST_USERS * newcomers_only, True: 0}
    for fold in folds:
        report(_STAGE, asked[newcomers_only] / _MOST_USERS)
        kept = Statistics(replace(snapshot, ratings=fold.kept))
        model = NO_ITEM_MODEL if newcomers_only else _item_model(kept, rng)
        ranking = RankingModel(STARTING_WEIGHTS, STARTING_WEIGHTS, model, snapshot.items)
        rankers = [Ranker(kept.snapshot, kept.popularity, ranking, count) for count in steps]
        for user, picks in _picks(fold, kept.well_rated, rng):
            report(_STAGE, asked[newcomers_only] / _MOST_USERS)
            # A user with ratings and ties is also an example of a newcomer, with only the ties as evidence.
            kinds = [False] if fold.kept.counts[user] else []
            if not kinds or snapshot.ties.counts[user]:
                kinds.append(True)
            for newcomer in (kind for kind in kinds if asked[kind] < _MOST_USERS):
                asked[newcomer] += 1
                for ranker in rankers:
                    items, features = ranker.candidates(user, newcomer)
                    if (picked := np.isin(items, picks, kind="sort")).any():
                        weights = (picked / np.sqrt(len(picks))).astype(np.float32)
                        examples[ranker.steps, newcomer].append(Example(features, weights))
        if asked[newcomers_only] == _MOST_USERS:
            break
    return examples


def conditional_logit(examples: list[Example], prior: Floats) -> Floats:
    """Newton's method on the log likelihood of the picks."""
    if not examples:
        return prior
    features, picks = (np.hstack(parts) for parts in zip(*examples, strict=True))
    sizes = np.array([len(example.picks) for example in examples])
    starts = np.cumsum(sizes) - sizes
    totals, weights = np.add.reduceat(picks, starts), prior
    for _ in range(20):
        scores = weights.astype(np.float32) @ features
        odds = np.exp(scores - np.maximum.reduceat(scores, starts).repeat(sizes))
        expected = odds * (totals / np.add.reduceat(odds, starts)).repeat(sizes)
        # Centred within each user, so that the Hessian is a sum of squares, even in single precision.
        means = np.add.reduceat(features * expected, starts, axis=1) / totals
        centred = features - means.repeat(sizes, axis=1)
        gradient = centred @ (picks - expected) - _RIDGE * (weights - prior)
        centred *= np.sqrt(expected)
        hessian = centred @ centred.T + _RIDGE * np.eye(len(prior))
        step = np.linalg.solve(hessian, gradient)
        # A full step can overshoot while the weights are still far off.
        weights = weights + step / max(1.0, np.abs(step).max())
        if np.abs(step).max() < 0.01:
            break
    return weights


def _picks(fold: Fold, well_rated: float, rng: np.random.Generator) -> Iterator[tuple[int, Indices]]:
    """Users in random order, each with their held-out items that they rated well."""
    liked = fold.values >= well_rated
    users, starts, counts = np.unique(fold.rows[liked], return_index=True, return_counts=True)
    items = fold.columns[liked]
    for place in rng.permutation(len(users))[: 5 * _MOST_USERS].tolist():
        yield int(users[place]), items[starts[place] : starts[place] + counts[place]]


def _item_model(statistics: Statistics, rng: np.random.Generator) -> ItemModel:
    ratings, most = statistics.snapshot.ratings, None
    if statistics.snapshot.implicit:
        most = np.zeros(ratings.height)
        np.maximum.at(most, ratings.rows, ratings.values)
        most = most[ratings.rows]
    return fit_item_model(ratings, liking_of(ratings.values, statistics.well_rated, most), rng)
