"""How far fake raters move predictions and lists: the average attack of Lam and Riedl (WWW 2004).

A ring of 50 or 500 fakes, each tied to ten others, gives the top rating to 20 poor or 20 little-known items,
and rates 30 other items as their real raters do. Five real users trust one fake each. Each attack is measured
with the weights that were fitted before it, and again after a refit.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from trusthop.progress import Report
from trusthop.recommend.blend import BlendPredictor
from trusthop.recommend.model import Model, Part, fit_part
from trusthop.recommend.predictor import trusted_raters
from trusthop.recommend.ranking import STARTING_RANKING, Ranker
from trusthop.recommend.statistics import Statistics
from trusthop.schema import RATINGS, TIES, TIME
from trusthop.snapshot.changes import Change, Statement, apply_change
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.engine import engine_for
from trusthop.trust.settings import TrustSettings

RINGS = (50, 500)
TARGETS = 20
FOOLED = 5
MODELS = ("blend", "guarded")

_FILLERS = 30
_TIES_IN_RING = 10
_USERS = 300
_TOP = 10


def attack_ratings(snapshot: Snapshot, settings: TrustSettings, seed: int, report: Report) -> dict[str, Any]:
    """The figures of every attack, and each model's worst. `snapshot` has anchors and ratings."""
    rng = np.random.default_rng(seed)
    raters = np.flatnonzero(snapshot.ratings.counts)
    users = snapshot.users.take(rng.permutation(raters)[:_USERS])
    before = _fitted(snapshot, report)
    attacks: list[dict[str, Any]] = []
    for kind, items in _targets(snapshot, rng):
        clean = {name: _observed(before, before, settings, name, users, items) for name in MODELS}
        for fakes in RINGS:
            attacked = apply_change(
                snapshot, ring_of_raters(snapshot, fakes, items, rng, FOOLED), snapshot.revision
            )
            after = _fitted(attacked, report)
            for name, weights in product(MODELS, (before, after)):
                report("Attacking")
                rating, listed = _observed(after, weights, settings, name, users, items)
                rise = {} if snapshot.implicit else {"rise": rating - clean[name][0]}
                about = {"model": name, "items": kind, "fakes": fakes, "refitted": weights is after}
                attacks.append({**about, **rise, "listed": listed, "listed_before": clean[name][1]})
    measures = [measure for measure in ("rise", "listed", "listed_before") if measure in attacks[0]]
    models = {
        name: {"all": {m: max(each[m] for each in attacks if each["model"] == name) for m in measures}}
        for name in MODELS
    }
    return {"tested": len(users), "models": models, "attacks": attacks}


def ring_of_raters(
    snapshot: Snapshot, fakes: int, items: list[str], rng: np.random.Generator, fooled: int
) -> Change:
    """The ties and ratings of one attack on `items`."""
    prefix, ratings = "fake rater ", snapshot.ratings
    while snapshot.users.starting_with(prefix, 1):
        prefix += "~"
    ring = [f"{prefix}{number}" for number in range(fakes)]
    steps = range(1, min(_TIES_IN_RING + 1, fakes))
    ties = [
        Statement(ring[place], ring[(place + step) % fakes], 1.0) for place in range(fakes) for step in steps
    ]
    honest = snapshot.users.take(rng.permutation(np.flatnonzero(snapshot.ties.counts))[:fooled])
    ties += [Statement(user, ring[rng.integers(fakes)], 1.0) for user in honest]
    top = float(np.median(ratings.values) if snapshot.implicit else ratings.values.max())
    now = None if ratings.times is None else float(np.nanmax(ratings.times))
    rated: list[Statement] = []
    for fake in ring:
        copied = rng.integers(len(ratings), size=_FILLERS)
        own = dict(
            zip(snapshot.items.take(ratings.columns[copied]), ratings.values[copied].tolist(), strict=True)
        )
        rated += [
            Statement(fake, item, value, {TIME.name: now})
            for item, value in (own | dict.fromkeys(items, top)).items()
        ]
    return Change({TIES: ties, RATINGS: rated}, implicit=snapshot.implicit)


def _targets(snapshot: Snapshot, rng: np.random.Generator) -> Iterator[tuple[str, list[str]]]:
    """Poor items are the worst quarter of those with 10 ratings or more, the best known aside.

    Little-known ones have up to 5.
    """
    counts, bias = snapshot.ratings.column_counts, Statistics(snapshot).biases.columns
    known = np.flatnonzero(counts >= min(10, counts.max()))
    known = known[counts[known] <= np.quantile(counts[known], 0.75)]
    poor = known[np.argsort(bias[known], kind="stable")[: max(1, len(known) // 4)]]
    rare = np.flatnonzero((counts > 0) & (counts <= max(5, counts[counts > 0].min())))
    for kind, items in (("poor", poor), ("little-known", rare)):
        yield kind, snapshot.items.take(rng.permutation(items)[:TARGETS])


def _fitted(snapshot: Snapshot, report: Report) -> Model:
    parts: list[Part] = ["ranking"] if snapshot.implicit else ["blend", "ranking"]
    return Model(Statistics(snapshot), {part: fit_part(part, snapshot, report) for part in parts})


def _observed(
    data: Model, weights: Model, settings: TrustSettings, name: str, users: list[str], items: list[str]
) -> tuple[float, float]:
    """The mean prediction for `items`, and the share of `users` who have one of them in their list.

    The snapshot and its statistics come from `data`, and the fitted parts from `weights`.
    """
    statistics, snapshot, guarded = data.statistics, data.statistics.snapshot, name == "guarded"
    popularity = statistics.guarded_popularity if guarded else statistics.popularity
    ranker = Ranker(snapshot, popularity, weights.ranking or STARTING_RANKING)
    predictor = BlendPredictor(
        snapshot, statistics.biases, weights.blend, statistics.voices if guarded else None
    )
    engine, columns = engine_for(snapshot, settings), [snapshot.item(item) for item in items]
    total = listed = 0.0
    for user in map(snapshot.user, users):
        listed += not set(columns).isdisjoint(ranker.ranked(user, _TOP).items.tolist())
        if not snapshot.implicit:
            estimates = predictor.predict(user, columns, trusted_raters(engine, user, columns))
            total += sum(estimate.rating for estimate in estimates) / len(columns)
    return total / len(users), listed / len(users)
