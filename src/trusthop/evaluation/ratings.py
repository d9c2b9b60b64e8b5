"""The error of predicted ratings, with and without trust."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from trusthop.evaluation.metrics import mae, rmse
from trusthop.evaluation.splits import Split
from trusthop.progress import Report
from trusthop.recommend.blend import BlendPredictor
from trusthop.recommend.blend_fitting import fit_blend
from trusthop.recommend.model import SEED
from trusthop.recommend.paper import PaperPredictor
from trusthop.recommend.predictor import clipped, with_trusted
from trusthop.recommend.tables import tables_of
from trusthop.snapshot.arrays import Flags, Floats
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.engine import engine_for
from trusthop.trust.settings import TrustSettings

MODELS = ("blend", "stated_only", "no_trust", "paper")
COLD_BELOW = 5


class Tested(NamedTuple):
    """For each test rating: its value, whether its user is cold, and a column for each of MODELS."""

    actual: Floats
    cold: Flags
    predicted: Floats
    covered: Flags


def predict_split(
    split: Split, settings: TrustSettings, report: Report, whole: Snapshot | None = None
) -> Tested:
    """Fit on the training part alone, and predict the test part.

    Given the `whole` snapshot, this is leave-one-out: each prediction reads every rating but its own,
    while the weights, the biases of everyone else and the scale come from the training part.
    """
    training = split.training
    blend = fit_blend(training, np.random.default_rng(SEED), report)
    seen, tables = training, tables_of(training.ratings)
    if whole is not None:
        seen = replace(whole, declared_scale=training.scale)
        tables = tables_of(whole.ratings)._replace(
            row_bias=tables.row_bias,
            column_bias=tables.column_bias,
            centre=tables.centre,
            spread=tables.spread,
        )
    hide_own = whole is not None
    ours, paper = BlendPredictor(seen, blend, tables, hide_own), PaperPredictor(seen, hide_own)
    counts = np.where(split.rows == MISSING, 0, seen.ratings.counts[split.rows] - hide_own)
    predicted = np.empty((len(split.rows), len(MODELS)))
    covered = np.empty(predicted.shape, np.bool_)
    # The users' weights, which gamma draws from the ratings, stay those of the training part.
    engine = replace(engine_for(training, settings), snapshot=seen)
    pairs = with_trusted(engine, split.rows, split.columns)
    for done, (place, user, item, trusted) in enumerate(pairs):
        if not done % 1000:
            report("Predicting", done / len(predicted))
        base, circle, stated, inferred, by_stated, by_inferred, _ = ours.parts(user, item, trusted)
        theirs = paper.predict(user, item, trusted)
        sums = (base + circle + stated + inferred, base + circle + stated, base, theirs.rating)
        predicted[place] = [clipped(seen, rating) for rating in sums]
        covered[place] = (by_stated + by_inferred > 0, by_stated > 0, False, theirs.covered)
    return Tested(split.values, counts < COLD_BELOW, predicted, covered & (counts > 0)[:, None])


def summarise_ratings(parts: list[Tested]) -> dict[str, object]:
    """The errors and coverage of each model, pooled over the parts: for all users, and for cold ones."""
    tested = Tested(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))

    def figures(column: int, rows: Flags) -> dict[str, float] | None:
        if not rows.any():
            return None
        predicted, actual = tested.predicted[rows, column], tested.actual[rows]
        coverage = float(tested.covered[rows, column].mean())
        return {"mae": mae(predicted, actual), "rmse": rmse(predicted, actual), "coverage": coverage}

    everyone = np.ones_like(tested.cold)
    return {
        "tested": len(tested.actual),
        "cold": int(tested.cold.sum()),
        "models": {
            name: {"all": figures(column, everyone), "cold": figures(column, tested.cold)}
            for column, name in enumerate(MODELS)
        },
    }
