"""A path's value, through integer costs.

Each intermediate has a cost, and a path's value falls as the sum of its costs rises. Integers add without
rounding, so paths of equal worth get the same bits whichever search finds them, and rankings can break
ties by indegree and id.
"""

import math
from typing import NamedTuple

import numpy as np

from trusthop.snapshot.arrays import Integers, inner
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.settings import TrustSettings
from trusthop.trust.weights import gamma

# Fixed point, where the weights are not integers. Gamma is at most 4 and a path has at most 63
# intermediates, so its gammas together stay below one _STEP, and its cost below 2**62.
_STEP = 2**56
_GAMMA_UNIT = 2**47


class Pricing(NamedTuple):
    """Each user's cost as an intermediate. `unit` is the cost that takes all value; 0 stands for gamma."""

    costs: Integers
    unit: int
    max_length: int


def pricing_of(snapshot: Snapshot, settings: TrustSettings) -> Pricing:
    length = settings.max_length
    if settings.weight == "gamma":
        return Pricing(_STEP - np.rint(gamma(snapshot, settings) * _GAMMA_UNIT).astype(np.int64), 0, length)
    indegree = snapshot.indegree
    ceiling = int(indegree.max(initial=1)) + settings.eps
    q = settings.q or 1 / length
    if q == 1 / length and float(ceiling).is_integer():
        return Pricing(int(ceiling) - indegree, length * int(ceiling), length)
    costs = _STEP // length - round(_STEP * q / ceiling) * indegree
    return Pricing(np.maximum(costs, 0), _STEP, length)


@inner
def value_of(pricing: Pricing, cost: int) -> float:
    """1 - (ties - 1)/L + benefit, for a path whose intermediates cost this much in all."""
    if pricing.unit:
        return (pricing.unit - cost) / pricing.unit
    intermediates = (cost + _STEP - 1) // _STEP
    gammas = (intermediates * _STEP - cost) / _GAMMA_UNIT
    return (pricing.max_length - intermediates + 1 / (1 + math.exp(-gammas))) / pricing.max_length
