"""Which items to recommend: those that a user is most likely to pick and rate well.

Every item has a score, a weighted sum of features from six kinds of evidence:

    popularity   an item's likes, in all and lately (`popularity.py`)
    near, wide   what the 30 and the 600 users with the most items in common liked; rare items count more
    peers        what the 150 users with the most successors in common liked
    trust        what the 150 users with the most PageRank liked; fake accounts cannot multiply that
    item model   EASE and PureSVD over the user's own items (`item_model.py`)

This is stacking (Wolpert, Neural Networks 1992): `ranking_fit.py` learns the weights from held-out data, so
evidence that does not help on a network gets no weight there. The user's own ratings and ties, and those of
their neighbours, are read from the current snapshot. A list reads at most about 300,000 of them, and a
few numbers of each item. So there is one ranking, which a filter or a page only cuts.

>>> from trusthop.recommend.statistics import Statistics
>>> ratings = Matrix.of(np.array([0, 1, 1, 2]), np.array([0, 0, 1, 2]), np.ones(4), (3, 3))
>>> ties = Matrix.of(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0), (3, 3))
>>> snapshot = Snapshot(IdMap(["a", "b", "c"]), IdMap(["x", "y", "z"]), ties, ratings)
>>> Ranker(snapshot, Statistics(snapshot).popularity).ranked(user=0, limit=2).items.tolist()
[1, 2]
"""

from collections.abc import Iterator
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
# The columns of `Ranked.reasons`.
TRUST, OWN_LIKES, PEERS = range(3)

_WALKS = ("near", "wide", "peers", "trust")
_BY_NEAR, _BY_WIDE, _BY_PEERS, _BY_TRUST = range(4)
_MODELS = ("ease", "ease of likes", "recent ease", "16 factors", "64 factors")
_TRENDS = tuple(f"trend {number}" for number in range(1, 5))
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
    *_TRENDS,
    *(f"{walk} share" for walk in _WALKS),
    *_MODELS,
)
_PLACES = {name: place for place, name in enumerate(FEATURES)}
_REPEATED = slice(len(_BY_EXPERIENCE), 2 * len(_BY_EXPERIENCE))
_PRIOR = {
    **{"log likes": 0.8, "bias": 0.3, "wide lift": 0.5, "root near": 1.0},
    **{"trust lift": 0.3, "root trust": 0.5, "root ease of likes": 0.5, "trend 2": 0.2},
}
STARTING_WEIGHTS = np.array([_PRIOR.get(name, 0.0) for name in FEATURES])

# For the fit, each kind of evidence puts this many candidates forward.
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


class Ranked(NamedTuple):
    """The best items first, with their scores, and for each which evidence speaks for it.

    `peers` are those who trust the same people as the user.
    """

    items: Indices
    scores: Floats
    reasons: Flags
    peers: Indices


class _Evidence(NamedTuple):
    """One user's items, their experience, and each of _WALKS' sums by item.

    `modelled` has any scores of the item model, for the items `in_model`.
    """

    own: Indices
    experience: float
    walks: list[SparseVector]
    peers: Indices
    in_model: Indices
    modelled: Singles


# A feature's name, some items, a factor, and each item's value before that. For other items it is 0. With no
# items, the values are those of `Popularity.table`'s columns.
_Feature = tuple[str, Indices | None, float, Singles]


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

    def ranked(self, user: int, limit: int, allowed: Flags | None = None, offset: int = 0) -> Ranked:
        """The best `limit` items after the first `offset` that `user` has not rated. MISSING is a guest.

        `allowed` may go on past the snapshot's last item, for new items.
        """
        rated = _NONE if user == MISSING else self.snapshot.ratings.row(user)[0]
        evidence = self._evidence(user, not len(rated), rated)
        scores = self._scores(
            evidence, not len(rated), len(self.snapshot.items if allowed is None else allowed)
        )
        if allowed is not None:
            np.putmask(scores, ~allowed, -np.inf)
        scores[rated] = -np.inf
        best = _best(scores, offset + limit)[offset:]
        trust, taste, peers = (evidence.walks[walk].at(best) > 0 for walk in (_BY_TRUST, _BY_WIDE, _BY_PEERS))
        goes_with = np.maximum(evidence.modelled[RATED], evidence.modelled[LIKED]).astype(np.float64)
        taste |= SparseVector(evidence.in_model, goes_with).at(best) > 0.01
        return Ranked(
            best, scores[best].astype(np.float64), np.array([trust, taste, peers]).T, evidence.peers
        )

    def candidates(self, user: int, newcomer: bool) -> tuple[Indices, Singles]:
        """For the fit: the best items by each kind of evidence, by rising index, and FEATURES by those.

        For a `newcomer`, the user's own ratings are left out but are no evidence.
        """
        rated = self.snapshot.ratings.row(user)[0]
        evidence = self._evidence(user, newcomer, rated)
        modelled = SparseVector(evidence.in_model, evidence.modelled.sum(axis=0, dtype=np.float64))
        pools = [order[: _POOL + len(rated)] for order in self.popularity.orders]
        items = np.unique(
            np.concatenate([*pools, *(sums.largest(_POOL).keys for sums in (*evidence.walks, modelled))])
        )
        items = items[~is_among(items, rated)]
        features = np.zeros((len(FEATURES), len(items)), np.float32)
        for name, own, factor, values in self._features(evidence, items):
            features[_PLACES[name], slice(None) if own is None else items.searchsorted(own)] = factor * values
        features[_REPEATED] = features[: len(_BY_EXPERIENCE)] * evidence.experience
        return items, features

    def _scores(self, evidence: _Evidence, newcomer: bool, size: int) -> Singles:
        weights = (self.ranking.newcomer_weights if newcomer else self.ranking.weights).copy()
        weights[: len(_BY_EXPERIENCE)] += evidence.experience * weights[_REPEATED]
        scores = np.zeros(size, np.float32)
        for name, items, factor, values in self._features(evidence):
            walks.add_values(scores, items, factor * weights.item(_PLACES[name]), values)
        scores[evidence.walks[_BY_TRUST].keys] += _TRUSTED_FIRST * newcomer
        return scores

    def _evidence(self, user: int, newcomer: bool, rated: Indices) -> _Evidence:
        ties = self.snapshot.ties.count(user) if user != MISSING and self.steps else 0
        groups, own = [_NOBODY] * len(_WALKS), _NONE
        in_model, modelled = _NONE, np.empty((SCORES, 0), np.float32)
        if ties:
            groups[_BY_PEERS], groups[_BY_TRUST] = self._peers(user), self._trusted(user)
        if not newcomer:
            own, liking, recency = self._own(user)
            groups[_BY_NEAR], groups[_BY_WIDE] = self._like_minded(user, own, liking)
            items, places = self.ranking.locate(self.snapshot.items)
            place = places.take(own, mode="clip")
            if (known := place != MISSING).any():
                scores = self.ranking.model.scores(
                    place[known], liking[known], None if recency is None else recency[known]
                )
                in_model, modelled = items[items != MISSING], scores.compress(items != MISSING, axis=1)
        ratings, good = self.snapshot.ratings, self.popularity.well_rated
        liked = [_sum_rows(ratings, users, good, rated) if len(users.keys) else _NOBODY for users in groups]
        count = ties if newcomer else len(rated)
        experience = (log1p(count) - 2) / 4 if count else 0.0
        return _Evidence(own, experience, liked, groups[_BY_PEERS].keys, in_model, modelled)

    def _features(self, evidence: _Evidence, among: Indices | None = None) -> Iterator[_Feature]:
        """All but those by experience, of every item or of those `among`."""
        popularity, own = self.popularity, evidence.own
        table = popularity.table if among is None else popularity.of(among)
        general = {"log likes": LOG_LIKES, "reach": REACH, "log raters": LOG_RATERS, "bias": BIAS}
        if popularity.has_trends:
            general |= {name: row for row, name in enumerate(_TRENDS, TRENDS.start)}
        yield from ((name, among, 1, table[row]) for name, row in general.items())
        if len(own):
            # How popular the user's own items are, and how surely that is known.
            usual, sure = float(popularity.of(own)[LOG_RATERS].mean()), len(own) / (len(own) + 3)
            gaps, mainstream = table[LOG_RATERS] - usual, (usual - popularity.log_most_raters) / 3
            yield "popularity gap", among, sure, np.abs(gaps, out=gaps)
            yield "popularity by mainstream taste", among, sure * mainstream, table[LOG_RATERS]

        for walk, sums in zip(_WALKS, evidence.walks, strict=True):
            if len(sums.keys):
                total, most = float(sums.values.sum()), float(sums.values.max())
                items, values = sums if among is None else (among, sums.at(among))
                walked, chance = values.astype(np.float32), popularity.table[CHANCE].take(items, mode="clip")
                # The guard discounts the crowd, and not those whom the user trusts.
                if popularity.is_guarded and walk != "trust":
                    walked *= popularity.table[HEARD].take(items, mode="clip")
                yield f"{walk} lift", items, 1, np.log1p(walked / (chance * total))
                yield f"root {walk}", items, most**-0.5, (roots := np.sqrt(walked))
                yield f"{walk} share", items, 5 * total**-0.5, roots

        kept = slice(None) if among is None else is_among(evidence.in_model, among)
        if len(items := evidence.in_model[kept]):
            heard = popularity.table[HEARD].take(items, mode="clip")
            yield "in the item model", items, 1, heard
            for name, modelled in zip(
                _MODELS, np.maximum(evidence.modelled[:, kept], -1) * heard, strict=True
            ):
                yield name, items, 1, modelled
                yield f"root {name}", items, 1, np.sqrt(np.maximum(modelled, 0))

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


def _best(scores: Singles, count: int) -> Indices:
    """The places of the `count` largest that are above -inf, best first; of equals, the first."""
    # That many of any part are as large as the bound, so only a few need to be sorted.
    part = scores[:: max(1, len(scores) // (200 * count + 1))]
    bound = np.partition(part, -count)[-count] if 0 < count < len(part) else -np.inf
    places = np.flatnonzero(scores >= max(bound, np.finfo(np.float32).min)).astype(np.int32)
    return places[np.argsort(-scores[places], kind="stable")[:count]]


def _sum_rows(matrix: Matrix, rows: SparseVector, least: float, barred: Indices) -> SparseVector:
    """For each column but the `barred`, the weights of the `rows` that have at least `least` there."""
    return SparseVector(*walks.sum_rows(*matrix.spans, matrix.width, *rows, least, barred))
