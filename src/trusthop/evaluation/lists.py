"""How well recommendations find the items that users went on to rate well."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from trusthop.evaluation.metrics import ndcg, recall
from trusthop.evaluation.peers import Choice, peer_lists, tuned
from trusthop.evaluation.ratings import COLD_BELOW
from trusthop.evaluation.splits import Split, latest_ratings, rating_folds, sampled
from trusthop.progress import Report
from trusthop.recommend.popularity import has_times
from trusthop.recommend.ranking import PAGERANK_STEPS, Ranker
from trusthop.recommend.ranking_fit import fit_rankings
from trusthop.recommend.statistics import Statistics
from trusthop.snapshot.arrays import Floats
from trusthop.snapshot.snapshot import Snapshot

TOP = 10
MANY_TIES = 5
LATELY = "popular_lately"

# How many ties PageRank follows in each variant of the default ranking. Each has weights of its own.
_STEPS = {"blend": PAGERANK_STEPS, "stated_only": 1, "no_trust": 0}
HALF_LIVES_IN_DAYS = (90, 0.25, 1, 3, 7, 30, 180, 365, 1000)
_VALIDATED_USERS = 2000


class Listed(NamedTuple):
    """One user's held-out, well-rated items; their training ratings and ties; and each model's list."""

    relevant: set[int]
    ratings: int
    ties: int
    lists: dict[str, list[int]]


def tune_peers(training: Snapshot, names: Iterable[str], seed: int, report: Report) -> dict[str, Choice]:
    """The settings of these peers that give the best NDCG on a held-out part of `training`.

    Where ratings have times, LATELY is tuned too, and the part is the latest quarter, which looks as far
    ahead as the default test does.
    """
    by_time = has_times(training.ratings)
    split = latest_ratings(training, 0.25) if by_time else next(rating_folds(training, 10, seed))
    statistics = Statistics(split.training)
    relevant = split.columns_by_row(split.values >= statistics.well_rated)
    users = sampled(list(relevant), _VALIDATED_USERS, np.random.default_rng(seed))

    def quality(name: str, choice: Choice) -> float:
        report("Tuning the peers")
        lists = rival_lists(name, choice, statistics, users) if users and len(split.training.ratings) else []
        return sum(ndcg(found, relevant[user], TOP) for user, found in zip(users, lists, strict=False))

    choices = {name: tuned(name, partial(quality, name)) for name in names}
    if by_time:
        options = [{"half_life_days": days} for days in HALF_LIVES_IN_DAYS]
        choices = {LATELY: max(options, key=partial(quality, LATELY)), **choices}
    return choices


def recommend_split(
    split: Split,
    most_users: int,
    rng: np.random.Generator,
    report: Report,
    peers: Mapping[str, Choice] | None = None,
) -> list[Listed]:
    """Fit on the training part alone, and make lists for a sample of the users with a good test rating."""
    training, statistics = split.training, Statistics(split.training)
    relevant = split.columns_by_row(split.values >= statistics.well_rated)
    users = sampled(list(relevant), most_users, rng)
    if not users or not len(training.ratings):
        return []
    variants = _STEPS if len(training.ties) else {"blend": PAGERANK_STEPS}
    newcomers_only = not training.ratings.counts[users].any()
    rankings = fit_rankings(training, report, list(variants.values()), newcomers_only)
    rankers = {
        name: Ranker(training, statistics.popularity, ranking, steps)
        for (name, steps), ranking in zip(variants.items(), rankings, strict=True)
    }
    if training.anchors:
        rankers["guarded"] = Ranker(training, statistics.guarded_popularity, rankings[0])
    lists = {}
    for name, ranker in rankers.items():
        report("Recommending")
        lists[name] = [ranker.ranked(user, TOP).items.tolist() for user in users]
    # With no ties, the variants with less trust are the same model.
    lists = dict.fromkeys(_STEPS, lists["blend"]) | lists
    rivals: dict[str, Choice] = {"most_liked": {}, "most_rated": {}, **(peers or {})}
    for name, choice in rivals.items():
        report("Recommending")
        lists[name] = rival_lists(name, choice, statistics, users)
    counts = zip(training.ratings.counts[users].tolist(), training.ties.counts[users].tolist(), strict=True)
    return [
        Listed(relevant[users[place]], *count, {name: found[place] for name, found in lists.items()})
        for place, count in enumerate(counts)
    ]


def summarise_lists(listed: list[Listed], newcomers: bool = False) -> dict[str, Any]:
    """The mean over lists of NDCG and recall: for all users, and for cold ones or those with many ties."""

    def figures(name: str, rows: list[Listed]) -> dict[str, float] | None:
        if not rows:
            return None
        return {
            "ndcg": sum(ndcg(row.lists[name], row.relevant, TOP) for row in rows) / len(rows),
            "recall": sum(recall(row.lists[name], row.relevant) for row in rows) / len(rows),
        }

    view = "well_tied" if newcomers else "cold"
    some = [row for row in listed if (row.ties >= MANY_TIES if newcomers else row.ratings < COLD_BELOW)]
    models = {name: {"all": figures(name, listed), view: figures(name, some)} for name in listed[0].lists}
    return {"tested": len(listed), view: len(some), "models": models}


def rival_lists(name: str, choice: Choice, statistics: Statistics, users: list[int]) -> list[list[int]]:
    """The lists of most_liked, most_rated or LATELY; or of a peer, filled up with the most liked items."""
    ratings = statistics.snapshot.ratings
    weights: Floats = np.ones(len(ratings)) * (
        name == "most_rated" or ratings.values >= statistics.well_rated
    )
    if name == LATELY and ratings.times is not None:
        ages = np.nan_to_num(np.nanmax(ratings.times) - ratings.times) / 86400
        weights *= 0.5 ** (ages / choice["half_life_days"])
    popular = np.argsort(-np.bincount(ratings.columns, weights, ratings.width), kind="stable")
    personal = peer_lists(name, choice, statistics, users, TOP) if "reads" in choice else [[]] * len(users)
    lists = []
    for user, found in zip(users, personal, strict=True):
        taken = {*ratings.row(user)[0].tolist(), *found}
        lists.append(
            [*found, *(item for item in popular[: TOP + len(taken)].tolist() if item not in taken)][:TOP]
        )
    return lists
