"""The error of predicted ratings, with and without trust."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from trusthop.evaluation.metrics import mae, rmse
from trusthop.evaluation.splits import Split
from trusthop.progress import Report
from trusthop.recommend.blend import BlendPredictor, fit_blend
from trusthop.recommend.equation8 import PaperPredictor
from trusthop.recommend.kernels.terms import BASE, INFERRED, INFERRED_RATERS, STATED, STATED_RATERS
from trusthop.recommend.predictor import by_user
from trusthop.recommend.statistics import Statistics
from trusthop.snapshot.arrays import Flags, Floats
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.engine import engine_for
from trusthop.trust.settings import TrustSettings

MODELS = ("blend", "stated_only", "no_trust", "paper", "biases", "guarded")
COLD_BELOW = 5


class Tested(NamedTuple):
    """For each test rating: its value, whether its user is cold, and a column for each of MODELS.

    The last of those is left out where there are no anchors.
    """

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
    training, statistics, hide_own = split.training, Statistics(split.training), whole is not None
    blend, biases = fit_blend(training, report), statistics.biases
    seen = training if whole is None else replace(whole, declared_scale=training.scale)
    ours = BlendPredictor(seen, biases, blend, None, hide_own)
    guarded = BlendPredictor(seen, biases, blend, statistics.voices, hide_own) if training.anchors else None
    paper = PaperPredictor(seen, biases if whole is None else Statistics(whole).biases, hide_own)
    names = [name for name in MODELS if guarded or name != "guarded"]
    predicted = {name: np.empty(len(split.rows)) for name in names}
    covered = {name: np.zeros(len(split.rows), np.bool_) for name in names}
    # The users' weights, which gamma draws from the ratings, stay those of the training part.
    engine = replace(engine_for(training, settings), snapshot=seen)
    for places, user, items, trusted in by_user(engine, split.rows, split.columns):
        report("Predicting")
        terms = ours.terms(user, items, trusted)[0]
        sums = terms[:, : INFERRED + 1].cumsum(axis=1)
        predicted["blend"][places] = sums[:, INFERRED]
        predicted["stated_only"][places] = sums[:, STATED]
        predicted["no_trust"][places] = sums[:, BASE]
        covered["blend"][places] = terms[:, STATED_RATERS] + terms[:, INFERRED_RATERS] > 0
        covered["stated_only"][places] = terms[:, STATED_RATERS] > 0
        for name, predictor in (("paper", paper), ("guarded", guarded)):
            if predictor is not None:
                found = predictor.predict(user, items, trusted)
                predicted[name][places] = [each.rating for each in found]
                covered[name][places] = [each.covered for each in found]
    # An index of MISSING takes the 0 at the end.
    shifts = np.append(biases.rows, 0)[split.rows] + np.append(biases.columns, 0)[split.columns]
    predicted["biases"] = biases.centre + biases.spread * shifts
    counts = np.where(split.rows == MISSING, 0, seen.ratings.counts[split.rows] - hide_own)
    clipped = np.clip(np.column_stack(list(predicted.values())), *(seen.scale or (None, None)))
    is_covered = np.column_stack(list(covered.values())) & (counts > 0)[:, None]
    return Tested(split.values, counts < COLD_BELOW, clipped, is_covered)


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
            for column, name in enumerate(MODELS[: tested.predicted.shape[1]])
        },
    }
