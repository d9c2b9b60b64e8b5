"""The strength of the tie that a source would state to a target, where ties are graded.

A tie is a rating of one user by another, so the signals of ratings apply as they are. Beside them stand
the reverse tie, each end's standing in the other role, and what those whom the source trusts say of the
target.
"""

import numpy as np

from trusthop.progress import Report
from trusthop.recommend.folds import inner_folds
from trusthop.recommend.predictor import place_among
from trusthop.recommend.regression import Regression, estimates, fit_regression, linear_regression
from trusthop.recommend.signals import many_rating_signals, starting_weights, stride
from trusthop.recommend.tables import Tables, standard, standard_scores, tables_of
from trusthop.snapshot.arrays import Floats, Indices, kernel
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.matrix import Matrix

_OWN_SIGNALS = 12
_MOST_EXAMPLES = 100_000
_MOST_ADVISERS = 1024
_START = np.concatenate([starting_weights(), np.zeros(_OWN_SIGNALS)])

STARTING_STRENGTH = linear_regression(_START)


def is_graded(ties: Matrix) -> bool:
    """Whether the ties differ in strength."""
    return bool(len(ties) and ties.values.min() < ties.values.max())


def expected_strengths(ties: Matrix, weights: Regression, sources: Indices, targets: Indices) -> Floats:
    """Estimates within the range of the stated strengths. A pair's own tie, if it has one, is set aside."""
    tables = tables_of(ties)
    scores = estimates(weights, _signals(tables, sources, targets))
    return np.clip(tables.centre + tables.spread * scores, ties.values.min(), ties.values.max())


def fit_strength(ties: Matrix, rng: np.random.Generator, report: Report) -> Regression:
    """The weights that best predict held-out ties."""
    signals, targets = [], []
    for fold in inner_folds(ties, _MOST_EXAMPLES, rng) if is_graded(ties) else ():
        report("Fitting the strengths of ties")
        tables = tables_of(fold.kept)
        signals.append(_signals(tables, fold.rows, fold.columns))
        targets.append(standard_scores(fold.values, tables))
    if not signals:
        return STARTING_STRENGTH
    return fit_regression(np.vstack(signals), np.concatenate(targets), _START, rng)


def _signals(tables: Tables, sources: Indices, targets: Indices) -> Floats:
    as_ratings = many_rating_signals(tables, sources, targets, True)
    return np.hstack([as_ratings, _social_signals(tables, sources, targets)])


@kernel
def _social_signals(tables: Tables, sources: Indices, targets: Indices) -> Floats:
    signals = np.zeros((len(sources), _OWN_SIGNALS))
    offsets, back_offsets = tables.row_offsets, tables.column_offsets
    for pair in range(len(sources)):
        source, target, out = sources[pair], targets[pair], signals[pair]
        place = place_among(tables.row_columns[offsets[target] : offsets[target + 1]], source)
        if place != MISSING:
            strength = tables.row_values[offsets[target] + place]
            out[0], out[1] = 1, standard(strength, tables.centre, tables.spread)
            out[2] = out[1] - tables.row_bias[target] - tables.column_bias[source]
            out[3] = strength < 0
        out[4], out[5] = tables.column_bias[source], tables.row_bias[target]
        out[6] = np.log1p(float(back_offsets[source + 1] - back_offsets[source]))
        out[7] = np.log1p(float(offsets[target + 1] - offsets[target]))

        first, last = offsets[source], offsets[source + 1]
        raters = tables.column_rows[back_offsets[target] : back_offsets[target + 1]]
        trusted = distrusted = 0.0
        for tie in range(first, last, stride(last - first, _MOST_ADVISERS)):
            adviser, strength = tables.row_columns[tie], tables.row_values[tie]
            place = place_among(raters, adviser)
            if place != MISSING:
                opinion = tables.column_values[back_offsets[target] + place]
                score = standard(opinion, tables.centre, tables.spread)
                if strength > 0:
                    trusted += 1
                    out[8] += score
                    out[9] += strength * (score - tables.row_bias[adviser])
                    out[10] += strength
                else:
                    distrusted += 1
                    out[11] += score
        out[8] /= trusted + 1
        out[9] /= out[10] + 0.5
        out[10] = np.log1p(trusted)
        out[11] /= distrusted + 1
    return signals
