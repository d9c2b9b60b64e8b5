"""The figures of docs/predictions.md that `trusthop evaluate` does not print. It takes about ten minutes."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from implicit.cpu.als import AlternatingLeastSquares
from implicit.nearest_neighbours import CosineRecommender
from scipy.sparse import csr_matrix

from benchmarks.harness import (
    EPINIONS_RATINGS,
    EPINIONS_TIES,
    Row,
    data,
    in_turns,
    read_epinions,
    say,
    seconds_of,
)
from trusthop import Network
from trusthop.evaluation.fake_raters import attack_ratings
from trusthop.evaluation.lists import HALF_LIVES_IN_DAYS, LATELY, TOP, rival_lists
from trusthop.evaluation.metrics import ndcg
from trusthop.evaluation.protocol import Protocol
from trusthop.evaluation.splits import latest_ratings
from trusthop.evaluation.tasks import evaluate
from trusthop.loaders.files import read_files
from trusthop.loaders.options import FileOptions
from trusthop.progress import silent
from trusthop.questions.context import Context
from trusthop.recommend.statistics import Statistics
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.settings import TrustSettings


def measure(scratch: Path) -> Iterator[Row]:
    files = data("ciaodvd/trusts.txt"), data("ciaodvd/movie-ratings.txt")
    options = FileOptions(ties=files[0], ratings=files[1], rating_columns="1,2,5,6")
    snapshot = read_files(options).snapshot
    yield _by_time(snapshot)
    yield _guarded(snapshot)
    yield from _similar(snapshot)
    yield from _cut_lists(Network(*files, items=files[1], rating_columns="1,2,5,6", item_columns="2,,3"))
    yield _all_lists()


def _by_time(snapshot: Snapshot) -> Row:
    """Validation often picks a poor half-life here, so the peer gets the one that is best on the test."""
    say("Evaluating CiaoDVD by time")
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


def _guarded(snapshot: Snapshot) -> Row:
    say("Attacking CiaoDVD")
    worst = attack_ratings(snapshot.with_anchors(snapshot.most_trusted(20)), TrustSettings(), 0, silent)[
        "models"
    ]
    ours, plain = (100 * worst[name]["all"]["listed"] for name in ("guarded", "blend"))
    return Row("guarded lists that fakes reach, CiaoDVD with its dates", ours, "%", "blend", plain)


def _similar(snapshot: Snapshot) -> Iterator[Row]:
    """Whether each like of the latest fifth is among the ten most similar to its user's like before."""
    training = latest_ratings(snapshot, 0.2).training
    known, network = training.ratings, Network._of(Context.of(training))
    ratings, good = snapshot.ratings, Statistics(training).well_rated
    likes = pd.DataFrame({"user": ratings.rows, "item": ratings.columns, "time": ratings.times})
    likes = likes[ratings.values >= good].sort_values("time", kind="stable")
    likes = likes.assign(last=likes.groupby("user")["item"].shift(fill_value=-1))
    is_tested = (likes["time"] > np.max(known.details["time"])) & likes["last"].isin(known.columns)
    pairs = likes.loc[is_tested, ["last", "item"]].to_numpy().tolist()
    seen = csr_matrix(
        (np.ones(len(known), np.float32), (known.rows, known.columns)), (known.height, known.width)
    )
    als, cosine = AlternatingLeastSquares(64, 30, 5, random_state=0), CosineRecommender(TOP + 1)

    def recall(similar_to: Callable[[int], Any]) -> float:
        return float(
            np.mean([other in [at for at in similar_to(item) if at != item][:TOP] for item, other in pairs])
        )

    ours = recall(lambda item: training.items.find_all([*network.similar(training.items[item], TOP)["item"]]))
    for name, peer in (("item cosine", cosine), ("implicit's ALS", als)):
        peer.fit(seen, show_progress=False)
        theirs = recall(lambda item, peer=peer: peer.similar_items(item, TOP + 1)[0])  # type: ignore[misc]
        yield Row(
            "similar: the next like", ours, "recall@10", name, theirs, f"{len(pairs):,} likes of CiaoDVD"
        )


def _cut_lists(network: Network) -> Iterator[Row]:
    users = iter(network.ratings()["user"].sample(1800, random_state=0))
    cuts: tuple[dict[str, Any], ...] = ({}, {"tags": ["1"]}, {"offset": TOP})
    plain, *others = in_turns(
        600, *(seconds_of(lambda cut: network.recommend(next(users), **cut), cut) for cut in cuts)
    )
    for name, seconds in zip(("a list within a genre", "its second page"), others, strict=True):
        yield Row(name, 1000 * seconds, "ms", "a plain list", 1000 * plain)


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
