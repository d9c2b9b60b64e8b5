"""The usual recommenders, to compare Trusthop's lists with.

- `item_knn`: cosine similarity with shrinkage (Deshpande and Karypis, TOIS 2004).
- `rp3beta`: a walk of three steps, divided by a power of popularity (Paudel et al., TiiS 2016).
- `ease`: a linear autoencoder (Steck, WWW 2019), over the 6,000 most rated items, as its cost is cubic.
- `als`: weighted matrix factorisation (Hu, Koren and Volinsky, ICDM 2008), if `implicit` is installed.

Each may read every rating or only the good ones; of a log, every interaction or the logarithms of the counts.
Where a peer has nothing to go on, its list is filled with the most liked items.
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from importlib.util import find_spec
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, csr_matrix, diags_array, vstack

from trusthop.recommend.item_model import ease
from trusthop.recommend.statistics import Statistics
from trusthop.snapshot.arrays import Indices, Singles

# Gives the score of every item for each of some users.
Scorer = Callable[[Indices], Singles]
Choice = dict[str, Any]

_EASE_ITEMS = 6000
_ITEMS_AT_ONCE = 1000
_SCORES_AT_ONCE = 20_000_000


class Peer(NamedTuple):
    """What builds a scorer for some users, and the values to try for each setting, the likeliest first."""

    build: Callable[..., Scorer]
    grid: dict[str, Sequence[Any]]


def _item_knn(seen: csr_array, users: Indices, shrinkage: float, neighbours: int) -> Scorer:
    norms, by_item = np.sqrt(seen.power(2).sum(axis=0)), csr_array(seen.T)

    def similarities(items: Indices) -> csr_array:
        shared = csr_array(by_item[items] @ seen)
        shared.data /= norms[items].repeat(np.diff(shared.indptr)) * norms[shared.indices] + shrinkage
        return shared

    return _by_neighbours(seen, users, similarities, neighbours)


def _rp3beta(seen: csr_array, users: Indices, alpha: float, beta: float) -> Scorer:
    by_user, by_item = (np.maximum(seen.sum(axis=axis), 1e-9) for axis in (1, 0))
    to_users, to_items = (
        csr_array(diags_array(1 / by_item) @ seen.T),
        csr_array(diags_array(1 / by_user) @ seen),
    )
    to_users.data **= alpha
    to_items.data = to_items.data**alpha / by_item[to_items.indices] ** beta
    return _by_neighbours(seen, users, lambda items: csr_array(to_users[items] @ to_items), 300)


def _ease(seen: csr_array, users: Indices, ridge: float) -> Scorer:
    counts = np.bincount(seen.indices, minlength=seen.shape[1])
    items = np.argsort(-counts, kind="stable")[:_EASE_ITEMS]
    inputs = seen[:, items]
    weights = ease(inputs, ridge)

    def scores(rows: Indices) -> Singles:
        found = np.zeros((len(rows), seen.shape[1]), np.float32)
        found[:, items] = inputs[rows] @ weights
        return found

    return scores


def _als(seen: csr_array, users: Indices, ridge_and_alpha: tuple[float, float], factors: int) -> Scorer:
    from implicit.cpu.als import AlternatingLeastSquares

    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # Its advice on BLAS threads.
        model = AlternatingLeastSquares(factors, *ridge_and_alpha, iterations=15, random_state=0)
    model.fit(csr_matrix(seen), show_progress=False)
    return lambda rows: model.user_factors[rows] @ model.item_factors.T


PEERS = {
    "item_knn": Peer(_item_knn, {"shrinkage": (100, 10, 1000), "neighbours": (500, 100)}),
    "rp3beta": Peer(_rp3beta, {"beta": (0.2, 0, 0.5), "alpha": (0.7, 0.4, 1.0)}),
    "ease": Peer(_ease, {"ridge": (300, 30, 100, 1000)}),
    "als": Peer(_als, {"ridge_and_alpha": ((30, 5), (10, 2), (100, 10), (100, 30)), "factors": (64, 16)}),
}


def is_installed(name: str) -> bool:
    return name != "als" or find_spec("implicit") is not None


def tuned(name: str, quality: Callable[[Choice], float]) -> Choice:
    """The best settings that are found by changing one at a time."""
    grid = {"reads": ("all", "liked"), **PEERS[name].grid}
    best = {setting: values[0] for setting, values in grid.items()}
    record = quality(best)
    for setting, values in grid.items():
        for choice in [{**best, setting: value} for value in values[1:]]:
            if (found := quality(choice)) > record:
                best, record = choice, found
    return best


def peer_lists(
    name: str, choice: Choice, statistics: Statistics, users: list[int], top: int
) -> Iterator[list[int]]:
    """For each user, the unrated items with the best scores above 0: `top` of them, or fewer."""
    ratings, settings = statistics.snapshot.ratings, dict(choice)
    values = np.ones(len(ratings))
    if settings.pop("reads") == "liked":
        liked = ratings.values >= statistics.well_rated
        values = (
            np.log1p(ratings.values) / np.log1p(ratings.values).mean()
            if statistics.snapshot.implicit
            else liked * values
        )
    arrays = values.astype(np.float32), ratings.columns.copy(), ratings.offsets.astype(np.int32)
    seen = csr_array(arrays, (ratings.height, ratings.width))
    seen.eliminate_zeros()
    asked, size = np.array(users, np.int32), max(1, _SCORES_AT_ONCE // ratings.width)
    scorer = PEERS[name].build(seen, asked, **settings)
    for first in range(0, len(asked), size):
        for user, scores in zip(
            users[first : first + size], scorer(asked[first : first + size]), strict=True
        ):
            scores[ratings.row(user)[0]] = 0
            best = np.flatnonzero(scores > 0) if seen.indptr[user + 1] > seen.indptr[user] else asked[:0]
            if len(best) > top:
                best = best[np.argpartition(scores[best], -top)[-top:]]
            yield best[np.argsort(-scores[best], kind="stable")].tolist()


def _by_neighbours(
    seen: csr_array, users: Indices, similarities: Callable[[Indices], csr_array], neighbours: int
) -> Scorer:
    """Score by the `neighbours` most similar items of each item that one of `users` has rated."""
    items = np.unique(seen[users].indices)
    blocks: list[Any] = [csr_array((0, seen.shape[1]), dtype=np.float32)]
    for first in range(0, len(items), _ITEMS_AT_ONCE):
        block = similarities(items[first : first + _ITEMS_AT_ONCE])
        for start, end in pairwise(block.indptr.tolist()):
            # One more, since an item is its own neighbour.
            if end - start > neighbours + 1:
                row = block.data[start:end]
                row[np.argpartition(row, -neighbours - 1)[: -neighbours - 1]] = 0
        block.eliminate_zeros()
        blocks.append(block.copy())
    nearest = vstack(blocks, format="csr")
    return lambda rows: (seen[rows][:, items] @ nearest).toarray()
