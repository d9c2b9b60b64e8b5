"""The default rating prediction: a regression on what the ratings say, plus three terms from trust.

    prediction = regression(features) + circle + stated + inferred

The features, named in `kernels/features.py`, are shrunk biases and neighbourhood estimates (Koren, KDD 2008).
`circle` is how generously the users to whom u has ties rate, and fades as u's own ratings grow. `stated`
and `inferred` are trust-weighted sums of how far each trusted rater's rating lies from what that rater's
and the item's biases would give. The terms are added, not mixed, so each rater's effect is exact.

A prediction reads at most about 20,000 ratings. A fit predicts up to 130,000 held-out ratings: first the
regression is fitted to them, and then the weights of the terms from trust to what it leaves.

>>> import pandas as pd
>>> from trusthop.snapshot.snapshot import snapshot_of
>>> snapshot = snapshot_of(None, pd.DataFrame({"user": ["a", "b"], "item": ["x", "y"], "rating": [1, 5]}))
>>> predictor = BlendPredictor(snapshot, biases_of(snapshot.ratings), None)
>>> [round(each.rating, 2) for each in predictor.predict(MISSING, [0, 1], NOBODY_TRUSTED)]
[2.67, 3.33]
"""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from trusthop.errors import TooMuchWorkError
from trusthop.progress import Report
from trusthop.recommend import guard
from trusthop.recommend.folds import SEED, Fold, random_folds
from trusthop.recommend.kernels.features import BIAS, FEATURES, ITEM, USER, RatingTables, rating_features
from trusthop.recommend.kernels.terms import BASE, CIRCLE, INFERRED, STATED_RATERS, blend_terms
from trusthop.recommend.predictor import NOBODY_TRUSTED, RatingEstimate, clipped, trusted_raters
from trusthop.recommend.regression import estimates, fit_linear, fit_regression, linear_regression
from trusthop.recommend.statistics import Biases, biases_of
from trusthop.snapshot.arrays import Floats
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.engine import engine_for
from trusthop.trust.results import Trusted
from trusthop.trust.settings import TrustSettings
from trusthop.wording import counted

# Begins the `basis` of an answer that the starting weights gave.
UNFITTED_PREFIX = "a stand-in while the model is being fitted: "

# Bounds on a fit: the held-out ratings for the regression, then those for the terms from trust, which take a
# search for each user.
_MOST_EXAMPLES = 130_000
_MOST_TRUST_EXAMPLES = 40_000
_MOST_SEARCHES = 6_000
_MOST_PAIRS_PER_USER = 16
_STEPS_PER_SEARCH = 200_000
# Fixed, so that the cost of a fit is bounded and its weights hold under any run's settings.
_SEARCH_SETTINGS = TrustSettings(method="exact", max_length=3)
# The least weights of the terms from trust. Where trust does not help, a tie still counts for a little, as
# the user who stated it expects.
_LEAST_WEIGHTS = np.array([0.02, 0.02, 0.01])
_TRUST_RIDGE = 20.0


class Blend(NamedTuple):
    """The regression's weights, and one for each of BASE (always 1), CIRCLE, STATED and INFERRED."""

    regression: Floats
    terms: Floats


# Before any fit: the user's bias plus the item's, and a guess at what trust is worth.
TWO_BIASES = np.isin(np.arange(FEATURES), [USER + BIAS, ITEM + BIAS]).astype(np.float64)
STARTING_BLEND = Blend(linear_regression(TWO_BIASES), np.array([1, 0.3, 0.2, 0.1]))


class BlendPredictor:
    """With no `blend`, it uses the starting weights. With `voices`, this is the guarded model.

    `hide_own` leaves each pair's own rating out of its prediction.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        biases: Biases,
        blend: Blend | None,
        voices: Floats | None = None,
        hide_own: bool = False,
    ) -> None:
        self._snapshot, self._hide_own = snapshot, hide_own
        self._blend, self._is_unfitted = blend or STARTING_BLEND, blend is None
        self._tables = biases.tables(snapshot.ratings)
        self._by_voice = None if voices is None else self._tables._replace(voices=voices)

    def terms(self, user: int, items: list[int], trusted: Trusted) -> tuple[Floats, Floats]:
        """Each item's terms before clipping, and its evidence, in the columns of `kernels/terms.py`."""
        terms, evidence = self._terms(self._tables, user, items, trusted)
        if self._by_voice is None:
            return terms, evidence
        heard, evidence = self._terms(self._by_voice, user, items, trusted)
        margin = guard.MARGIN * self._tables.spread
        heard[:, BASE] = np.clip(terms[:, BASE], heard[:, BASE] - margin, heard[:, BASE] + margin)
        return heard, evidence

    def predict(self, user: int, items: list[int], trusted: Trusted) -> list[RatingEstimate]:
        ratings, found = self._snapshot.ratings, []
        own = 0 if user == MISSING else ratings.count(user)
        terms, evidence = self.terms(user, items, trusted)
        for place, (base, circle, stated, inferred, by_stated, by_inferred) in enumerate(terms.tolist()):
            item, raters = items[place], int(by_stated + by_inferred)
            others = 0 if item == MISSING else ratings.transposed.count(item)
            basis = UNFITTED_PREFIX * self._is_unfitted + _basis(user, item, own, others, raters, circle != 0)
            rating = clipped(self._snapshot, base + circle + stated + inferred)
            found.append(
                RatingEstimate(
                    rating, own > 0 and raters > 0, basis, stated + inferred, raters, evidence[place]
                )
            )
        return found

    def _terms(
        self, tables: RatingTables, user: int, items: list[int], trusted: Trusted
    ) -> tuple[Floats, Floats]:
        no_ties = NOBODY_TRUSTED.targets, NOBODY_TRUSTED.values
        circle, strengths = no_ties if user == MISSING else self._snapshot.ties.row(user)
        (regression, weights), wanted = self._blend, np.array(items, np.int32)
        ties = circle, strengths, trusted.targets, trusted.values, trusted.via
        return blend_terms(tables, regression, weights, user, wanted, self._hide_own, *ties)


def fit_blend(snapshot: Snapshot, report: Report) -> Blend:
    """The weights that best predict held-out ratings of `snapshot`."""
    if snapshot.implicit:
        return STARTING_BLEND
    # The searches draw from a generator of their own, so that the ties have no say in the regression.
    rng, sampling = np.random.default_rng(SEED), np.random.default_rng(SEED + 1)
    features, targets, terms, places = [], [], [], []
    count, examples = 0, min(len(snapshot.ratings), _MOST_EXAMPLES)
    for fold in random_folds(snapshot.ratings, _MOST_EXAMPLES, rng):
        report("Fitting the rating model", 0.7 * count / examples)
        biases = biases_of(fold.kept)
        features.append(rating_features(biases.tables(fold.kept), fold.rows, fold.columns, False))
        targets.append(biases.scores(fold.values))
        kept = replace(snapshot, ratings=fold.kept)
        found = _trust_terms(kept, biases, fold, len(fold.rows) / examples, sampling)
        terms.append(found[:, 1:] / biases.spread)
        places.append(count + found[:, 0].astype(np.int64))
        count += len(fold.rows)
    if not count:
        return STARTING_BLEND
    report("Fitting the rating model", 0.7)
    all_features, all_targets, searched = np.vstack(features), np.concatenate(targets), np.concatenate(places)
    regression = fit_regression(all_features, all_targets, TWO_BIASES, rng)
    residuals = all_targets[searched] - estimates(regression, all_features[searched])
    trust = fit_linear(np.vstack(terms), residuals, STARTING_BLEND.terms[CIRCLE:], _TRUST_RIDGE)
    return Blend(regression, np.append(1, np.maximum(trust, _LEAST_WEIGHTS)))


def _trust_terms(
    snapshot: Snapshot, biases: Biases, fold: Fold, share: float, rng: np.random.Generator
) -> Floats:
    """For a sample of the fold's pairs: the pair's place, then each term from trust at a weight of 1."""
    users, starts, counts = np.unique(fold.rows, return_index=True, return_counts=True)
    chosen = rng.permutation(np.flatnonzero(snapshot.ties.counts[users]))[: int(_MOST_SEARCHES * share) + 1]
    predictor = BlendPredictor(snapshot, biases, STARTING_BLEND._replace(terms=np.ones(INFERRED + 1)))
    found, pairs = [np.empty((0, 4))], 0
    for index in chosen.tolist():
        user, places = int(users[index]), starts[index] + np.arange(min(counts[index], _MOST_PAIRS_PER_USER))
        items = fold.columns[places].tolist()
        with suppress(TooMuchWorkError):
            trusted = trusted_raters(engine_for(snapshot, _SEARCH_SETTINGS), user, items, _STEPS_PER_SEARCH)
            found.append(
                np.column_stack([places, predictor.terms(user, items, trusted)[0][:, CIRCLE:STATED_RATERS]])
            )
            pairs += len(places)
        if pairs > _MOST_TRUST_EXAMPLES * share:
            break
    return np.vstack(found)


def _basis(user: int, item: int, own: int, others: int, raters: int, circle: bool) -> str:
    grounds, gaps = [], []
    if raters:
        grounds.append(counted(raters, "trusted rater"))
    if own:
        grounds.append(f"the user's {counted(own, 'rating')}")
    else:
        gaps.append("the user is unknown" if user == MISSING else "the user has no ratings")
    if others:
        grounds.append(f"the item's {counted(others, 'rating')}")
    else:
        gaps.append("the item is unknown" if item == MISSING else "the item has no ratings")
    if circle:
        grounds.append("how the user's circle rates")
    text = ", ".join(grounds) or "the overall level of ratings"
    if gaps:
        return f"{'' if raters else 'fallback: '}{text}, because {' and '.join(gaps)}"
    return text if raters else f"{text}; nobody whom the user trusts rated the item"
