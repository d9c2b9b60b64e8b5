"""Statistics of the whole network: biases, popularity and voices.

Each takes a few passes over the data, so a service keeps them for a snapshot that may be some seconds old,
and renews them in the background. Whatever belongs to one user or one item is read from the current
snapshot instead. So every array here may be too short for an index, which then has no statistics yet.
"""

from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from trusthop.recommend import guard
from trusthop.recommend.kernels.features import LARGEST_SCORE, RatingTables, Side
from trusthop.recommend.popularity import Popularity, popularity_of
from trusthop.snapshot.arrays import Floats
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.snapshot import Snapshot

_SHRINKAGE = 4.0
_SWEEPS = 2
# With no more ties and ratings than this, new statistics cost no more than an answer.
_FEW = 5000
_EQUAL_VOICES = np.empty(0)


class Biases(NamedTuple):
    """The baseline of Koren (KDD 2008): value = centre + spread * (row's bias + column's bias)."""

    rows: Floats
    columns: Floats
    centre: float
    spread: float
    low: float
    high: float

    def scores(self, values: Floats) -> Floats:
        return np.clip((values - self.centre) / self.spread, -LARGEST_SCORE, LARGEST_SCORE)

    def tables(self, matrix: Matrix, voices: Floats = _EQUAL_VOICES) -> RatingTables:
        """What the kernels read: these biases, beside the rows and columns of `matrix` as they are now."""
        rows, columns = Side(*matrix.spans, self.rows), Side(*matrix.transposed.spans, self.columns)
        return RatingTables(rows, columns, self.centre, self.spread, voices)


def biases_of(matrix: Matrix, given: Floats | None = None) -> Biases:
    """Shrunk biases, by alternating least squares. `given` replaces the matrix's own values."""
    from scipy.sparse import csr_array

    given = matrix.values if given is None else given
    values = given if len(matrix) else np.zeros(1)
    low, high = float(values.min()), float(values.max())
    # The values are scaled to between 0 and 1 first, since their own squares could overflow or vanish.
    units = (values - low) / ((high - low) or 1)
    centre, spread = low + (high - low) * float(units.mean()), (high - low) * float(units.std()) or 1.0
    biases = Biases(np.zeros(matrix.height), np.zeros(matrix.width), centre, spread, low, high)
    shape = matrix.height, matrix.width
    scores: Any = csr_array((biases.scores(given), matrix.columns, matrix.offsets), shape)
    rated: Any = csr_array((np.ones(len(matrix)), scores.indices, scores.indptr), shape)
    by_row, by_column = scores @ np.ones(matrix.width), np.ones(matrix.height) @ scores
    for _ in range(_SWEEPS):
        biases.columns[:] = (by_column - biases.rows @ rated) / (matrix.column_counts + _SHRINKAGE)
        biases.rows[:] = (by_row - rated @ biases.columns) / (matrix.counts + _SHRINKAGE)
    return biases


class Statistics:
    """The statistics of one snapshot, each worked out when it is first read."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot

    @cached_property
    def biases(self) -> Biases:
        """Of the ratings, or of the logarithms of a log's counts."""
        return biases_of(self.snapshot.ratings, self._values)

    @cached_property
    def tie_biases(self) -> Biases:
        return biases_of(self.snapshot.ties)

    @cached_property
    def well_rated(self) -> float:
        """The least good rating: one in the top 30% of the range, or half a deviation above the mean.

        In a log, every interaction is good.
        """
        _, _, centre, spread, low, high = self.biases
        return 0.0 if self.snapshot.implicit else min(low + 0.7 * (high - low), centre + spread / 2)

    @cached_property
    def popularity(self) -> Popularity:
        return popularity_of(self.snapshot.ratings, self.well_rated, self.biases.columns)

    @cached_property
    def voices(self) -> Floats:
        return guard.voices_of(self.snapshot)

    @cached_property
    def guarded_popularity(self) -> Popularity:
        ratings, biases = self.snapshot.ratings, self.biases
        residuals = biases.scores(self._values) - biases.rows[ratings.rows]
        voices, columns = self.voices[ratings.rows], ratings.columns
        heard = np.bincount(columns, voices * residuals, ratings.width)
        heard = heard / (np.bincount(columns, voices, ratings.width) + _SHRINKAGE)
        bias = np.clip(biases.columns, heard - guard.MARGIN, heard + guard.MARGIN)
        return popularity_of(ratings, self.well_rated, bias, voices)

    @property
    def _values(self) -> Floats:
        values = self.snapshot.ratings.values
        return np.log1p(values) if self.snapshot.implicit else values

    def serves(self, snapshot: Snapshot) -> bool:
        """Whether these may be used as the statistics of `snapshot`, which is usually a later one."""
        own = self.snapshot
        if own is snapshot:
            return True
        if (own.anchors, own.bans, own.implicit) != (snapshot.anchors, snapshot.bans, snapshot.implicit):
            return False
        if not (snapshot.users.continues(own.users) and snapshot.items.continues(own.items)):
            return False
        pairs = (own.ties, snapshot.ties), (own.ratings, snapshot.ratings)
        if all(old is new for old, new in pairs):
            return len(own.users) == len(snapshot.users) and len(own.items) == len(snapshot.items)
        # Once a matrix has grown or shrunk by a quarter, a new pass costs about as much as those writes did.
        similar = all(abs(len(new) - len(old)) <= len(old) / 4 for old, new in pairs)
        return similar and len(own.ties) + len(own.ratings) > _FEW

    def renewed(self, snapshot: Snapshot) -> "Statistics":
        """The prepared statistics of `snapshot`. Those whose data has not changed are taken over."""
        own, renewed = self.snapshot, Statistics(snapshot)
        kept = []
        if own.ratings is snapshot.ratings and own.implicit == snapshot.implicit:
            kept += ["biases", "well_rated", "popularity"]
        if own.ties is snapshot.ties and (own.anchors, own.bans) == (snapshot.anchors, snapshot.bans):
            kept += ["tie_biases", "voices"]
        vars(renewed).update({name: value for name, value in vars(self).items() if name in kept})
        return renewed.prepared()

    def prepared(self) -> Self:
        """Work out all of them now, and the transposes that answers read, so that no request waits."""
        snapshot = self.snapshot
        _ = self.popularity, self.tie_biases, snapshot.ties.transposed, snapshot.ratings.transposed
        if snapshot.anchors:
            _ = self.guarded_popularity
        return self
