"""Lists of items, each with its predicted rating and its reason in words."""

import os
from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from trusthop.answers import ListModelName, Recommendation
from trusthop.progress import Report
from trusthop.recommend.blend import UNFITTED_PREFIX
from trusthop.recommend.model import Model
from trusthop.recommend.predictor import NOBODY_TRUSTED, PAIRS_PER_SEARCH, Interactions, trusted_raters
from trusthop.recommend.ranking import STARTING_RANKING, Ranked, Ranker
from trusthop.recommend.serving import contributors_of, guard_notes, predictor_for
from trusthop.snapshot.ids import MISSING
from trusthop.trust.engine import Engine
from trusthop.wording import counted

# In the order of `ranking.REASONS`, but for the last.
_GROUPS = ("users whom the user trusts", "users who {} the same items", "users who trust the same people")
# A predicted rating this many deviations below the user's mean calls for a word of explanation.
_LOW = 0.2
_USERS_AT_ONCE = 100


class Recommender:
    """The lists of one request: the best `limit` items that a user has not rated, among `items` if given.

    `exclude` may hold unknown ids, and with `allow_unknown` so may `items`.
    """

    def __init__(
        self,
        engine: Engine,
        model: Model,
        name: ListModelName = "blend",
        limit: int = 10,
        items: Collection[str] | None = None,
        exclude: Collection[str] = (),
        allow_unknown: bool = False,
        budget: float | None = None,
    ) -> None:
        snapshot = self._snapshot = engine.snapshot
        self._engine, self._model, self._name, self._limit, self._budget = engine, model, name, limit, budget
        barred = set(exclude)
        self._exclude = np.array([i for i in map(snapshot.items.find, barred) if i != MISSING], np.int32)
        self._among, self._new_ids = None, []
        if items is not None:
            found = {id_: snapshot.items.find(id_) if allow_unknown else snapshot.item(id_) for id_ in items}
            # New items are numbered on from the last known one.
            self._new_ids = sorted(
                id_ for id_, index in found.items() if index == MISSING and id_ not in barred
            )
            new = range(len(snapshot.items), len(snapshot.items) + len(self._new_ids))
            self._among = np.array([*(index for index in found.values() if index != MISSING), *new], np.int32)
        self._statistics = statistics = model.statistics_for(snapshot)
        popularity = statistics.guarded_popularity if name == "guarded" else statistics.popularity
        self._ranker = Ranker(snapshot, popularity, model.ranking or STARTING_RANKING)
        self._has_ratings = not snapshot.implicit and len(snapshot.ratings) > 0
        self._predictor = (
            predictor_for(snapshot, model, name) if self._has_ratings else Interactions(snapshot)
        )
        self.is_fitted = model.ranking is not None and not (self._has_ratings and model.blend is None)

    def list_for(self, user: str, contributors: int) -> tuple[list[Recommendation], bool]:
        """The list, and whether anything known of the user bears on it. An unknown user gets a fallback."""
        row = self._snapshot.users.find(user)
        ranked = self._ranked(self._ranker, row)
        return list(self._results(row, ranked, contributors)), bool(ranked.reasons.any())

    def unguarded_items(self, user: str) -> list[str]:
        """What `blend` would list."""
        ranker = Ranker(self._snapshot, self._statistics.popularity, self._ranker.ranking)
        return self._ids(self._ranked(ranker, self._snapshot.users.find(user)))

    def lists_for(self, users: list[str], report: Report) -> Iterator[list[Recommendation]]:
        """Each user's list, without contributors."""

        def block_from(first: int) -> list[list[Recommendation]]:
            return [self.list_for(user, 0)[0] for user in users[first : first + _USERS_AT_ONCE]]

        # Only the kernels release the interpreter's lock, so more threads would gain nothing.
        pool, starts = ThreadPoolExecutor(min(os.cpu_count() or 1, 3)), range(0, len(users), _USERS_AT_ONCE)
        try:
            for first, block in zip(starts, pool.map(block_from, starts), strict=True):
                report("Recommending", first / len(users))
                yield from block
        finally:
            pool.shutdown(cancel_futures=True)

    def _ranked(self, ranker: Ranker, user: int) -> Ranked:
        limit = min(self._limit, len(self._snapshot.items) + len(self._new_ids))
        return ranker.ranked(user, limit if len(self._snapshot.ratings) else 0, self._among, self._exclude)

    def _ids(self, ranked: Ranked) -> list[str]:
        known = self._snapshot.items
        return [known[i] if i < len(known) else self._new_ids[i - len(known)] for i in ranked.items.tolist()]

    def _results(self, user: int, ranked: Ranked, contributors: int) -> Iterator[Recommendation]:
        snapshot, ids = self._snapshot, self._ids(ranked)
        items = [item if item < len(snapshot.items) else MISSING for item in ranked.items.tolist()]
        searches = contributors or self._has_ratings
        trusted = trusted_raters(self._engine, user, items, self._budget) if searches else NOBODY_TRUSTED
        own = np.empty(0) if user == MISSING else snapshot.ratings.row(user)[1]
        mean = float(own.mean()) if len(own) else None
        # In parts, since the evidence of each item has a row for every trusted user.
        for first in range(0, len(items), PAIRS_PER_SEARCH):
            part = items[first : first + PAIRS_PER_SEARCH]
            estimates = self._predictor.predict(user, part, trusted)
            notes = guard_notes(snapshot, self._model, self._name, user, part, trusted)
            for place, (estimate, (discounted, blend_rating)) in enumerate(
                zip(estimates, notes, strict=True), first
            ):
                basis = self._reason(user, items[place], ranked.reasons[place].tolist())
                if self._has_ratings:
                    basis += self._despite(items[place], estimate.rating, mean)
                yield Recommendation(
                    item=ids[place],
                    score=float(ranked.scores[place]),
                    rating=estimate.rating if self._has_ratings else None,
                    basis=basis if self.is_fitted else UNFITTED_PREFIX + basis,
                    contributor_count=estimate.raters,
                    contributors=contributors_of(snapshot, trusted, estimate, contributors)
                    if contributors
                    else [],
                    discounted=discounted,
                    blend_rating=blend_rating,
                )

    def _reason(self, user: int, item: int, reasons: list[bool]) -> str:
        snapshot = self._snapshot
        if item == MISSING:
            return "fallback: the item is new, and nothing is known of it"
        verb, liked, noun = (
            ("pick", "picked", "user") if snapshot.implicit else ("rate", "rated well", "rating")
        )
        total = counted(snapshot.ratings.transposed.count(item), noun)
        if groups := [
            group.format(verb) for group, applies in zip(_GROUPS, reasons, strict=False) if applies
        ]:
            return f"{liked} by {' and by '.join(groups[:2])}; {total} in all"
        if reasons[-1]:
            return f"goes with the user's own items; {total} in all"
        if user == MISSING:
            cause = "the user is unknown"
        elif snapshot.ratings.count(user) or snapshot.ties.count(user):
            cause = f"nobody close to the user {'picked it' if snapshot.implicit else 'rated it well'}"
        else:
            cause = f"the user has no {'interactions' if snapshot.implicit else 'ratings'} and no ties"
        popularity = "recent popularity" if self._ranker.popularity.has_trends else "popularity"
        return f"fallback: by {popularity} ({total}), because {cause}"

    def _despite(self, item: int, rating: float, mean: float | None) -> str:
        """Why an item is listed although its predicted rating is low; empty if it is not."""
        biases = self._statistics.biases
        usual = biases.centre if mean is None else mean
        if item == MISSING or rating >= usual - _LOW * biases.spread:
            return ""
        ratings = self._snapshot.ratings.transposed.row(item)[1]
        liked = np.count_nonzero(ratings >= self._statistics.well_rated)
        whose = "the overall" if mean is None else "the user's"
        return (
            f"; predicted below {whose} mean of {usual:.2f}, but "
            f"ranked by the chance of being picked and liked, and {liked:,} of its raters liked it"
        )
