"""`Network`'s predictions and recommendations."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Unpack

import pandas as pd

from trusthop.answers import ListModelName, ModelName
from trusthop.arguments import (
    FrameOrPath,
    Id,
    Pairs,
    Settings,
    numbered,
    pairs_of,
    users_of,
)
from trusthop.frames import aligned, frame_of
from trusthop.questions import (
    prediction,
    recommendations,
    similar,
)
from trusthop.questions.context import Context
from trusthop.questions.prediction import Prediction
from trusthop.questions.recommendations import Recommendations

if TYPE_CHECKING:
    pass


class RatingMethods:
    _context: Context
    _numbered: frozenset[str]

    def predict(
        self,
        user: Id,
        item: Id,
        *,
        model: ModelName = "blend",
        allow_unknown: bool = False,
        **settings: Unpack[Settings],
    ) -> Prediction:
        """How `user` would rate `item`, and the trusted raters behind that. The first call fits the model.

        `model="guarded"` resists fake raters, and needs anchors. With `allow_unknown`, an unknown id gets a
        fallback in place of an error.

        >>> round(network.predict("ann", "heat", model="paper").rating, 2)
        3.56
        """
        query = prediction.PredictionQuery.of(
            user=user, item=item, model=model, allow_unknown=allow_unknown, **settings
        )
        return prediction.answer(self._context, query)

    def predict_many(
        self,
        pairs: Pairs,
        *,
        model: ModelName = "blend",
        keep_index: bool | None = None,
        **settings: Unpack[Settings],
    ) -> pd.DataFrame:
        """A prediction for each `user, item` of a frame, file or list, in its order; unknown ids included.

        >>> network.predict_many([("ann", "heat"), ("zoe", "heat")], model="paper").iloc[:, :4]
          user  item  rating  covered
        0  ann  heat  3.5625     True
        1  zoe  heat  3.7500    False
        """
        asked, as_integers = pairs_of(pairs, "items")
        rows = prediction.answer_pairs(
            self._context, prediction.ModelQuery.of(model=model, **settings), asked
        )
        return aligned(frame_of(rows, prediction.columns_of(model), as_integers), pairs, keep_index)

    def recommend(
        self,
        user: Id,
        limit: int = 10,
        *,
        items: Iterable[Id] | None = None,
        exclude: Iterable[Id] = (),
        tags: Iterable[str] = (),
        offset: int = 0,
        model: ListModelName = "blend",
        allow_unknown: bool = False,
        **settings: Unpack[Settings],
    ) -> Recommendations:
        """The best items that `user` has not rated, among `items` if given, with the reasons for each.

        `tags` keeps the items that have all of them, and `offset` gives a further page of the same ranking.
        With `allow_unknown`, an unknown user gets the general list, and `items` may hold new ones.

        >>> [each.item for each in network.recommend("ann").results]
        ['heat']
        """
        query = recommendations.RecommendationsQuery.of(
            user=user,
            limit=limit,
            items=items,
            exclude=exclude,
            tag=tags,
            offset=offset,
            model=model,
            allow_unknown=allow_unknown,
            **settings,
        )
        return recommendations.answer(self._context, query)

    def recommend_many(
        self,
        users: Iterable[Id] | FrameOrPath | None = None,
        limit: int = 10,
        *,
        items: Iterable[Id] | None = None,
        exclude: Iterable[Id] = (),
        tags: Iterable[str] = (),
        offset: int = 0,
        model: ListModelName = "blend",
        keep_index: bool | None = None,
        **settings: Unpack[Settings],
    ) -> pd.DataFrame:
        """The lists of the users in a list, frame or file, in their order, or else of everyone.

        The columns are `user, item, rank, score, rating, basis`. Unknown users and items are allowed.

        >>> network.recommend_many(["ann", "a guest"], limit=1).iloc[:, :3]
              user  item  rank
        0      ann  heat     1
        1  a guest  heat     1
        """
        ids, as_integers = (None, set()) if users is None else users_of(users)
        query = recommendations.ManyListsQuery.of(
            limit=limit, items=items, exclude=exclude, tag=tags, offset=offset, model=model, **settings
        )
        rows = recommendations.answer_many(self._context, query, ids)
        lists = frame_of(rows, recommendations.columns_of(model), self._numbered | as_integers)
        if not rows:
            lists.attrs["basis"] = recommendations.why_empty(self._context, query)
        return aligned(lists, users, keep_index, ids or ())

    def similar(
        self, item: Id, limit: int | None = 10, tags: Iterable[str] = (), *, model: ListModelName = "blend"
    ) -> pd.DataFrame:
        """The items that `item`'s raters also liked, best first. `shared` counts those who rated both.

        >>> network.similar("up")[["item", "shared"]]
           item  shared
        0  heat       1
        """
        page = similar.answer(
            self._context, similar.SimilarQuery.of(item=item, limit=limit, tag=tags, model=model)
        )
        return frame_of(
            page["results"], similar.COLUMNS, self._numbered | numbered([item], "items"), basis=page["basis"]
        )
