"""Measures of error and of ranking."""

from collections.abc import Collection, Sequence
from math import log2

import numpy as np

from trusthop.snapshot.arrays import Floats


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
