"""What trust adds to a predicted rating, and to an expected strength."""

import numpy as np

from trusthop.compiler import inner, kernel
from trusthop.recommend.kernels.features import (
    BIAS,
    FEATURES,
    ITEM,
    LOG_COUNT,
    USER,
    RatingTables,
    bias_of,
    count_of,
    find,
    rating_features,
    row_of,
    standard_score,
    voice_of,
)
from trusthop.recommend.kernels.walks import stride
from trusthop.snapshot.arrays import Floats, Indices
from trusthop.snapshot.ids import MISSING

# The columns of the blend's terms, which are in rating points, and of the counts of raters behind them.
BASE, CIRCLE, STATED, INFERRED, STATED_RATERS, INFERRED_RATERS = range(6)
# The columns of the evidence, which has a row for each trusted user.
WEIGHT, EFFECT, RATING = range(3)

# What the ties say of a source and a target, beside the features that they have as a user and an item.
HAS_REVERSE, REVERSE_SCORE, REVERSE_RESIDUAL, REVERSE_IS_NEGATIVE = range(4)
SOURCE_AS_TARGET_BIAS, TARGET_AS_SOURCE_BIAS, SOURCE_LOG_INDEGREE, TARGET_LOG_OUTDEGREE = range(4, 8)
FRIENDS_SCORE, FRIENDS_RESIDUAL, FRIENDS_LOG_COUNT, FOES_SCORE = range(8, 12)
TIE_FEATURES = 12

_MOST_IN_CIRCLE = 4096
_MOST_ADVISERS = 1024


@inner
def _regression(weights: Floats, features: Floats) -> float:
    """`regression.estimates` for one row."""
    total = 0.0
    for unit in range(len(weights)):
        value = weights[unit, FEATURES]
        for feature in range(FEATURES):
            value += weights[unit, feature] * features[feature]
        total += weights[unit, FEATURES + 1] * (max(value, 0.0) if unit else value)
    return total


@inner
def _circle(tables: RatingTables, successors: Indices, strengths: Floats) -> float:
    """The mean bias of a user's successors who have ratings, shrunk."""
    total = weighted = 0.0
    for tie in range(0, len(successors), stride(len(successors), _MOST_IN_CIRCLE)):
        if strengths[tie] > 0 and count_of(tables.users, successors[tie]):
            total += strengths[tie]
            weighted += strengths[tie] * bias_of(tables.users, successors[tie])
    return weighted / (total + 1)


@kernel
def blend_terms(
    tables: RatingTables,
    regression: Floats,
    weights: Floats,
    user: int,
    items: Indices,
    hide: bool,
    successors: Indices,
    strengths: Floats,
    trusted: Indices,
    trust: Floats,
    via: Indices,
) -> tuple[Floats, Floats]:
    """The terms of each of one user's `items`, and the evidence of each.

    `weights` has one for each of BASE to INFERRED. `successors` and `strengths` are the user's own ties, and
    `trusted`, `trust` and `via` the raters whom the user trusts, how much, and through whom.
    """
    features = rating_features(tables, np.full(len(items), user, np.int32), items, hide)
    all_terms, all_evidence = np.zeros((len(items), 6)), np.zeros((len(items), len(trusted), 3))
    circle = weights[CIRCLE] * tables.spread * _circle(tables, successors, strengths)
    for pair in range(len(items)):
        own, terms, evidence = features[pair], all_terms[pair], all_evidence[pair]
        terms[BASE] = tables.centre + tables.spread * _regression(regression, own)
        terms[CIRCLE] = circle * 8 / (8 + np.expm1(own[USER + LOG_COUNT]))
        # Starting the sums above 0 keeps one faintly trusted rater from speaking for all.
        stated, inferred, total = 1.0, 2.0, 0.0
        for row in range(len(trusted)):
            place = find(tables.items, items[pair], trusted[row])
            if place != MISSING:
                evidence[row, RATING] = tables.items.values[place]
                if via[row, 0] == MISSING:
                    evidence[row, WEIGHT] = trust[row]
                    stated += trust[row]
                else:
                    evidence[row, WEIGHT] = trust[row] * voice_of(tables.voices, trusted[row])
                    inferred += evidence[row, WEIGHT]
        for row in range(len(trusted)):
            if evidence[row, WEIGHT]:
                term = STATED if via[row, 0] == MISSING else INFERRED
                evidence[row, WEIGHT] *= weights[term] / (stated if term == STATED else inferred)
                score = standard_score(tables, evidence[row, RATING])
                residual = score - bias_of(tables.users, trusted[row]) - own[ITEM + BIAS]
                evidence[row, EFFECT] = evidence[row, WEIGHT] * residual * tables.spread
                total += evidence[row, WEIGHT]
                terms[term] += evidence[row, EFFECT]
                terms[STATED_RATERS if term == STATED else INFERRED_RATERS] += 1
        for row in range(len(trusted) if total else 0):
            evidence[row, WEIGHT] /= total
    return all_terms, all_evidence


@kernel
def paper_terms(
    tables: RatingTables, item: int, trusted: Indices, trust: Floats
) -> tuple[int, float, Floats]:
    """Equation 8: the number of trusted raters, the sum of their effects, and the evidence."""
    count, total, shift, evidence = 0, 0.0, 0.0, np.zeros((len(trusted), 3))
    for row in range(len(trusted)):
        place = find(tables.items, item, trusted[row])
        if place != MISSING and trust[row] > 0:
            count += 1
            total += trust[row]
            evidence[row, WEIGHT], evidence[row, RATING] = trust[row], tables.items.values[place]
    for row in range(len(trusted)):
        if evidence[row, WEIGHT]:
            (first, last), ratings = row_of(tables.users, trusted[row]), 0.0
            for place in range(first, last):
                ratings += tables.users.values[place]
            evidence[row, WEIGHT] /= total
            evidence[row, EFFECT] = evidence[row, WEIGHT] * (evidence[row, RATING] - ratings / (last - first))
            shift += evidence[row, EFFECT]
    return count, shift, evidence


@kernel
def tie_features(tables: RatingTables, sources: Indices, targets: Indices) -> Floats:
    """A row of TIE_FEATURES for each pair, from the tables of the ties."""
    features, given, received = np.zeros((len(sources), TIE_FEATURES)), tables.users, tables.items
    for pair in range(len(sources)):
        source, target, out = sources[pair], targets[pair], features[pair]
        out[SOURCE_AS_TARGET_BIAS] = bias_of(received, source)
        out[TARGET_AS_SOURCE_BIAS] = bias_of(given, target)
        out[SOURCE_LOG_INDEGREE] = np.log1p(float(count_of(received, source)))
        out[TARGET_LOG_OUTDEGREE] = np.log1p(float(count_of(given, target)))
        place = find(given, target, source)
        if place != MISSING:
            score = standard_score(tables, given.values[place])
            out[HAS_REVERSE], out[REVERSE_SCORE] = 1, score
            out[REVERSE_RESIDUAL] = score - out[TARGET_AS_SOURCE_BIAS] - out[SOURCE_AS_TARGET_BIAS]
            out[REVERSE_IS_NEGATIVE] = given.values[place] < 0

        first, last = row_of(given, source)
        friends = strengths = foes = 0.0
        for tie in range(first, last, stride(last - first, _MOST_ADVISERS)):
            adviser, strength = given.others[tie], given.values[tie]
            place = find(received, target, adviser)
            if place != MISSING:
                score = standard_score(tables, received.values[place])
                if strength > 0:
                    friends += 1
                    strengths += strength
                    out[FRIENDS_SCORE] += score
                    out[FRIENDS_RESIDUAL] += strength * (score - bias_of(given, adviser))
                else:
                    foes += 1
                    out[FOES_SCORE] += score
        out[FRIENDS_SCORE] /= friends + 1
        out[FRIENDS_RESIDUAL] /= strengths + 0.5
        out[FRIENDS_LOG_COUNT] = np.log1p(friends)
        out[FOES_SCORE] /= foes + 1
    return features
