"""Which items to recommend: those that a user is most likely to pick and rate well.

CandidateItems come from six kinds of evidence, and a weighted sum of features from all six orders them:

    popularity   an item's likes, in all and lately (`popularity.py`)
    near, wide   what the 30 and the 600 users with the most items in common liked; rare items count more
    peers        what the 150 users with the most successors in common liked
    trust        what the 150 users with the most PageRank liked; fake accounts cannot multiply that
    item model   EASE and PureSVD over the user's own items (`item_model.py`)

This is stacking (Wolpert, Neural Networks 1992): `ranking_fit.py` learns the weights from held-out data, so
evidence that does not help on a network gets no weight there. The user's own ratings and ties, and those of
their neighbours, are read from the current snapshot. A list reads at most about 300,000 of them.

>>> from trusthop.recommend.statistics import Statistics
>>> ratings = Matrix.of(np.array([0, 1, 1, 2]), np.array([0, 0, 1, 2]), np.ones(4), (3, 3))
>>> ties = Matrix.of(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0), (3, 3))
>>> snapshot = Snapshot(IdMap(["a", "b", "c"]), IdMap(["x", "y", "z"]), ties, ratings)
>>> Ranker(snapshot, Statistics(snapshot).popularity).ranked(user=0, limit=2).items.tolist()
[1, 2]
"""

from dataclasses import dataclass, field
from math import log1p
from typing import NamedTuple

import numpy as np

from trusthop.recommend.item_model import LIKED, NO_ITEM_MODEL, RATED, SCORES, ItemModel
from trusthop.recommend.kernels import walks
from trusthop.recommend.pagerank import pagerank_from
from trusthop.recommend.popularity import (
    BIAS,
    CHANCE,
    HEARD,
    LOG_LIKES,
    LOG_RATERS,
    REACH,
    TRENDS,
    Popularity,
)
from trusthop.recommend.sparse import SparseVector, is_among
from trusthop.snapshot.arrays import Flags, Floats, Indices, Singles
from trusthop.snapshot.ids import MISSING, IdMap
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.snapshot import Snapshot

PAGERANK_STEPS = 2
REASONS = ("trust", "taste", "peers", "item model")

_WALKS = ("near", "wide", "peers", "trust")
_BY_NEAR, _BY_WIDE, _BY_PEERS, _BY_TRUST = range(4)
_MODELS = ("ease", "ease of likes", "recent ease", "16 factors", "64 factors")
# These come twice: as they are, and times the user's experience, the log of their ratings or else their ties.
_BY_EXPERIENCE = (
    *("log likes", "reach"),
    *(f"{walk} lift" for walk in _WALKS),
    *(f"root {evidence}" for evidence in (*_WALKS, *_MODELS)),
)
FEATURES = (
    *_BY_EXPERIENCE,
    *(f"{name} by experience" for name in _BY_EXPERIENCE),
    *("log raters", "bias", "popularity gap", "popularity by mainstream taste", "in the item model"),
    *(f"trend {number}" for number in range(1, 5)),
    *(f"{walk} share" for walk in _WALKS),
    *_MODELS,
)
_PRIOR = {
    **{"log likes": 0.8, "bias": 0.3, "wide lift": 0.5, "root near": 1.0},
    **{"trust lift": 0.3, "root trust": 0.5, "root ease of likes": 0.5, "trend 2": 0.2},
}
STARTING_WEIGHTS = np.array([_PRIOR.get(name, 0.0) for name in FEATURES])

# The fewest candidates that each kind of evidence puts forward.
_POOL = 64
_NEAR, _WIDE, _TRUSTED = 30, 600, 150
# The most of a user's own ratings that are read. For recency, one counts half as much after 5 later ones.
_MOST_OWN, _RECENT_ITEMS = 300, 5
# A strength of at least this is one above 0.
_LEAST_TRUST = 1e-300
# Trust is all that a user with no ratings has stated, so this much is added to whatever it points to.
_TRUSTED_FIRST = 30.0
_NONE = np.empty(0, np.int32)
_NOBODY = SparseVector(_NONE, np.empty(0))


@dataclass(frozen=True, eq=False)
class RankingModel:
    """What is fitted: the weights of FEATURES for users with ratings and without, and the item model.

    `ids` is the map in whose indices the item model names its items.
    """

    weights: Floats
    newcomer_weights: Floats
    model: ItemModel = NO_ITEM_MODEL
    ids: IdMap = field(default_factory=lambda: IdMap([]))
    _located: dict[IdMap, tuple[Indices, Indices]] = field(default_factory=dict, init=False, repr=False)

    def locate(self, ids: IdMap) -> tuple[Indices, Indices]:
        """The model's items as indices of `ids`, and each index's place in the model, or MISSING.

        The places have one more entry, a MISSING, which `take(mode="clip")` gives for any item added since.
        """
        for older, located in list(self._located.items()):
            if ids.continues(older):
                return located
        items = self.model.items if ids.continues(self.ids) else ids.find_all(self.ids.take(self.model.items))
        places = np.full(len(ids) + 1, MISSING, np.int32)
        places[items] = np.arange(len(items))
        places[-1] = MISSING
        self._located.clear()
        self._located[ids] = items, places
        return items, places


STARTING_RANKING = RankingModel(STARTING_WEIGHTS, STARTING_WEIGHTS)


class CandidateItems(NamedTuple):
    """Items; FEATURES by items; and REASONS by items, flagging the evidence that speaks for each."""

    items: Indices
    features: Singles
    reasons: Flags


class Ranked(NamedTuple):
    """The best candidates first, with their scores, and a row of REASONS for each."""

    items: Indices
    scores: Floats
    reasons: Flags


class _Evidence(NamedTuple):
    """One user's items, their experience, each of _WALKS' sums by item, and any scores of the item model."""

    own: Indices
    experience: float
    walks: list[SparseVector]
    modelled: Singles | None


def liking_of(values: Floats, well_rated: float, most: Floats | None) -> Floats:
    """From 0 to 1: whether each rating is good, or in a log how near a count is to its user's `most`."""
    return (values >= well_rated).astype(np.float64) if most is None else np.sqrt(values / most)


@dataclass(frozen=True)
class Ranker:
    """Lists for the users of `snapshot`. `popularity` and `ranking` may be of an earlier one."""

    snapshot: Snapshot
    popularity: Popularity
    ranking: RankingModel = STARTING_RANKING
    steps: int = PAGERANK_STEPS

    def ranked(self, user: int, limit: int, among: Indices | None = None, exclude: Indices = _NONE) -> Ranked:
        """The best `limit` items that `user` has not rated. A user of MISSING is a guest.

        `among` may hold indices past the snapshot's last item, which stand for new items.
        """
        newcomer = user == MISSING or not self.snapshot.ratings.count(user)
        found = self.candidates(user, newcomer, max(limit, _POOL), among, exclude)
        weights = self.ranking.newcomer_weights if newcomer else self.ranking.weights
        scores = (found.features * weights[:, None]).sum(axis=0)
        if newcomer:
            scores += _TRUSTED_FIRST * found.reasons[REASONS.index("trust")]
        best = np.argsort(-scores, kind="stable")[:limit]
        return Ranked(found.items[best], scores[best], found.reasons[:, best].T)

    def candidates(
        self,
        user: int,
        newcomer: bool,
        pool: int = _POOL,
        among: Indices | None = None,
        exclude: Indices = _NONE,
    ) -> CandidateItems:
        """The items `among`, or else the best `pool` by each kind of evidence; by rising index.

        For a `newcomer`, the user's own ratings are left out of the list but are no evidence.
        """
        rated = _NONE if user == MISSING else self.snapshot.ratings.row(user)[0]
        modelled, places = self.ranking.locate(self.snapshot.items)
        evidence = self._evidence(user, newcomer, rated, places)
        if among is None:
            pool += len(exclude)
            pools = [order[: pool + len(rated)] for order in self.popularity.orders]
            pools += [sums.largest(pool).keys for sums in evidence.walks]
            if evidence.modelled is not None:
                scores = evidence.modelled.sum(axis=0, dtype=np.float64)
                best = SparseVector(modelled, scores).largest(pool).keys
                pools.append(best[best != MISSING])
            among = np.concatenate(pools)
        items = np.unique(among)
        items = items[~is_among(items, np.append(rated, exclude))]
        return self._with_features(items, places.take(items, mode="clip"), evidence)

    def _evidence(self, user: int, newcomer: bool, rated: Indices, places: Indices) -> _Evidence:
        ties = self.snapshot.ties.count(user) if user != MISSING and self.steps else 0
        groups, own, modelled = [_NOBODY] * len(_WALKS), _NONE, None
        if ties:
            groups[_BY_PEERS], groups[_BY_TRUST] = self._peers(user), self._trusted(user)
        if not newcomer:
            own, liking, recency = self._own(user)
            groups[_BY_NEAR], groups[_BY_WIDE] = self._like_minded(user, own, liking)
            place = places.take(own, mode="clip")
            if (known := place != MISSING).any():
                recency = None if recency is None else recency[known]
                modelled = self.ranking.model.scores(place[known], liking[known], recency)
        ratings, good = self.snapshot.ratings, self.popularity.well_rated
        liked = [_sum_rows(ratings, users, good, rated) if len(users.keys) else _NOBODY for users in groups]
        count = ties if newcomer else len(rated)
        return _Evidence(own, (log1p(count) - 2) / 4 if count else 0.0, liked, modelled)

    def _with_features(self, items: Indices, places: Indices, evidence: _Evidence) -> CandidateItems:
        table, own = self.popularity.of(items), evidence.own
        walked = np.array([sums.at(items) for sums in evidence.walks])
        # The guard discounts the crowd, and not those whom the user trusts.
        walked[:_BY_TRUST] *= table[HEARD]
        shares = walked / [[sums.values.sum() or 1] for sums in evidence.walks]
        walked /= [[sums.values.max(initial=0) or 1] for sums in evidence.walks]
        in_model = table[HEARD] * (places != MISSING) * (evidence.modelled is not None)
        modelled = np.zeros((SCORES, len(items)), np.float32)
        if evidence.modelled is not None:
            modelled = np.maximum(evidence.modelled[:, places], -1) * in_model
        # How popular the user's own items are, and how surely that is known.
        usual, sure = self.popularity.of(own)[LOG_RATERS].sum() / max(len(own), 1), len(own) / (len(own) + 3)
        lifts, roots = np.log1p(shares / table[CHANCE]), np.sqrt(np.maximum(modelled, 0))
        plain = np.vstack([table[LOG_LIKES], table[REACH], lifts, np.sqrt(walked), roots], dtype=np.float32)
        rows = [
            plain,
            plain * evidence.experience,
            table[LOG_RATERS],
            table[BIAS],
            sure * np.abs(table[LOG_RATERS] - usual),
            sure * table[LOG_RATERS] * (usual - self.popularity.log_most_raters) / 3,
            in_model,
            table[TRENDS],
            5 * np.sqrt(shares),
            modelled,
        ]
        goes_with = np.maximum(modelled[RATED], modelled[LIKED]) > 0.01
        reasons = np.array([walked[_BY_TRUST] > 0, walked[_BY_WIDE] > 0, walked[_BY_PEERS] > 0, goes_with])
        return CandidateItems(items, np.vstack(rows, dtype=np.float32), reasons)

    def _own(self, user: int) -> tuple[Indices, Floats, Floats | None]:
        """The user's items, how much each was liked, and with times how recent each is among them."""
        ratings = self.snapshot.ratings
        (items, values), times = ratings.row(user), ratings.row_details(user).get("time")
        most = values.max(keepdims=True) if self.snapshot.implicit else None
        liking = liking_of(values, self.popularity.well_rated, most)
        if times is None:
            kept = slice(None, None, -(-len(items) // _MOST_OWN))
            return np.ascontiguousarray(items[kept]), liking[kept], None
        # A rating with no time has not aged.
        times = np.nan_to_num(times, nan=np.inf)
        latest = np.argsort(-times, kind="stable")[:_MOST_OWN]
        later = np.searchsorted(-times[latest], -times[latest])
        return items[latest], liking[latest], 0.5 ** (later / _RECENT_ITEMS)

    def _like_minded(self, user: int, own: Indices, liking: Floats) -> tuple[SparseVector, SparseVector]:
        """The _NEAR and the _WIDE users who have the most items in common with `user`."""
        counts, by_item = self.snapshot.ratings.stored.counts, self.snapshot.ratings.transposed
        weights = SparseVector(own, (0.3 + 0.7 * liking) / np.sqrt(by_item.stored.counts(own)))
        others, overlap = _sum_rows(by_item, weights, -np.inf, self._left_out(user))
        wide = SparseVector(others, overlap / np.sqrt(counts(others) + 4)).largest(_WIDE)
        near = SparseVector(wide.keys, wide.values**2).largest(_NEAR)
        return near, SparseVector(wide.keys, wide.values / (counts(wide.keys) + 4) ** 0.2)

    def _peers(self, user: int) -> SparseVector:
        """The users who have the most successors in common with `user`."""
        ties, by_target = self.snapshot.ties, self.snapshot.ties.transposed
        targets, strengths = ties.row(user)
        weights = SparseVector(targets, strengths / np.sqrt(by_target.stored.counts(targets)))
        others, overlap = _sum_rows(by_target, weights, _LEAST_TRUST, self._left_out(user))
        return self._raters(SparseVector(others, overlap / np.sqrt(ties.stored.counts(others) + 2)))

    def _trusted(self, user: int) -> SparseVector:
        """The users with the most PageRank. One whom everybody trusts says less about this user's taste."""
        ties = self.snapshot.ties
        reached = pagerank_from(ties, user, self.steps)
        users, pageranks = self._raters(reached.where(reached.keys != user))
        return SparseVector(users, pageranks / np.sqrt(ties.transposed.stored.counts(users)))

    def _raters(self, users: SparseVector) -> SparseVector:
        """The _TRUSTED largest of `users` who have ratings. One with many ratings counts for less in each."""
        counts = self.snapshot.ratings.stored.counts
        raters, weights = users.where(counts(users.keys) > 0).largest(_TRUSTED)
        return SparseVector(raters, weights / np.sqrt(counts(raters) + 4))

    def _left_out(self, user: int) -> Indices:
        """Those who cannot be the user's neighbours: the user, and those whom they distrust."""
        targets, strengths = self.snapshot.ties.row(user)
        return np.append(targets[strengths < 0], np.int32(user))


def _sum_rows(matrix: Matrix, rows: SparseVector, least: float, barred: Indices) -> SparseVector:
    """For each column but the `barred`, the weights of the `rows` that have at least `least` there."""
    return SparseVector(*walks.sum_rows(*matrix.spans, matrix.width, *rows, least, barred))
