"""The default rating prediction: a regression on what the ratings say, plus three terms from trust.

    prediction = regression(signals) + circle + stated + inferred

`circle` is how generously the users to whom u has ties rate, and fades as u's own ratings grow. `stated`
and `inferred` are trust-weighted sums of how far each trusted rater's rating lies from what that rater's
and the item's biases would give. The terms are added, not mixed, so each rater's effect is exact.
"""

from typing import NamedTuple

import numpy as np

from trusthop.recommend.predictor import EFFECT, RATING, WEIGHT, Prediction, clipped, counted, place_among
from trusthop.recommend.regression import Regression, estimate, linear_regression
from trusthop.recommend.signals import BIAS, COUNT, PROFILE, SIGNALS, rating_signals, starting_weights, stride
from trusthop.recommend.tables import Tables, standard, tables_of
from trusthop.snapshot.arrays import Floats, Indices, Integers, direct, inner, kernel
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.results import Trusted

CIRCLE, STATED, INFERRED = 0, 1, 2
STARTING_TRUST = np.array([0.3, 0.2, 0.1])

_MOST_IN_CIRCLE = 4096
_STAND_IN = "a stand-in while the model is being fitted: "


class Blend(NamedTuple):
    """The fitted weights: the regression's, and one each for CIRCLE, STATED and INFERRED."""

    regression: Regression
    trust: Floats


STARTING_BLEND = Blend(linear_regression(starting_weights()), STARTING_TRUST)


class Parts(NamedTuple):
    """One prediction before clipping, term by term in rating points, and the counts of trusted raters."""

    without_trust: float
    circle: float
    stated: float
    inferred: float
    stated_raters: int
    inferred_raters: int
    evidence: Floats


class BlendPredictor:
    """With no `blend`, the starting weights stand in.

    Leave-one-out gives `tables` whose biases never saw the test ratings, and sets `hide_own`.
    """

    def __init__(
        self, snapshot: Snapshot, blend: Blend | None, tables: Tables | None = None, hide_own: bool = False
    ) -> None:
        self._snapshot, self._hide_own = snapshot, hide_own
        self._blend, self._stands_in = blend or STARTING_BLEND, blend is None
        self._tables = tables or tables_of(snapshot.ratings)

    def parts(self, user: int, item: int, trusted: Trusted) -> Parts:
        ties, blend = self._snapshot.ties, self._blend
        return Parts(
            *_parts(
                self._tables,
                ties.offsets,
                ties.columns,
                ties.values,
                blend.regression,
                blend.trust,
                user,
                item,
                self._hide_own,
                trusted.targets,
                trusted.values,
                trusted.via,
            )
        )

    def predict(self, user: int, item: int, trusted: Trusted) -> Prediction:
        base, circle, stated, inferred, stated_raters, inferred_raters, evidence = self.parts(
            user, item, trusted
        )
        ratings, raters = self._snapshot.ratings, stated_raters + inferred_raters
        own = 0 if user == MISSING else int(ratings.counts[user])
        others = 0 if item == MISSING else int(ratings.transposed.counts[item])
        basis = _basis(user, item, own, others, raters, circle != 0)
        return Prediction(
            clipped(self._snapshot, base + circle + stated + inferred),
            own > 0 and raters > 0,
            _STAND_IN + basis if self._stands_in else basis,
            stated + inferred,
            raters,
            evidence,
        )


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


@inner
def _circle(tables: Tables, targets: Indices, strengths: Floats, signals: Floats) -> float:
    total = weighted = 0.0
    for tie in range(0, len(targets), stride(len(targets), _MOST_IN_CIRCLE)):
        target = targets[tie]
        if strengths[tie] > 0 and tables.row_offsets[target + 1] > tables.row_offsets[target]:
            total += strengths[tie]
            weighted += strengths[tie] * tables.row_bias[target]
    return float(weighted / (total + 1) * 8 / (8 + np.expm1(signals[COUNT])))


@inner
def _raters(
    tables: Tables, item: int, item_bias: float, trusted: Indices, trust: Floats, via: Indices, out: Floats
) -> None:
    """Each trusted rater's weight within its own term, the effect at that weight, and the rating."""
    first, last = tables.column_offsets[item], tables.column_offsets[item + 1]
    # Starting the sums above 0 keeps one faintly trusted rater from speaking for all.
    stated, inferred = 1.0, 2.0
    for row in range(len(trusted)):
        place = place_among(tables.column_rows[first:last], trusted[row])
        if place != MISSING:
            out[row, WEIGHT], out[row, RATING] = trust[row], tables.column_values[first + place]
            if via[row, 0] == MISSING:
                stated += trust[row]
            else:
                inferred += trust[row]
    for row in range(len(trusted)):
        if out[row, WEIGHT]:
            score = standard(out[row, RATING], tables.centre, tables.spread)
            out[row, WEIGHT] /= stated if via[row, 0] == MISSING else inferred
            out[row, EFFECT] = out[row, WEIGHT] * (score - tables.row_bias[trusted[row]] - item_bias)


@direct
@kernel
def _parts(
    tables: Tables,
    tie_offsets: Integers,
    targets: Indices,
    strengths: Floats,
    regression: Regression,
    weights: Floats,
    user: int,
    item: int,
    hide_own: bool,
    trusted: Indices,
    trust: Floats,
    via: Indices,
) -> tuple[float, float, float, float, int, int, Floats]:
    signals, evidence = np.empty(SIGNALS), np.zeros((len(trusted), 3))
    rating_signals(tables, user, item, hide_own, signals)
    base = tables.centre + tables.spread * estimate(regression, signals)
    circle = stated = inferred = total = 0.0
    stated_raters = inferred_raters = 0
    if user != MISSING:
        first, last = tie_offsets[user], tie_offsets[user + 1]
        circle = _circle(tables, targets[first:last], strengths[first:last], signals)
    if item != MISSING:
        _raters(tables, item, signals[PROFILE + BIAS], trusted, trust, via, evidence)
    for row in range(len(trusted)):
        if evidence[row, WEIGHT]:
            is_stated = via[row, 0] == MISSING
            weight = weights[STATED] if is_stated else weights[INFERRED]
            evidence[row, WEIGHT] *= weight
            evidence[row, EFFECT] *= weight * tables.spread
            total += evidence[row, WEIGHT]
            if is_stated:
                stated += evidence[row, EFFECT]
                stated_raters += 1
            else:
                inferred += evidence[row, EFFECT]
                inferred_raters += 1
    for row in range(len(trusted) if total else 0):
        evidence[row, WEIGHT] /= total
    circle *= weights[CIRCLE] * tables.spread
    return base, circle, stated, inferred, stated_raters, inferred_raters, evidence
