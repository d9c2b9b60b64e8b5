"""Predicted ratings, from ids to finished answers."""

from typing import Any, Unpack, get_args

import numpy as np
import pandas as pd

from trusthop.answers import (
    MOST_CONTRIBUTORS,
    SCORED,
    Contributor,
    ModelName,
    Prediction,
    columns_of,
)
from trusthop.arguments import (
    Id,
    Pairs,
    Settings,
    frame_of,
    id_of,
    one_of,
    pairs_of,
)
from trusthop.errors import InputError
from trusthop.progress import Report, silent
from trusthop.questions.base import Questions
from trusthop.recommend import guard
from trusthop.recommend.blend import BlendPredictor
from trusthop.recommend.equation8 import PaperPredictor
from trusthop.recommend.kernels.terms import WEIGHT
from trusthop.recommend.model import Model
from trusthop.recommend.predictor import Predictor, RatingEstimate, by_user, trusted_raters
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.engine import Engine
from trusthop.trust.results import Trusted


class PredictionQuestions(Questions):
    def predict(
        self,
        user: Id,
        item: Id,
        *,
        model: ModelName = "blend",
        allow_unknown: bool = False,
        **settings: Unpack[Settings],
    ) -> Prediction:
        """How `user` would rate `item`, and the trusted raters behind that. The first call fits the model.

        `model="guarded"` resists fake raters, and needs anchors. With `allow_unknown`, an unknown id gets a
        fallback in place of an error.

        >>> round(network.predict("ann", "heat", model="paper").rating, 2)
        3.56
        """
        user, item, model = id_of(user), id_of(item), one_of(model, get_args(ModelName), "model")
        engine, budget = self._engine(settings)
        return predict(engine, self._model, user, item, model, budget, allow_unknown)

    def predict_many(
        self, pairs: Pairs, *, model: ModelName = "blend", **settings: Unpack[Settings]
    ) -> pd.DataFrame:
        """A prediction for each `user, item` of a frame, file or list, in its order; unknown ids included.

        >>> network.predict_many([("ann", "heat"), ("zoe", "heat")], model="paper").iloc[:, :4]
          user  item  rating  covered
        0  ann  heat  3.5625     True
        1  zoe  heat  3.7500    False
        """
        users, items, whole = pairs_of(pairs, "items")
        engine, budget = self._engine(settings)
        # The fit shows its own progress, so it comes first.
        predictor_for(self._snapshot, self._model, one_of(model, get_args(ModelName), "model"))
        with self._progress() as report:
            scores = predict_pairs(engine, self._model, model, users, items, budget, report)
        return frame_of({"user": users, "item": items, **scores}, whole)


def predict(
    engine: Engine,
    model: Model,
    user: str,
    item: str,
    name: ModelName = "blend",
    budget: float | None = None,
    allow_unknown: bool = False,
) -> Prediction:
    """How `user` would rate `item`, by the model with this `name`."""
    snapshot = engine.snapshot
    _require_ratings(snapshot, may_be_empty=True)
    row = snapshot.users.find(user) if allow_unknown else snapshot.user(user)
    column = snapshot.items.find(item) if allow_unknown else snapshot.item(item)
    predictor = predictor_for(snapshot, model, name)
    trusted = trusted_raters(engine, row, [column], budget)
    (estimate,) = predictor.predict(row, [column], trusted)
    contributors = contributors_of(snapshot, trusted, estimate, MOST_CONTRIBUTORS)
    discounted, blend_rating = guard_notes(snapshot, model, name, row, [column], trusted)[0]
    return Prediction(
        user=user,
        item=item,
        rating=estimate.rating,
        model=name,
        covered=estimate.covered,
        basis=estimate.basis,
        fitted=name == "paper" or model.blend is not None,
        from_trust=estimate.from_trust,
        own_rating=None if MISSING in (row, column) else snapshot.ratings.get(row, column),
        contributor_count=estimate.raters,
        contributors=contributors,
        discounted=discounted,
        blend_rating=blend_rating,
        names=snapshot.names_of([user], *(contributor.path for contributor in contributors)),
        item_names=snapshot.item_names_of([item]),
    )


def predict_pairs(
    engine: Engine,
    model: Model,
    name: ModelName,
    users: list[str],
    items: list[str],
    budget: float | None = None,
    report: Report = silent,
) -> dict[str, list[Any]]:
    """The columns of results for these pairs, in their order. An unknown id gets a fallback."""
    snapshot = engine.snapshot
    predictor = predictor_for(snapshot, model, name)
    rows: list[Any] = [None] * len(users)
    done = 0
    pairs = snapshot.users.find_all(users), snapshot.items.find_all(items)
    for places, user, wanted, trusted in by_user(engine, *pairs, budget):
        report("Predicting", done / len(users))
        estimates = predictor.predict(user, wanted, trusted)
        notes = guard_notes(snapshot, model, name, user, wanted, trusted)
        for place, found, note in zip(places, estimates, notes, strict=True):
            rows[place] = (found.rating, found.covered, found.raters, found.from_trust, found.basis, *note)
        done += len(places)
    return {column: [row[place] for row in rows] for place, column in enumerate(columns_of(SCORED, name))}


def predictor_for(snapshot: Snapshot, model: Model, name: ModelName) -> Predictor:
    """It fits the blend if `model` is lazy, so whatever can be refused is refused first."""
    _require_ratings(snapshot)
    statistics = model.statistics_for(snapshot)
    if name == "paper":
        return PaperPredictor(snapshot, statistics.biases)
    voices = statistics.voices if name == "guarded" else None
    return BlendPredictor(snapshot, statistics.biases, model.blend, voices)


def guard_notes(
    snapshot: Snapshot, model: Model, name: ModelName, user: int, items: list[int], trusted: Trusted
) -> list[tuple[int | None, float | None]]:
    """`discounted` and `blend_rating` for each item; None unless the model is the guarded one."""
    if name != "guarded":
        return [(None, None)] * len(items)
    voices, by_item = model.statistics_for(snapshot).voices, snapshot.ratings.transposed
    counts = [0 if item == MISSING else guard.discounted(voices, by_item.row(item)[0]) for item in items]
    if snapshot.implicit:
        return [(count, None) for count in counts]
    unguarded = predictor_for(snapshot, model, "blend").predict(user, items, trusted)
    return [(count, estimate.rating) for count, estimate in zip(counts, unguarded, strict=True)]


def voices_by_id(snapshot: Snapshot, model: Model, users: list[str]) -> dict[str, float]:
    """The voice of each of `users` in the guarded model. One who is newer than its statistics has none."""
    voices = model.statistics_for(snapshot).voices
    indices = snapshot.users.find_all(users).tolist()
    return {
        id_: float(voices[at]) if at < len(voices) else 0.0 for id_, at in zip(users, indices, strict=True)
    }


def contributors_of(
    snapshot: Snapshot, trusted: Trusted, estimate: RatingEstimate, most: int
) -> list[Contributor]:
    if not estimate.raters:
        return []
    evidence = estimate.evidence
    rows = np.flatnonzero(evidence[:, WEIGHT])
    rows = rows[(-evidence[rows, WEIGHT]).argsort(kind="stable")[:most]]
    contributors = []
    for target, trust, via, (weight, effect, rating) in zip(
        trusted.targets[rows].tolist(),
        trusted.values[rows].tolist(),
        trusted.via.take(rows, axis=0).tolist(),
        evidence.take(rows, axis=0).tolist(),
        strict=True,
    ):
        path = snapshot.users.take([user for user in (trusted.source, *via, target) if user != MISSING])
        kind: Any = "inferred" if path[2:] else "stated"
        contributors.append(Contributor(path[-1], trust, rating, kind, path, weight, effect))
    return contributors


def _require_ratings(snapshot: Snapshot, may_be_empty: bool = False) -> None:
    if snapshot.implicit and len(snapshot.ratings):
        raise InputError(
            "There are no ratings to predict: this data is a log of interactions. Ask for recommendations, "
            "whose `score` ranks any items that you name."
        )
    if not (may_be_empty or len(snapshot.ratings)):
        raise InputError("There are no ratings to predict from. Load or write some first.")
