"""Lists of items, each with its predicted rating and its reason in words."""

import os
from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from trusthop.answers import ListModelName, Recommendation
from trusthop.progress import Report
from trusthop.recommend.blend import UNFITTED_PREFIX
from trusthop.recommend.model import Model
from trusthop.recommend.predictor import PAIRS_PER_SEARCH, Interactions, trusted_raters
from trusthop.recommend.ranking import STARTING_RANKING, Ranked, Ranker
from trusthop.recommend.reasons import SHOWN, Reasons
from trusthop.recommend.serving import contributors_of, guard_notes, predictor_for
from trusthop.recommend.shelf import is_listable, listable
from trusthop.snapshot.arrays import Flags
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.engine import Engine

_USERS_AT_ONCE = 100


class Wanted(NamedTuple):
    """The `limit` best after the first `offset`, of those `items` that have the `tags` and are not hidden.

    `exclude` may hold unknown ids, and with `allow_unknown` so may `items`.
    """

    limit: int
    offset: int
    items: Collection[str] | None
    exclude: Collection[str]
    tags: Collection[str]
    allow_unknown: bool


class Recommender:
    """The lists of one request."""

    def __init__(
        self, engine: Engine, model: Model, name: ListModelName, wanted: Wanted, budget: float | None
    ) -> None:
        snapshot = self._snapshot = engine.snapshot
        self._engine, self._model, self._name, self._wanted, self._budget = (
            engine,
            model,
            name,
            wanted,
            budget,
        )
        self._allowed, self._new_ids = _allowed(snapshot, wanted)
        self._statistics = statistics = model.statistics_for(snapshot)
        popularity = statistics.guarded_popularity if name == "guarded" else statistics.popularity
        self._ranker = Ranker(snapshot, popularity, model.ranking or STARTING_RANKING)
        self._has_ratings = not snapshot.implicit and len(snapshot.ratings) > 0
        self._predictor = (
            predictor_for(snapshot, model, name) if self._has_ratings else Interactions(snapshot)
        )
        self.is_fitted = model.ranking is not None and not (self._has_ratings and model.blend is None)

    def list_for(self, user: str, with_contributors: bool) -> tuple[list[Recommendation], bool]:
        """The list, and whether anything known of the user bears on it. An unknown user gets a fallback."""
        row = self._snapshot.users.find(user)
        ranked = self._ranked(self._ranker, row)
        return list(self._results(row, ranked, with_contributors)), bool(ranked.reasons.any())

    def unguarded_items(self, user: str) -> list[str]:
        """What `blend` would list."""
        ranker = Ranker(self._snapshot, self._statistics.popularity, self._ranker.ranking)
        return self._ids(self._ranked(ranker, self._snapshot.users.find(user)))

    def lists_for(self, users: list[str], report: Report) -> Iterator[list[Recommendation]]:
        """Each user's list, without contributors."""

        def block_from(first: int) -> list[list[Recommendation]]:
            return [self.list_for(user, False)[0] for user in users[first : first + _USERS_AT_ONCE]]

        # Only the kernels release the interpreter's lock, so more threads would gain nothing.
        pool, starts = ThreadPoolExecutor(min(os.cpu_count() or 1, 3)), range(0, len(users), _USERS_AT_ONCE)
        try:
            for first, block in zip(starts, pool.map(block_from, starts), strict=True):
                report("Recommending", first / len(users))
                yield from block
        finally:
            pool.shutdown(cancel_futures=True)

    def _ranked(self, ranker: Ranker, user: int) -> Ranked:
        limit = self._wanted.limit if len(self._snapshot.ratings) else 0
        return ranker.ranked(user, limit, self._allowed, self._wanted.offset)

    def _ids(self, ranked: Ranked) -> list[str]:
        known = self._snapshot.items
        return [known[i] if i < len(known) else self._new_ids[i - len(known)] for i in ranked.items.tolist()]

    def _results(self, user: int, ranked: Ranked, with_contributors: bool) -> Iterator[Recommendation]:
        snapshot, ids = self._snapshot, self._ids(ranked)
        items = [item if item < len(snapshot.items) else MISSING for item in ranked.items.tolist()]
        trusted = trusted_raters(self._engine, user, items, self._budget)
        reasons = Reasons(snapshot, self._statistics, user, ranked)
        # In parts, since the evidence of each item has a row for every trusted user.
        for first in range(0, len(items), PAIRS_PER_SEARCH):
            part = items[first : first + PAIRS_PER_SEARCH]
            estimates = self._predictor.predict(user, part, trusted)
            notes = guard_notes(snapshot, self._model, self._name, user, part, trusted)
            for place, (estimate, (discounted, blend_rating)) in enumerate(
                zip(estimates, notes, strict=True), first
            ):
                basis, because = reasons.of(place, items[place], estimate)
                yield Recommendation(
                    item=ids[place],
                    score=float(ranked.scores[place]),
                    rating=estimate.rating if self._has_ratings else None,
                    basis=basis if self.is_fitted else UNFITTED_PREFIX + basis,
                    contributor_count=estimate.raters,
                    contributors=contributors_of(snapshot, trusted, estimate, SHOWN)
                    if with_contributors
                    else [],
                    discounted=discounted,
                    blend_rating=blend_rating,
                    because=because,
                )


def _allowed(snapshot: Snapshot, wanted: Wanted) -> tuple[Flags, list[str]]:
    """Which items may be listed; and the ids of the new ones, which are numbered on from the last known."""
    allowed, barred, new = listable(snapshot, wanted.tags), set(wanted.exclude), list[str]()
    if wanted.items is not None:
        find = snapshot.items.find if wanted.allow_unknown else snapshot.item
        found = {id_: find(id_) for id_ in wanted.items}
        allowed &= np.bincount([at for at in found.values() if at != MISSING], minlength=len(allowed)) > 0
        new = [id_ for id_ in sorted(found.keys() - barred) if found[id_] == MISSING]
        new = [id_ for id_ in new if is_listable(snapshot, id_, wanted.tags)]
    allowed[[at for at in map(snapshot.items.find, barred) if at != MISSING]] = False
    return np.append(allowed, np.ones(len(new), np.bool_)), new
