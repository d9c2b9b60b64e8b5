"""Predicted ratings and recommendations, from ids to finished answers."""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from trusthop.answers import (
    MOST_CONTRIBUTORS,
    MOST_CONTRIBUTORS_PER_RECOMMENDATION,
    Contributor,
    ModelName,
    Recommendation,
    Recommendations,
)
from trusthop.answers import Prediction as PredictionAnswer
from trusthop.errors import InputError
from trusthop.progress import Report, silent
from trusthop.recommend.blend import BlendPredictor
from trusthop.recommend.model import Fitted
from trusthop.recommend.paper import PaperPredictor
from trusthop.recommend.predictor import WEIGHT, Prediction, Predictor, counted, trusted_raters, with_trusted
from trusthop.recommend.ranking import STARTING_RANKING, ranked
from trusthop.recommend.tables import tables_of
from trusthop.snapshot.arrays import Indices
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.engine import Engine, engine_for
from trusthop.trust.results import Trusted
from trusthop.trust.settings import TrustSettings


def predict(
    snapshot: Snapshot,
    settings: TrustSettings,
    fitted: Fitted | None,
    user: str,
    item: str,
    model: ModelName = "blend",
    budget: float | None = None,
) -> PredictionAnswer:
    """How `user` would rate `item`. With nothing `fitted`, a stand-in answers for the blend."""
    row, column = snapshot.user(user), snapshot.item(item)
    predictor = predictor_for(snapshot, fitted, model)
    trusted = trusted_raters(engine_for(snapshot, settings), row, [column], budget)
    prediction = predictor.predict(row, column, trusted)
    contributors = _contributors(snapshot, trusted, prediction, MOST_CONTRIBUTORS)
    return PredictionAnswer(
        user=user,
        item=item,
        rating=prediction.rating,
        model=model,
        covered=prediction.covered,
        basis=prediction.basis,
        fitted=fitted is not None or model == "paper",
        from_trust=prediction.from_trust,
        own_rating=snapshot.ratings.get(row, column),
        contributor_count=prediction.raters,
        contributors=contributors,
        names=snapshot.names_of([user], *(contributor.path for contributor in contributors)),
        item_names=snapshot.item_names_of([item]),
    )


def predict_pairs(
    engine: Engine,
    fitted: Fitted | None,
    model: ModelName,
    users: list[str],
    items: list[str],
    budget: float | None = None,
    report: Report = silent,
) -> dict[str, list[Any]]:
    """The columns of results for these pairs, in their order. An unknown id gets a fallback."""
    snapshot = engine.snapshot
    predictor = predictor_for(snapshot, fitted, model)
    rows: list[Any] = [None] * len(users)
    scored = with_trusted(engine, snapshot.users.find_all(users), snapshot.items.find_all(items), budget)
    for done, (place, user, item, trusted) in enumerate(scored):
        if not done % 1000:
            report("Predicting", done / len(users))
        found = predictor.predict(user, item, trusted)
        rows[place] = (found.rating, found.covered, found.raters, found.from_trust, found.basis)
    names = ("rating", "covered", "contributor_count", "from_trust", "basis")
    return {name: [row[place] for row in rows] for place, name in enumerate(names)}


def recommend(
    snapshot: Snapshot,
    settings: TrustSettings,
    fitted: Fitted | None,
    user: str,
    limit: int = 10,
    items: Collection[str] | None = None,
    exclude: Collection[str] = (),
    budget: float | None = None,
) -> Recommendations:
    """The best items that `user` has not rated, among `items` if given. `exclude` may hold unknown ids."""
    row = snapshot.user(user)
    among = None if items is None else _indices(snapshot.item(item) for item in items)
    barred = _indices(index for item in exclude if (index := snapshot.items.find(item)) != MISSING)
    if not len(snapshot.ratings):
        return Recommendations(user, False, fitted is not None, [], snapshot.names_of([user]), {})
    best = ranked(snapshot, STARTING_RANKING if fitted is None else fitted.ranking, row, limit, among, barred)
    predictor = predictor_for(snapshot, fitted, "blend")
    trusted = trusted_raters(engine_for(snapshot, settings), row, best.items.tolist(), budget)
    results = []
    for item, by_taste, by_trust in zip(best.items.tolist(), best.by_taste, best.by_trust, strict=True):
        prediction = predictor.predict(row, item, trusted)
        results.append(
            Recommendation(
                item=snapshot.items[item],
                rating=prediction.rating,
                basis=_reason(snapshot, row, item, by_taste > 0, by_trust > 0, fitted is not None),
                contributor_count=prediction.raters,
                contributors=_contributors(
                    snapshot, trusted, prediction, MOST_CONTRIBUTORS_PER_RECOMMENDATION
                ),
            )
        )
    paths = (contributor.path for result in results for contributor in result.contributors)
    return Recommendations(
        user=user,
        personal=bool(best.by_taste.any() or best.by_trust.any()),
        fitted=fitted is not None,
        results=results,
        names=snapshot.names_of([user], *paths),
        item_names=snapshot.item_names_of(result.item for result in results),
    )


def predictor_for(snapshot: Snapshot, fitted: Fitted | None, model: ModelName) -> Predictor:
    if not len(snapshot.ratings):
        raise InputError("There are no ratings to predict from. Load or write some first.")
    if model == "paper":
        return PaperPredictor(snapshot)
    return BlendPredictor(snapshot, None if fitted is None else fitted.blend)


def warm(snapshot: Snapshot) -> None:
    """Make the passes over the ratings that the first prediction from `snapshot` would have to."""
    tables_of(snapshot.ratings)


def _indices(indices: Iterable[int]) -> Indices:
    return np.fromiter(indices, np.int32)


def _contributors(
    snapshot: Snapshot, trusted: Trusted, prediction: Prediction, most: int
) -> list[Contributor]:
    if not prediction.raters:
        return []
    ids, evidence = snapshot.users.ids, prediction.evidence
    rows = (-evidence[:, WEIGHT]).argsort(kind="stable")[: min(most, prediction.raters)]
    contributors = []
    for target, trust, via, (weight, effect, rating) in zip(
        trusted.targets[rows].tolist(),
        trusted.values[rows].tolist(),
        trusted.via.take(rows, axis=0).tolist(),
        evidence.take(rows, axis=0).tolist(),
        strict=True,
    ):
        path = [ids[user] for user in (trusted.source, *via, target) if user != MISSING]
        contributors.append(
            Contributor(path[-1], trust, rating, "inferred" if path[2:] else "stated", path, weight, effect)
        )
    return contributors


def _reason(snapshot: Snapshot, user: int, item: int, by_taste: bool, by_trust: bool, fitted: bool) -> str:
    ratings = counted(int(snapshot.ratings.transposed.counts[item]), "rating")
    if by_taste or by_trust:
        groups = ["users whom the user trusts"] * bool(by_trust) + ["users who rate the same items"] * bool(
            by_taste
        )
        reason = f"rated well by {' and by '.join(groups)}; {ratings} in all"
    elif snapshot.ratings.counts[user] or snapshot.ties.counts[user]:
        reason = f"fallback: by popularity ({ratings}), because nobody close to the user rated it well"
    else:
        reason = f"fallback: by popularity ({ratings}), because the user has no ratings and no ties"
    return reason if fitted else f"a stand-in while the model is being fitted: {reason}"
