"""The accuracy of ratings, suggestions and strengths, and the cost of a fit.

Every accuracy figure is what `trusthop evaluate` prints for the same files and flags.
"""

import os
from collections.abc import Container, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.harness import Bench, Row, require, timed
from benchmarks.watching import peak_mb
from trusthop.evaluation.metrics import rmse
from trusthop.evaluation.protocol import Protocol
from trusthop.evaluation.splits import rating_folds
from trusthop.evaluation.tasks import evaluate
from trusthop.loaders.files import read_files
from trusthop.loaders.options import FileOptions
from trusthop.recommend.model import PARTS, fit_part
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.settings import TrustSettings

_FILES: dict[str, dict[str, str]] = {
    "FilmTrust": {"ties": "filmtrust/trust.txt", "ratings": "filmtrust/ratings.txt"},
    "CiaoDVD": {"ties": "ciaodvd/trusts.txt", "ratings": "ciaodvd/movie-ratings.txt"},
    "Epinions": {"ties": "epinions/trust_data.txt", "ratings": "epinions/ratings_data.txt"},
    "Advogato": {"ties": "advogato/out.advogato"},
    "Bitcoin OTC": {"ties": "bitcoin-otc/soc-sign-bitcoinotc.csv.gz"},
}
_FLAGS: dict[str, dict[str, Any]] = {
    "CiaoDVD": {"rating_columns": "1,2,5,6"},
    "Bitcoin OTC": {"strength_scale": 10},
}
# MAE and RMSE: for all users, within .002 of version 0.1's; then for cold ones.
_RATINGS = {
    "FilmTrust": {"all": (0.5911, 0.7793), "cold": (0.655, 0.850)},
    "CiaoDVD": {"all": (0.6933, 0.9187), "cold": (0.680, 0.915)},
    "Epinions": {"all": (0.7754, 1.0271), "cold": (0.825, 1.075)},
}
# Within .01 of version 0.1's, whose flow a successor could raise.
_RECALL = {"CiaoDVD": 0.115, "Advogato": 0.300, "Epinions": 0.178}
_STRENGTHS = {"Advogato": (0.065, 0.088), "Bitcoin OTC": (0.142, 0.255)}


def measure(bench: Bench) -> Iterator[Row]:
    for name in _FILES:
        bench.say(f"Evaluating on {name}")
        targets: dict[str, Container[str]] = {
            "ratings": _RATINGS,
            "suggestions": _RECALL,
            "strengths": _STRENGTHS,
        }
        tasks = ",".join(task for task, sets in targets.items() if name in sets)
        protocol = Protocol(tasks=tasks, rounds=1 if name == "Epinions" else None)
        result = evaluate(read(bench, name), TrustSettings(), protocol)
        if name in _RATINGS:
            yield from _rating_rows(name, result["ratings"]["models"])
        if name in _RECALL:
            yield _suggestion_row(name, result["suggestions"]["models"])
        if name in _STRENGTHS:
            yield from _strength_rows(name, result["strengths"]["models"])
    yield from _fitting_rows(bench)


def read(bench: Bench, name: str) -> Snapshot:
    return read_files(_options(bench, name)).snapshot


def _options(bench: Bench, name: str) -> FileOptions:
    paths = {flag: bench.data(path) for flag, path in _FILES[name].items()}
    return FileOptions.model_validate({**paths, **_FLAGS.get(name, {})})


def others(models: dict[str, Any], view: str, measure: str) -> str:
    """The figures of every model but the first."""
    return ", ".join(f"{name} {views[view][measure]:.4f}" for name, views in list(models.items())[1:])


def _rating_rows(name: str, models: dict[str, Any]) -> Iterator[Row]:
    for view, bounds in _RATINGS[name].items():
        for measure, bound in zip(("mae", "rmse"), bounds, strict=True):
            ours, note = models["blend"][view][measure], others(models, view, measure)
            yield Row(f"{name}: ratings of {view} users", ours, measure.upper(), at_most=bound, note=note)
    yield Row(
        f"{name}: ratings",
        models["blend"]["all"]["coverage"],
        "covered",
        note=others(models, "all", "coverage"),
    )


def _suggestion_row(name: str, models: dict[str, Any]) -> Row:
    ours, note = models["flow"]["all"]["recall"], others(models, "all", "recall")
    return Row(f"{name}: suggestions", ours, "recall@10", at_least=_RECALL[name], note=note)


def _strength_rows(name: str, models: dict[str, Any]) -> Iterator[Row]:
    for measure, bound in zip(("mae", "rmse"), _STRENGTHS[name], strict=True):
        ours, note = models["expected_strength"]["all"][measure], others(models, "all", measure)
        yield Row(f"{name}: strengths", ours, measure.upper(), at_most=bound, note=note)


def _fitting_rows(bench: Bench) -> Iterator[Row]:
    """Both sides fit the same four fifths of Epinions. Ours has a process to itself, to show its memory."""
    from surprise import SVD, Dataset, Reader

    bench.say("Fitting Epinions")
    options = _options(bench, "Epinions")
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        ours, count, megabytes = pool.submit(_fit_alone, options).result()
    split = next(rating_folds(read_files(options).snapshot, 5, 0))
    ratings = split.training.ratings
    frame = pd.DataFrame({"user": ratings.rows, "item": ratings.columns, "rating": ratings.values})
    training = Dataset.load_from_df(frame, Reader(rating_scale=(1, 5))).build_full_trainset()
    require(training.n_ratings == count, "The two sides were not fitted on the same ratings.")
    theirs, svd = timed(lambda: SVD(random_state=0).fit(training))
    predicted = [
        svd.predict(*pair).est for pair in zip(split.rows.tolist(), split.columns.tolist(), strict=True)
    ]
    note = f"SVD's RMSE on the same fold is {rmse(np.array(predicted), split.values):.4f}"
    yield Row(
        "Epinions: fitting every model", ours, "s", "Surprise SVD", theirs, "ours/peer", at_most=5, note=note
    )
    yield Row("Epinions: peak memory of reading and fitting", megabytes, "MB", at_most=2000)


def _fit_alone(options: FileOptions) -> tuple[float, int, float]:
    training = next(rating_folds(read_files(options).snapshot, 5, 0)).training
    _fit(_thinned(training))  # Loads or compiles the kernels.
    seconds, _ = timed(lambda: _fit(training))
    return seconds, len(training.ratings), peak_mb(os.getpid())


def _fit(snapshot: Snapshot) -> None:
    for part in PARTS:
        fit_part(part, snapshot)


def _thinned(snapshot: Snapshot) -> Snapshot:
    return replace(snapshot, ratings=snapshot.ratings.where(np.arange(len(snapshot.ratings)) < 3000))
