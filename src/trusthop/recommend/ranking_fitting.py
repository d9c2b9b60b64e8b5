"""Fitting the order of recommendations: a conditional logit on held-out good ratings."""

from dataclasses import replace

import numpy as np

from trusthop.progress import Report
from trusthop.recommend.flow import STEPS
from trusthop.recommend.folds import inner_folds
from trusthop.recommend.ranking import STARTING_RANKING, candidates, popularity_of
from trusthop.recommend.regression import gram, product
from trusthop.snapshot.arrays import Floats, Integers
from trusthop.snapshot.snapshot import Snapshot

_MOST_USERS = 2000
_PULL = 3.0


def fit_ranking(snapshot: Snapshot, rng: np.random.Generator, report: Report, steps: int = STEPS) -> Floats:
    """The weights under which a sample of users' held-out, well-rated items are the likeliest picks."""
    signals, picks = [], []
    asked = 0
    for fold in inner_folds(snapshot.ratings, len(snapshot.ratings), rng):
        kept = replace(snapshot, ratings=fold.kept)
        liked = fold.values >= popularity_of(fold.kept).well_rated
        users, items = fold.rows[liked], fold.columns[liked]
        for user in rng.permutation(np.unique(users))[: _MOST_USERS - asked].tolist():
            report("Fitting the recommendations", asked / _MOST_USERS)
            asked += 1
            found = candidates(kept, user, steps=steps)
            held = items[np.searchsorted(users, user) : np.searchsorted(users, user, "right")]
            picked = np.isin(found.items, held, kind="sort")
            if picked.any():
                signals.append(found.signals)
                picks.append(picked / np.sqrt(picked.sum()))
        if asked == _MOST_USERS:
            break
    if not signals:
        return STARTING_RANKING
    return _conditional_logit(np.vstack(signals), np.concatenate(picks), np.array([*map(len, picks)]))


def _conditional_logit(signals: Floats, picks: Floats, sizes: Integers) -> Floats:
    """Newton's method on the log likelihood of the picks in each group of rows, with a pull to the start."""
    starts = np.cumsum(sizes) - sizes
    totals = np.add.reduceat(picks, starts)
    weights = STARTING_RANKING
    for _ in range(12):
        scores = product(signals, weights)
        odds = np.exp(scores - np.maximum.reduceat(scores, starts).repeat(sizes))
        expected = odds * (totals / np.add.reduceat(odds, starts)).repeat(sizes)
        weighed = signals * expected[:, None]
        sums = np.add.reduceat(weighed, starts)
        slope = product(signals.T, picks - expected) - _PULL * (weights - STARTING_RANKING)
        curve = gram(weighed, signals) - gram(sums / totals[:, None], sums) + _PULL * np.eye(len(weights))
        step = np.linalg.solve(curve, slope)
        # A full step can overshoot while the weights are still far off.
        weights = weights + step / max(1.0, np.abs(step).max())
        if np.abs(step).max() < 1e-3:
            break
    return weights
