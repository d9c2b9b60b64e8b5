"""From a model's name to its predictor, and from an estimate to the reasons that an answer gives."""

from typing import Any

from trusthop.answers import Contributor, ModelName
from trusthop.errors import InputError
from trusthop.recommend import guard
from trusthop.recommend.blend import BlendPredictor
from trusthop.recommend.equation8 import PaperPredictor
from trusthop.recommend.model import Model
from trusthop.recommend.predictor import Predictor, RatingEstimate
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.results import Trusted


def predictor_for(snapshot: Snapshot, model: Model, name: ModelName) -> Predictor:
    """It fits the blend if `model` is lazy, so whatever can be refused is refused first."""
    require_ratings(snapshot)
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
    evidence, rows = estimate.evidence, estimate.heaviest(most)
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


def require_ratings(snapshot: Snapshot, may_be_empty: bool = False) -> None:
    if snapshot.implicit and len(snapshot.ratings):
        raise InputError(
            "There are no ratings to predict: this data is a log of interactions. Ask for recommendations, "
            "whose `score` ranks any items that you name."
        )
    if not (may_be_empty or len(snapshot.ratings)):
        raise InputError("There are no ratings to predict from. Load or write some first.")
