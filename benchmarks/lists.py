"""Two figures of docs/predictions.md that `trusthop evaluate` does not print. It takes about five minutes."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from implicit.cpu.als import AlternatingLeastSquares
from scipy.sparse import csr_matrix

from benchmarks.harness import EPINIONS_RATINGS, EPINIONS_TIES, Row, data, read_epinions, say
from trusthop import Network
from trusthop.evaluation.lists import HALF_LIVES_IN_DAYS, LATELY, TOP, rival_lists
from trusthop.evaluation.metrics import ndcg
from trusthop.evaluation.protocol import Protocol
from trusthop.evaluation.splits import latest_ratings
from trusthop.evaluation.tasks import evaluate
from trusthop.loaders.files import read_files
from trusthop.loaders.options import FileOptions
from trusthop.recommend.statistics import Statistics
from trusthop.trust.settings import TrustSettings


def measure(scratch: Path) -> Iterator[Row]:
    yield _by_time()
    yield _all_lists()


def _by_time() -> Row:
    """Validation often picks a poor half-life here, so the peer gets the one that is best on the test."""
    say("Evaluating CiaoDVD by time")
    files = {"ties": data("ciaodvd/trusts.txt"), "ratings": data("ciaodvd/movie-ratings.txt")}
    snapshot = read_files(FileOptions.model_validate({**files, "rating_columns": "1,2,5,6"})).snapshot
    protocol = Protocol(tasks="recommendations", split="time", sample=len(snapshot.users), peers="none")
    ours = evaluate(snapshot, TrustSettings(), protocol)["recommendations"]["models"]["blend"]["all"]["ndcg"]
    split = latest_ratings(snapshot, 1 / protocol.folds)
    statistics = Statistics(split.training)
    relevant = split.columns_by_row(split.values >= statistics.well_rated)

    def quality(days: float) -> float:
        lists = rival_lists(LATELY, {"half_life_days": days}, statistics, list(relevant))
        return float(np.mean([ndcg(*pair, TOP) for pair in zip(lists, relevant.values(), strict=True)]))

    best, days = max((quality(days), days) for days in HALF_LIVES_IN_DAYS)
    return Row("CiaoDVD by time", ours, "NDCG@10", f"popularity with a half-life of {days} days", best)


def _all_lists() -> Row:
    say("Fitting, and listing for all of Epinions")
    Network(data("filmtrust/trust.txt"), data("filmtrust/ratings.txt")).recommend_many()  # Loads the kernels.
    network, ratings = Network(data(EPINIONS_TIES), data(EPINIONS_RATINGS)), read_epinions(EPINIONS_RATINGS)
    ours, theirs = _processor_seconds(network.recommend_many), _processor_seconds(lambda: _als(ratings))
    note = "processor time; ours also predicts a rating for each item, from a search for its trusted raters"
    return Row("Epinions: a fit and lists for every user", ours, "s", "implicit's ALS", theirs, note)


def _als(ratings: pd.DataFrame) -> None:
    seen = csr_matrix((np.ones(len(ratings), np.float32), (ratings["user"], ratings["item"])))
    model = AlternatingLeastSquares(64, 30, 5, random_state=0)
    model.fit(seen, show_progress=False)
    model.recommend(np.arange(seen.shape[0]), seen, TOP)


def _processor_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start
