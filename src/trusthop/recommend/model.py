"""Everything that is fitted: some thousands of weights, none of which belongs to a user or an item."""

from typing import NamedTuple

import numpy as np

from trusthop.progress import Report, silent
from trusthop.recommend.blend import Blend
from trusthop.recommend.blend_fitting import fit_blend
from trusthop.recommend.ranking_fitting import fit_ranking
from trusthop.recommend.regression import Regression
from trusthop.recommend.strength import fit_strength
from trusthop.snapshot.arrays import Floats
from trusthop.snapshot.snapshot import Snapshot

SEED = 0


class Fitted(NamedTuple):
    blend: Blend
    ranking: Floats
    strength: Regression


def fit(snapshot: Snapshot, report: Report = silent) -> Fitted:
    """The same weights for the same ties and ratings. `report` may raise, to end the work early."""
    blend = fit_blend(snapshot, np.random.default_rng(SEED), report)
    ranking = fit_ranking(snapshot, np.random.default_rng(SEED), report)
    return Fitted(blend, ranking, fit_strength(snapshot.ties, np.random.default_rng(SEED), report))
