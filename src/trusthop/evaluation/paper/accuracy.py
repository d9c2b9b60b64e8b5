"""Leave-one-out accuracy of the paper's Equation 8, under each reading of its unstated protocol.

    prediction = mean(u) + sum of t(u, k) * (r(k, item) - mean(k)) / sum of t(u, k)

over the users k other than u who rated the item and whom u trusts. The fraction, here called the offset,
does not depend on the held-out rating, so one pass gives it for every rating and all protocols share it.
"""

import numpy as np
from scipy.sparse import csr_array

from trusthop.evaluation.paper.kernels import fill_offsets
from trusthop.evaluation.paper.rows import AccuracyRow, ProtocolName, Variant
from trusthop.snapshot.arrays import Floats
from trusthop.snapshot.snapshot import Snapshot

PROTOCOLS: dict[ProtocolName, str] = {
    "strict": "Every rating counts. The held-out rating is left out of the user's mean and of the global "
    "mean. The global mean stands in where the rating is not covered, and for the mean of a user with no "
    "other rating. Predictions are clipped to the scale.",
    "user-mean": "As strict, but the user's own mean stands in where the rating is not covered.",
    "covered": "Only covered ratings count. The held-out rating stays in the user's mean, and predictions "
    "are not clipped.",
}


class LeaveOneOut:
    """Gathers each rating's offset as the inferred trust arrives, a range of sources at a time."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._offsets = np.full(len(snapshot.ratings), np.nan)
        ties = snapshot.ties.where(snapshot.ties.values > 0)
        self._stated = csr_array((ties.values, ties.columns, ties.offsets), (ties.height, ties.width))

    def add(self, first: int, inferred: csr_array) -> None:
        """Take the inferred trust of the sources `first`, `first + 1`..., one row each."""
        trust = csr_array(inferred + self._stated[first : first + inferred.shape[0]])
        ratings, raters = self._snapshot.ratings, self._snapshot.ratings.transposed
        fill_offsets(
            self._offsets,
            first,
            (trust.indptr.astype(np.int64), trust.indices.astype(np.int32), trust.data),
            (ratings.offsets, ratings.columns),
            (raters.offsets, raters.columns, raters.values),
            self._snapshot.rating_means,
        )

    def rows(self, max_length: int, variant: Variant) -> list[AccuracyRow]:
        """The accuracy under each protocol, once every source has been added."""
        coverage = 100 * float(np.mean(~np.isnan(self._offsets)))
        rows = []
        for protocol in PROTOCOLS:
            errors = self._errors(protocol)
            mae = float(np.abs(errors).mean()) if len(errors) else None
            rmse = float(np.sqrt(np.square(errors).mean())) if len(errors) else None
            rows.append(AccuracyRow(max_length, *variant, protocol, mae, rmse, coverage))
        return rows

    def _errors(self, protocol: ProtocolName) -> Floats:
        """The errors that count under a protocol."""
        ratings, scale = self._snapshot.ratings, self._snapshot.scale
        assert scale is not None, "There are ratings, so there is a scale."
        actual, users = ratings.values, ratings.rows
        means, covered = self._snapshot.rating_means[users], ~np.isnan(self._offsets)
        if protocol == "covered":
            return np.asarray((means + self._offsets - actual)[covered])
        others = ratings.counts[users] - 1
        overall = (actual.sum() - actual) / max(len(actual) - 1, 1)
        own = np.where(others > 0, (means * (others + 1) - actual) / np.maximum(others, 1), overall)
        predicted = np.where(covered, own + self._offsets, overall if protocol == "strict" else own)
        return np.asarray(np.clip(predicted, *scale) - actual)
