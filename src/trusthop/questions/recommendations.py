"""Lists of items for one user or for many, from ids to finished answers."""

import os
from collections.abc import Collection, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Unpack, get_args

import numpy as np
import pandas as pd

from trusthop.answers import (
    LISTED,
    MOST_CONTRIBUTORS_PER_RECOMMENDATION,
    ListModelName,
    Recommendation,
    Recommendations,
    columns_of,
)
from trusthop.arguments import (
    Id,
    Settings,
    Table,
    count_of,
    frame_of_lists,
    id_of,
    ids_of,
    one_of,
    users_of,
)
from trusthop.progress import Report, silent
from trusthop.questions.base import Questions
from trusthop.questions.predictions import contributors_of, guard_notes, predictor_for
from trusthop.recommend.blend import UNFITTED_PREFIX
from trusthop.recommend.model import Model
from trusthop.recommend.predictor import NOBODY_TRUSTED, PAIRS_PER_SEARCH, Interactions, trusted_raters
from trusthop.recommend.ranking import STARTING_RANKING, Ranked, Ranker
from trusthop.snapshot.ids import MISSING
from trusthop.trust.engine import Engine
from trusthop.wording import counted

# In the order of `ranking.REASONS`, but for the last.
_GROUPS = ("users whom the user trusts", "users who {} the same items", "users who trust the same people")
# A predicted rating this many deviations below the user's mean calls for a word of explanation.
_LOW = 0.2
_USERS_AT_ONCE = 100


class RecommendationQuestions(Questions):
    def recommend(
        self,
        user: Id,
        limit: int = 10,
        *,
        items: Iterable[Id] | None = None,
        exclude: Iterable[Id] = (),
        model: ListModelName = "blend",
        allow_unknown: bool = False,
        **settings: Unpack[Settings],
    ) -> Recommendations:
        """The best items that `user` has not rated, among `items` if given, with the reasons for each.

        With `allow_unknown`, an unknown user gets the general list, and `items` may hold new ones.

        >>> [each.item for each in network.recommend("ann").results]
        ['heat']
        """
        user = id_of(user)
        if not allow_unknown:
            self._snapshot.user(user)
        return self._recommender(limit, items, exclude, model, allow_unknown, settings).answer(user)

    def recommend_many(
        self,
        users: Iterable[Id] | Table | None = None,
        limit: int = 10,
        *,
        items: Iterable[Id] | None = None,
        exclude: Iterable[Id] = (),
        model: ListModelName = "blend",
        **settings: Unpack[Settings],
    ) -> pd.DataFrame:
        """The lists of the users in a list, frame or file, in their order, or else of everyone.

        The columns are `user, item, rank, score, rating, basis`. Unknown users and items are allowed.

        >>> network.recommend_many(["ann", "a guest"], limit=1).iloc[:, :3]
              user  item  rank
        0      ann  heat     1
        1  a guest  heat     1
        """
        ids, whole = (sorted(self._snapshot.users.ids), set()) if users is None else users_of(users)
        recommender = self._recommender(limit, items, exclude, model, True, settings)
        with self._progress() as report:
            return frame_of_lists(recommender.columns(ids, report), {*self._whole, *whole})

    def _recommender(
        self,
        limit: int,
        items: Iterable[Id] | None,
        exclude: Iterable[Id],
        model: ListModelName,
        allow_unknown: bool,
        settings: Settings,
    ) -> "Recommender":
        name, limit = one_of(model, get_args(ListModelName), "model"), count_of(limit, "limit")
        among, barred = None if items is None else ids_of(items, "items"), ids_of(exclude, "exclude")
        engine, budget = self._engine(settings)
        return Recommender(engine, self._model, name, limit, among, barred, allow_unknown, budget)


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
        self._is_fitted = model.ranking is not None and not (self._has_ratings and model.blend is None)

    def answer(self, user: str) -> Recommendations:
        """An unknown user gets the general list."""
        snapshot, row, blend_items = self._snapshot, self._snapshot.users.find(user), None
        ranked = self._ranked(self._ranker, row)
        results = list(self._results(row, ranked, MOST_CONTRIBUTORS_PER_RECOMMENDATION))
        if self._name == "guarded":
            unguarded = Ranker(snapshot, self._statistics.popularity, self._ranker.ranking)
            blend_items = self._ids(self._ranked(unguarded, row))
        paths = (contributor.path for result in results for contributor in result.contributors)
        return Recommendations(
            user=user,
            model=self._name,
            personal=bool(ranked.reasons.any()),
            fitted=self._is_fitted,
            results=results,
            blend_items=blend_items,
            names=snapshot.names_of([user], *paths),
            item_names=snapshot.item_names_of([*(result.item for result in results), *(blend_items or ())]),
        )

    def columns(self, users: list[str], report: Report = silent) -> dict[str, list[Any]]:
        """The lists of `users` in their order, as the columns of a frame."""

        def rows_of(first: int) -> list[tuple[Any, ...]]:
            rows = []
            for user in users[first : first + _USERS_AT_ONCE]:
                row = self._snapshot.users.find(user)
                for rank, each in enumerate(self._results(row, self._ranked(self._ranker, row), 0), 1):
                    fields = each.score, each.rating, each.basis, each.discounted, each.blend_rating
                    rows.append((user, each.item, rank, *fields))
            return rows

        rows: list[tuple[Any, ...]] = []
        # Only the kernels release the interpreter's lock, so more threads would gain nothing.
        pool, starts = ThreadPoolExecutor(min(os.cpu_count() or 1, 3)), range(0, len(users), _USERS_AT_ONCE)
        try:
            for first, block in zip(starts, pool.map(rows_of, starts), strict=True):
                report("Recommending", first / len(users))
                rows += block
        finally:
            pool.shutdown(cancel_futures=True)
        names = columns_of(LISTED, self._name)
        return {name: [row[place] for row in rows] for place, name in enumerate(names)}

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
                    basis=basis if self._is_fitted else UNFITTED_PREFIX + basis,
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
