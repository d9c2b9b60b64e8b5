"""The strength of the tie that a source would state to a target, where ties are graded.

A tie is a rating of one user by another, so the blend's features and regression apply as they are, at the
same cost. Beside them stand the reverse tie, each end's standing in the other role, and what the source's
friends and foes say of the target (after Leskovec, Huttenlocher and Kleinberg, WWW 2010). Everyone's ties
count alike, so fake accounts can move it, and so can the target by stating a tie to the source.

>>> ties = Matrix.of(np.array([0, 0]), np.array([1, 2]), np.array([1.0, -1.0]), (4, 4))
>>> expected_strengths(ties, biases_of(ties), None, np.int32([3, 3]), np.int32([1, 2])).tolist()
[0.2, -0.2]
"""

import numpy as np

from trusthop.progress import Report
from trusthop.recommend.blend import TWO_BIASES
from trusthop.recommend.folds import SEED, random_folds
from trusthop.recommend.kernels.features import RatingTables, rating_features
from trusthop.recommend.kernels.terms import TIE_FEATURES, tie_features
from trusthop.recommend.regression import estimates, fit_regression, linear_regression
from trusthop.recommend.statistics import Biases, biases_of
from trusthop.snapshot.arrays import Floats, Indices
from trusthop.snapshot.matrix import Matrix

_MOST_EXAMPLES = 100_000
_PRIOR = np.concatenate([TWO_BIASES, np.zeros(TIE_FEATURES)])

STARTING_STRENGTH = linear_regression(_PRIOR)


def is_graded(ties: Matrix) -> bool:
    """Whether the ties differ in strength."""
    return bool(len(ties) and ties.values.min() < ties.values.max())


def expected_strengths(
    ties: Matrix, biases: Biases, weights: Floats | None, sources: Indices, targets: Indices
) -> Floats:
    """Estimates within the range of the stated strengths. A pair's own tie, if it has one, is set aside."""
    features = _features(biases.tables(ties), sources, targets)
    scores = estimates(STARTING_STRENGTH if weights is None else weights, features)
    return np.clip(biases.centre + biases.spread * scores, biases.low, biases.high)


def fit_strength(ties: Matrix, report: Report) -> Floats:
    """The weights that best predict held-out ties."""
    rng, features, targets = np.random.default_rng(SEED), [], []
    for fold in random_folds(ties, _MOST_EXAMPLES, rng) if is_graded(ties) else ():
        report("Fitting the strengths of ties")
        biases = biases_of(fold.kept)
        features.append(_features(biases.tables(fold.kept), fold.rows, fold.columns))
        targets.append(biases.scores(fold.values))
    if not features:
        return STARTING_STRENGTH
    return fit_regression(np.vstack(features), np.concatenate(targets), _PRIOR, rng)


def _features(tables: RatingTables, sources: Indices, targets: Indices) -> Floats:
    return np.hstack(
        [rating_features(tables, sources, targets, True), tie_features(tables, sources, targets)]
    )
