"""The policy that would have told the risk of some replayed ties best."""

import itertools
import math

import numpy as np
import pandas as pd

from trusthop.evaluation.metrics import brier
from trusthop.evaluation.replay import HALF_LIVES
from trusthop.policy import Policy
from trusthop.snapshot.arrays import Floats
from trusthop.verdicts.risk import risks_of

# The advised `max_risk` is the lowest that warns of at most this share of the good deals.
FALSE_WARNINGS = 0.05

_DISTRUST_WEIGHTS = (0.5, 1, 1.5, 2, 3, 4)
_BASE_RATES = (None, 0.01, 0.02, 0.05, 0.08, 0.12, 0.2, 0.3)


def advice_from(ties: pd.DataFrame, current: Policy) -> Policy:
    """The policy with the best Brier score on these `judged` ties; of equals, the `current` one."""
    is_bad = ties["strength"].to_numpy() < 0
    # Ties that were hidden at random are of any age, so they say nothing of how fast a tie fades.
    half_lives = [current.half_life_days, *(HALF_LIVES if ties["time"].notna().any() else ())]
    choices = itertools.product(
        half_lives, (current.distrust_weight, *_DISTRUST_WEIGHTS), (current.base_rate, *_BASE_RATES)
    )
    policies = (
        Policy(
            half_life_days=days,
            distrust_weight=weight,
            base_rate=base,
            min_independent=current.min_independent,
        )
        for days, weight, base in choices
    )
    # A policy that leaves a risk unknown has no Brier score, and is not chosen.
    best = min(policies, key=lambda each: np.nan_to_num(brier(risks_under(each, ties), is_bad), nan=np.inf))
    good = risks_under(best, ties)[~is_bad]
    limit = np.quantile(good, 1 - FALSE_WARNINGS, method="higher") if len(good) else 1
    return best.model_copy(update={"max_risk": math.ceil(limit * 1000) / 1000})


def risks_under(policy: Policy, ties: pd.DataFrame) -> Floats:
    support, opposition = (
        ties[f"{side} {policy.half_life_days}"].to_numpy() for side in ("support", "opposition")
    )
    base = policy.base_rate or ties["measured_base"].to_numpy()
    return np.where(ties["banned"].to_numpy(), 1, risks_of(support, opposition, base, policy.distrust_weight))
