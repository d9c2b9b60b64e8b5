"""Recommendations beside tuned peers on the same split, the guard under attack, and the speed of lists.

Every accuracy figure is what `trusthop evaluate --peers all --attack` prints for the same files.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from implicit.cpu.als import AlternatingLeastSquares
from scipy.sparse import csr_matrix

from benchmarks.accuracy import others, read
from benchmarks.harness import Bench, Row, require, timed
from trusthop.evaluation.lists import HALF_LIVES_IN_DAYS, LATELY, TOP, rival_lists
from trusthop.evaluation.metrics import ndcg
from trusthop.evaluation.protocol import PEER_NAMES, Protocol
from trusthop.evaluation.splits import latest_ratings
from trusthop.evaluation.tasks import evaluate
from trusthop.network import Network
from trusthop.questions.context import Context
from trusthop.recommend.statistics import Statistics
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.settings import TrustSettings


def measure(bench: Bench) -> Iterator[Row]:
    for name in ("FilmTrust", "CiaoDVD", "Epinions"):
        bench.say(f"Tuning the peers, evaluating and attacking on {name}")
        rounds = 1 if name == "Epinions" else None
        protocol = Protocol(tasks="ratings,recommendations", rounds=rounds, peers="all", attack=True)
        result = evaluate(read(bench, name), TrustSettings(), protocol)
        yield _beside_peers(f"{name}: recommendations", result["recommendations"]["models"])
        yield from _newcomer_rows(name, result["newcomers"]["models"])
        yield from _guard_rows(name, result)
    bench.say("Evaluating CiaoDVD by time")
    yield _by_time(read(bench, "CiaoDVD"))
    bench.say("Listing for all of Epinions")
    yield _all_lists(read(bench, "FilmTrust"), read(bench, "Epinions"))


def _beside_peers(work: str, models: dict[str, Any]) -> Row:
    figures = {name: views["all"]["ndcg"] for name, views in models.items()}
    best, note = max(PEER_NAMES, key=figures.__getitem__), others(models, "all", "ndcg")
    return Row(work, figures["blend"], "NDCG@10", best, figures[best], "ours/peer", at_least=1, note=note)


def _by_time(snapshot: Snapshot) -> Row:
    """Validation often picks a poor half-life here, so the peer gets the one that is best on the test."""
    protocol = Protocol(tasks="recommendations", split="time", sample=len(snapshot.users), peers="none")
    models = evaluate(snapshot, TrustSettings(), protocol)["recommendations"]["models"]
    split = latest_ratings(snapshot, 1 / protocol.folds)
    statistics = Statistics(split.training)
    relevant = split.columns_by_row(split.values >= statistics.well_rated)

    def quality(days: float) -> float:
        lists = rival_lists(LATELY, {"half_life_days": days}, statistics, list(relevant))
        return float(np.mean([ndcg(*pair, TOP) for pair in zip(lists, relevant.values(), strict=True)]))

    best, days = max((quality(days), days) for days in HALF_LIVES_IN_DAYS)
    ours, peer = models["blend"]["all"]["ndcg"], f"popularity with a half-life of {days} days"
    note = others(models, "all", "ndcg")
    return Row("CiaoDVD by time", ours, "NDCG@10", peer, best, "ours/peer", at_least=1, note=note)


def _newcomer_rows(name: str, models: dict[str, Any]) -> Iterator[Row]:
    for view, ties in (("all", "ties"), ("well_tied", "5 ties or more")):
        work, note = f"{name}: users with {ties} but no ratings", others(models, view, "ndcg")
        # The target is for users on whom the most liked items score .044, and those are the well tied.
        target = 0.065 if (name, view) == ("Epinions", "well_tied") else None
        yield Row(work, models["blend"][view]["ndcg"], "NDCG@10", at_least=target, note=note)


def _guard_rows(name: str, result: dict[str, Any]) -> Iterator[Row]:
    def pair(section: str, measure: str) -> tuple[float, float]:
        models = result[section]["models"]
        return models["blend"]["all"][measure], models["guarded"]["all"][measure]

    rise, mae, loss = (0.4, 0.005, 3) if name == "Epinions" else (None, None, None)
    blend, guarded = pair("fake_raters", "rise")
    yield Row(f"{name}: guarded, the worst rise", guarded, "stars", at_most=rise, note=f"blend {blend:.2f}")
    blend, guarded = pair("fake_raters", "listed")
    yield Row(
        f"{name}: guarded, lists that hold a pushed item", 100 * guarded, "%", note=f"blend {blend:.1%}"
    )
    blend, guarded = pair("ratings", "mae")
    yield Row(f"{name}: guarded, cost with no attack", guarded - blend, "MAE", at_most=mae)
    blend, guarded = pair("recommendations", "ndcg")
    yield Row(f"{name}: guarded, cost with no attack", 100 * (1 - guarded / blend), "% of NDCG", at_most=loss)


def _all_lists(small: Snapshot, snapshot: Snapshot) -> Row:
    def ours(data: Snapshot) -> int:
        return len(Network._of(Context.of(data)).recommend_many())

    def theirs() -> int:
        ratings, model = snapshot.ratings, AlternatingLeastSquares(64, 30, 5, random_state=0)
        ones = np.ones(len(ratings), np.float32)
        seen = csr_matrix((ones, ratings.columns, ratings.offsets), (ratings.height, ratings.width))
        model.fit(seen, show_progress=False)
        return int(model.recommend(np.arange(ratings.height), seen, 10)[0].size)

    ours(small)  # Loads or compiles the kernels.
    (seconds, rows), (peer, peer_rows) = timed(lambda: ours(snapshot)), timed(theirs)
    require(rows == peer_rows, "The two sides listed different numbers of items.")
    note = "ours also predicts a rating for each item, from a search for its trusted raters"
    work = "Epinions: a fit and lists for every user"
    return Row(work, seconds, "s", "implicit's ALS", peer, "ours/peer", at_most=3, note=note)
