"""Measures of error and of ranking."""

from collections.abc import Collection, Sequence
from math import log2

import numpy as np
import pandas as pd

from trusthop.snapshot.arrays import Flags, Floats


def mae(predicted: Floats, actual: Floats) -> float:
    """The mean absolute error of at least one prediction."""
    return float(np.abs(predicted - actual).mean())


def rmse(predicted: Floats, actual: Floats) -> float:
    """The root mean squared error of at least one prediction."""
    errors = np.abs(predicted - actual)
    largest = errors.max() or 1.0
    return float(largest * np.sqrt(np.square(errors / largest).mean()))


def recall(ranked: Sequence[int], relevant: Collection[int]) -> float:
    """The share of `relevant`, which is not empty, that stands in `ranked`."""
    return sum(entry in relevant for entry in ranked) / len(relevant)


def ndcg(ranked: Sequence[int], relevant: Collection[int], length: int) -> float:
    """Normalised discounted cumulative gain of the first `length` entries, with gains of 0 and 1.

    >>> ndcg([7, 8, 9], {9}, 3)
    0.5
    """
    gain = sum(1 / log2(place + 2) for place, entry in enumerate(ranked[:length]) if entry in relevant)
    return gain / sum(1 / log2(place + 2) for place in range(min(len(relevant), length)))


def auc(scores: Floats, is_bad: Flags) -> float:
    """The chance that a bad case scores below a good one. Equal scores count as half.

    >>> auc(scores=np.array([-1, 0, 0, 1]), is_bad=np.array([True, True, False, False]))
    0.875
    """
    good = np.sort(scores[~is_bad])
    below = np.searchsorted(good, scores[is_bad], "left") + np.searchsorted(good, scores[is_bad], "right")
    return float(1 - below.mean() / 2 / len(good))


def caught_at(alarms: Floats, is_bad: Flags, false_share: float) -> float:
    """The share of the bad cases above the lowest level that at most `false_share` of the good ones pass."""
    return float(np.mean(alarms[is_bad] > np.quantile(alarms[~is_bad], 1 - false_share, method="higher")))


def brier(risks: Floats, is_bad: Flags) -> float:
    """The mean squared error of some chances."""
    return float(np.square(risks - is_bad).mean())


def tenths(risks: Floats, is_bad: Flags) -> pd.DataFrame:
    """For each tenth of the known risks: their mean, the share that were bad, and how many they are.

    Equal risks stay together, so there may be fewer than ten.
    """
    known = pd.DataFrame({"risk": risks, "observed": is_bad}).dropna()
    groups = known.groupby((known["risk"].rank(method="min") - 1) * 10 // max(len(known), 1))
    return groups.mean().assign(ties=groups.size()).reset_index(drop=True)


def calibration_error(risks: Floats, is_bad: Flags) -> float:
    """The mean gap between risk and outcome over the `tenths`; NaN if no risk is known."""
    found = tenths(risks, is_bad)
    return (
        float(np.average((found["risk"] - found["observed"]).abs(), weights=found["ties"]))
        if len(found)
        else np.nan
    )
