"""Which items go together: linear models of the 3,000 most rated items.

With X the users by those items:

- EASE (Steck, WWW 2019) regresses each column of X on all the others, with a ridge penalty. It is fitted
  twice: on who rated what, and on who liked what.
- PureSVD (Cremonesi, Koren and Turrin, RecSys 2010) projects a row of X onto its leading singular vectors,
  here 16 and 64 of them, after scaling down busy users and popular items.

Neither holds anything of a user, so a user's current row is scored as it is. A fit inverts two matrices of
3,000 by 3,000, on a sample of the users if they are many; scoring reads one row of each for every item
that the user rated.

>>> ratings = Matrix.of(np.repeat(np.arange(6), 2), np.array([0, 1] * 3 + [2, 3] * 3), np.ones(12), (6, 4))
>>> model = fit_item_model(ratings, np.ones(12), np.random.default_rng(0))
>>> scores = model.scores(np.array([0]), liking=np.ones(1), recency=None)
>>> int(model.items[scores[RATED].argmax()])
1
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from trusthop.snapshot.arrays import Floats, Indices, Singles
from trusthop.snapshot.matrix import Matrix

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# The rows of `ItemModel.scores`. RECENT is RATED with the user's latest items counting most.
RATED, LIKED, RECENT, BROAD_FACTORS, ALL_FACTORS = range(5)
SCORES = 5

_MOST_ITEMS = 3000
_FEWEST_RATERS = 3
# Users are sampled down to this many pairs of items rated by one user, and this many ratings.
_MOST_PAIRS = 1e8
_MOST_ENTRIES = 1.5e6
_RATED_RIDGE, _LIKED_RIDGE = 100.0, 300.0
_BROAD, _FACTORS = 16, 64


class ItemModel(NamedTuple):
    """`rated` and `liked` are items by items and `factors` is factors by items, as `items` orders them."""

    items: Indices
    rated: Singles
    liked: Singles
    factors: Singles
    scales: Singles

    def fits(self, width: int) -> bool:
        """Whether the arrays agree with each other, and with a network of `width` items."""
        size = len(self.items)
        shapes = [(size,), (size, size), (size, size), (len(self.factors), size), (size,)]
        if [array.shape for array in self] != shapes or self.items.dtype != np.int32:
            return False
        return bool(((self.items >= 0) & (self.items < width)).all())

    def scores(self, places: Indices, liking: Floats, recency: Floats | None) -> Singles:
        """SCORES rows for a user who rated the items at `places`. The best of each row is 1."""
        # einsum, since BLAS would start threads for each request.
        scores, rated = np.zeros((SCORES, len(self.items)), np.float32), self.rated[places]
        scores[RATED] = rated.sum(axis=0)
        scores[LIKED] = np.einsum("p,pi->i", liking.astype(np.float32), self.liked[places])
        if recency is not None:
            scores[RECENT] = np.einsum("p,pi->i", recency.astype(np.float32), rated)
        taste = np.einsum("fp,p->f", self.factors[:, places], self.scales[places])
        scores[BROAD_FACTORS] = np.einsum("f,fi->i", taste[:_BROAD], self.factors[:_BROAD]) / self.scales
        scores[ALL_FACTORS] = np.einsum("f,fi->i", taste[_BROAD:], self.factors[_BROAD:]) / self.scales
        scores[ALL_FACTORS] += scores[BROAD_FACTORS]
        scores[:, places] = 0
        # The floor keeps rounding errors from being scaled up, where nothing goes with the user's items.
        scores /= scores.max(axis=1, keepdims=True, initial=1e-4)
        return scores


_EMPTY = np.empty((0, 0), np.float32)
NO_ITEM_MODEL = ItemModel(np.empty(0, np.int32), _EMPTY, _EMPTY, _EMPTY, _EMPTY.ravel())


def fit_item_model(ratings: Matrix, liking: Floats, rng: np.random.Generator) -> ItemModel:
    """`liking` says of each rating how much it shows that the item was liked, from 0 to 1."""
    from scipy.sparse import csr_array, diags_array

    counts = ratings.column_counts
    items = np.sort(np.argsort(-counts, kind="stable")[:_MOST_ITEMS]).astype(np.int32)
    items = items[counts[items] >= _FEWEST_RATERS]
    if len(items) < 2:
        return NO_ITEM_MODEL
    # Shifted by 1, so that a rating with no liking stays an entry.
    shifted = (1 + liking).astype(np.float32), ratings.columns, ratings.offsets
    liked = csr_array(shifted, (ratings.height, ratings.width))[:, items]
    lengths = np.diff(liked.indptr).astype(np.float64)
    share = min(_MOST_PAIRS / np.square(lengths).sum(), _MOST_ENTRIES / lengths.sum())
    liked = liked[np.flatnonzero((lengths > 0) & (rng.random(len(lengths)) < share))]
    rated = liked.sign()
    liked = liked - rated
    scales = np.maximum(rated.sum(axis=0), 1) ** np.float32(-0.3)
    scaled = diags_array(rated.sum(axis=1) ** np.float32(-0.5)) @ rated @ diags_array(scales)
    factors = _singular_vectors(csr_array(scaled), rng)
    return ItemModel(items, ease(rated, _RATED_RIDGE), ease(liked, _LIKED_RIDGE), factors, scales)


def ease(seen: "csr_array", ridge: float) -> Singles:
    """The weights B, with a diagonal of 0, that minimise |X - XB|^2 + ridge |B|^2."""
    from scipy.linalg import cho_factor, lapack

    gram = (seen.T @ seen).toarray(order="F")
    gram[np.diag_indices(len(gram))] += ridge
    factor, _ = cho_factor(gram, lower=False, overwrite_a=True, check_finite=False)
    upper = np.triu(lapack.spotri(factor, overwrite_c=True)[0])
    weights = np.ascontiguousarray(upper + upper.T)
    weights /= -np.diag(upper)
    np.fill_diagonal(weights, 0)
    return weights


def _singular_vectors(matrix: "csr_array", rng: np.random.Generator) -> Singles:
    """The leading right singular vectors, by subspace iteration (Halko, Martinsson and Tropp, 2011)."""
    width = matrix.shape[1]
    basis = rng.standard_normal((width, min(width, _FACTORS + 16)), np.float32)
    for _ in range(6):
        basis = np.linalg.qr(matrix.T @ (matrix @ basis))[0]
    projected = matrix @ basis
    rotation = np.linalg.eigh(projected.T @ projected)[1][:, ::-1]
    return np.ascontiguousarray((basis @ rotation[:, :_FACTORS]).T, np.float32)
