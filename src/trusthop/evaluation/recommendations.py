"""How well recommendations find the items that users went on to rate well."""

from typing import NamedTuple

import numpy as np

from trusthop.evaluation.metrics import ndcg, recall
from trusthop.evaluation.ratings import COLD_BELOW
from trusthop.evaluation.splits import Split, sampled
from trusthop.progress import Report
from trusthop.recommend.flow import STEPS
from trusthop.recommend.model import SEED
from trusthop.recommend.ranking import popularity_of, ranked
from trusthop.recommend.ranking_fitting import fit_ranking
from trusthop.snapshot.arrays import Indices

TOP = 10

# How many ties each variant of the default ranking follows. Each is fitted by itself.
_STEPS = {"blend": STEPS, "stated_only": 1, "no_trust": 0}
MODELS = (*_STEPS, "most_liked", "most_rated")


class Listed(NamedTuple):
    """One user's held-out, well-rated items, and the list of each of MODELS."""

    relevant: set[int]
    cold: bool
    lists: list[list[int]]


def recommend_split(split: Split, most_users: int, rng: np.random.Generator, report: Report) -> list[Listed]:
    """Fit on the training part alone, and make lists for a sample of the users with a good test rating."""
    training, ratings = split.training, split.training.ratings
    popularity = popularity_of(ratings)
    relevant = split.columns_by_row(split.values >= popularity.well_rated)
    users = sampled(list(relevant), most_users, rng)
    if not users:
        return []
    weights = {
        steps: fit_ranking(training, np.random.default_rng(SEED), report, steps) for steps in _STEPS.values()
    }
    most_rated = np.argsort(-ratings.transposed.counts, kind="stable").astype(np.int32)
    listed = []
    for done, user in enumerate(users):
        report("Recommending", done / len(users))
        own = ratings.row(user)[0]
        lists = [ranked(training, weights[steps], user, TOP, steps=steps).items.tolist() for steps in weights]
        lists += [_first_unrated(popularity.order, own), _first_unrated(most_rated, own)]
        listed.append(Listed(relevant[user], len(own) < COLD_BELOW, lists))
    return listed


def summarise_recommendations(listed: list[Listed]) -> dict[str, object]:
    """The mean over lists of NDCG and recall, for all users and for cold ones."""

    def figures(column: int, rows: list[Listed]) -> dict[str, float] | None:
        if not rows:
            return None
        return {
            "ndcg": sum(ndcg(row.lists[column], row.relevant, TOP) for row in rows) / len(rows),
            "recall": sum(recall(row.lists[column], row.relevant) for row in rows) / len(rows),
        }

    cold = [row for row in listed if row.cold]
    return {
        "tested": len(listed),
        "cold": len(cold),
        "models": {
            name: {"all": figures(column, listed), "cold": figures(column, cold)}
            for column, name in enumerate(MODELS)
        },
    }


def _first_unrated(order: Indices, own: Indices) -> list[int]:
    rated = set(own.tolist())
    return [item for item in order[: TOP + len(own)].tolist() if item not in rated][:TOP]
