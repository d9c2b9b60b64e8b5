"""The three ways to weigh a user: indegree, delta and gamma."""

from typing import NamedTuple

import numpy as np

from trusthop.snapshot.arrays import Floats, Integers
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.settings import TrustSettings


class Weights(NamedTuple):
    indegree: Integers
    delta: Floats
    gamma: Floats


def node_weights(snapshot: Snapshot, settings: TrustSettings) -> Weights:
    """Every weight of every user."""
    return Weights(snapshot.indegree, delta(snapshot, settings), gamma(snapshot, settings))


def ordering_weights(snapshot: Snapshot, settings: TrustSettings) -> Floats:
    """The paper's theta, which orders and compares users. For delta it is the indegree, in the same order."""
    return gamma(snapshot, settings) if settings.weight == "gamma" else snapshot.indegree.astype(np.float64)


def delta(snapshot: Snapshot, settings: TrustSettings) -> Floats:
    """The degree of trustworthiness: indegree * q / (largest indegree + eps)."""
    return delta_of(snapshot.indegree, snapshot, settings)


def delta_of(indegrees: Integers, snapshot: Snapshot, settings: TrustSettings) -> Floats:
    q = settings.q or 1 / settings.max_length
    return indegrees * q / (snapshot.largest_indegree + settings.eps)


def gamma(snapshot: Snapshot, settings: TrustSettings) -> Floats:
    """Heavy, average and cold items rated, and indegree, each as a share of its largest, added up."""
    ratings = snapshot.ratings
    popularity = ratings.column_counts[ratings.columns]
    heavy, cold = popularity > settings.heavy_above, popularity < settings.cold_below
    raters = ratings.rows
    counts = [np.bincount(raters[kind], minlength=ratings.height) for kind in (heavy, ~(heavy | cold), cold)]
    total = np.zeros(ratings.height)
    for count in (*counts, snapshot.indegree):
        total += count / count.max(initial=1)
    return total
