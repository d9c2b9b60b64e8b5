"""How well hidden ties are found, and how well their strengths are estimated."""

import numpy as np

from trusthop.evaluation.lists import TOP
from trusthop.evaluation.metrics import mae, recall, rmse
from trusthop.evaluation.splits import Split, sampled
from trusthop.progress import Report
from trusthop.recommend.pagerank import suggested
from trusthop.recommend.statistics import biases_of
from trusthop.recommend.strength import expected_strengths, fit_strength
from trusthop.snapshot.arrays import Floats
from trusthop.trust.engine import engine_for
from trusthop.trust.settings import TrustSettings

# "flow" is PageRank, under the name that the answers give it.
SUGGESTERS = ("flow", "value", "most_trusted")
ESTIMATORS = ("expected_strength", "mean")


def suggest_split(
    split: Split, settings: TrustSettings, most_sources: int, rng: np.random.Generator, report: Report
) -> list[list[float]]:
    """For a sample of the sources with a hidden tie above 0: the recall of each of SUGGESTERS."""
    training, hidden = split.training, split.columns_by_row(split.values > 0)
    engine = engine_for(training, settings)
    by_indegree = np.argsort(-training.indegree, kind="stable")
    sources, recalls = sampled(list(hidden), most_sources, rng), []
    for done, source in enumerate(sources):
        report("Suggesting", done / len(sources))
        tied = {source, *training.ties.row(source)[0].tolist()}
        rankings = (
            suggested(training, source, TOP).keys,
            engine.trusted(source, TOP + len(tied)).targets,
            by_indegree[: TOP + len(tied)],
        )
        lists = ([user for user in ranking.tolist() if user not in tied][:TOP] for ranking in rankings)
        recalls.append([recall(users, hidden[source]) for users in lists])
    return recalls


def summarise_suggestions(recalls: list[list[float]]) -> dict[str, object]:
    means = np.mean(recalls, axis=0).tolist()
    models = {name: {"all": {"recall": mean}} for name, mean in zip(SUGGESTERS, means, strict=True)}
    return {"tested": len(recalls), "models": models}


def estimate_split(split: Split, report: Report) -> Floats:
    """For each hidden tie: its strength, then the estimate of each of ESTIMATORS."""
    ties = split.training.ties
    ours = expected_strengths(ties, biases_of(ties), fit_strength(ties, report), split.rows, split.columns)
    return np.column_stack([split.values, ours, np.full(len(ours), ties.values.mean())])


def summarise_strengths(parts: list[Floats]) -> dict[str, object]:
    actual, *estimates = np.vstack(parts).T
    models = {
        name: {"all": {"mae": mae(values, actual), "rmse": rmse(values, actual)}}
        for name, values in zip(ESTIMATORS, estimates, strict=True)
    }
    return {"tested": len(actual), "models": models}
