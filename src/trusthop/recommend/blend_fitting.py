"""Fitting the blend: first the regression, then the terms from trust on what the regression leaves."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from trusthop.errors import TooMuchWorkError
from trusthop.progress import Report
from trusthop.recommend.blend import STARTING_BLEND, STARTING_TRUST, Blend, BlendPredictor
from trusthop.recommend.folds import Fold, inner_folds
from trusthop.recommend.predictor import trusted_raters
from trusthop.recommend.regression import estimates, fit_linear, fit_regression
from trusthop.recommend.signals import many_rating_signals, starting_weights
from trusthop.recommend.tables import standard_scores, tables_of
from trusthop.snapshot.arrays import Floats
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.engine import engine_for
from trusthop.trust.settings import TrustSettings

_MOST_EXAMPLES = 130_000
_MOST_TRUST_EXAMPLES = 40_000
_MOST_SEARCHES = 6_000
_PAIRS_PER_SEARCH = 16
_STEPS_PER_SEARCH = 200_000
# Fixed, so that the cost of a fit is bounded and its weights hold under any run's settings.
_TRUST = TrustSettings(method="exact", max_length=3)
# Where trust does not help, a tie still counts for a little, as the user who stated it expects.
_LEAST_TRUST = np.array([0.02, 0.02, 0.01])
_TRUST_PULL = 20.0


def fit_blend(snapshot: Snapshot, rng: np.random.Generator, report: Report) -> Blend:
    """The weights that best predict held-out ratings of `snapshot`."""
    signals, targets, terms, places = [], [], [], []
    count = 0
    examples = min(len(snapshot.ratings), _MOST_EXAMPLES)
    for fold in inner_folds(snapshot.ratings, _MOST_EXAMPLES, rng):
        report("Fitting the rating model", 0.7 * count / examples)
        tables = tables_of(fold.kept)
        signals.append(many_rating_signals(tables, fold.rows, fold.columns, False))
        targets.append(standard_scores(fold.values, tables))
        found = _trust_terms(replace(snapshot, ratings=fold.kept), fold, len(fold.rows) / examples, rng)
        terms.append(found[:, 1:] / tables.spread)
        places.append(count + found[:, 0].astype(np.int64))
        count += len(fold.rows)
    if not count:
        return STARTING_BLEND
    report("Fitting the rating model", 0.7)
    all_signals, all_targets = np.vstack(signals), np.concatenate(targets)
    regression = fit_regression(all_signals, all_targets, starting_weights(), rng)
    rest = (all_targets - estimates(regression, all_signals))[np.concatenate(places)]
    trust = fit_linear(np.vstack(terms), rest, STARTING_TRUST, _TRUST_PULL)
    return Blend(regression, np.maximum(trust, _LEAST_TRUST))


def _trust_terms(snapshot: Snapshot, fold: Fold, share: float, rng: np.random.Generator) -> Floats:
    """For a sample of the fold's pairs: the pair's place, then each term from trust at a weight of 1."""
    engine = engine_for(snapshot, _TRUST)
    predictor = BlendPredictor(snapshot, STARTING_BLEND._replace(trust=np.ones(3)))
    users, starts, counts = np.unique(fold.rows, return_index=True, return_counts=True)
    chosen = rng.permutation(np.flatnonzero(snapshot.ties.counts[users]))[: int(_MOST_SEARCHES * share) + 1]
    terms: list[tuple[float, ...]] = []
    for index in chosen.tolist():
        user, start = int(users[index]), int(starts[index])
        items = fold.columns[start : start + min(counts[index], _PAIRS_PER_SEARCH)].tolist()
        with suppress(TooMuchWorkError):
            trusted = trusted_raters(engine, user, items, _STEPS_PER_SEARCH)
            for place, item in enumerate(items, start):
                parts = predictor.parts(user, item, trusted)
                terms.append((place, parts.circle, parts.stated, parts.inferred))
        if len(terms) > _MOST_TRUST_EXAMPLES * share:
            break
    return np.array(terms).reshape(-1, 4)
