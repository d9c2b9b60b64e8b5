"""The clients' other questions, as the requests that each takes."""

from collections.abc import Collection, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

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
from trusthop.questions import history, prediction, recommendations, similar, trusted
from trusthop.questions.catalogue import Item, PrefixQuery, User
from trusthop.questions.explanation import Explanation, ExplanationQuery
from trusthop.questions.prediction import ModelQuery, Prediction, PredictionQuery
from trusthop.questions.recommendations import ManyListsQuery, Recommendations, RecommendationsQuery
from trusthop.questions.stated import RatingsQuery, TiesQuery
from trusthop.questions.suggestions import Suggestions, SuggestionsQuery
from trusthop.questions.trust import Measure, Trust, TrustQuery
from trusthop.rest.steps import (
    aligned,
    batches,
    copy_of_network,
    frame,
    get,
    lists,
    pages,
    parsed,
    path_of,
)
from trusthop.rest.transport import Call, Steps
from trusthop.rest.verdicts import VerdictReads
from trusthop.schema import RATINGS, TIES

if TYPE_CHECKING:
    import pandas as pd

    from trusthop.evaluation.tables import Evaluation


class Reads(VerdictReads):
    """`Network` describes each of these."""

    @Call
    def trust(
        self, source: Id, target: Id, *, include: Collection[Measure] = (), **settings: Unpack[Settings]
    ) -> Steps[Trust]:
        """How closely `source` is connected to `target`, by the paper's method, and through whom.

        >>> client.trust("ann", "cat").path
        ['ann', 'bob', 'cat']
        """
        return get(
            Trust, "/v1/trust", TrustQuery.to_send(source=source, target=target, include=include, **settings)
        )

    @Call
    def explain(
        self, source: Id, target: Id, *, paths: int = 5, **settings: Unpack[Settings]
    ) -> Steps[Explanation]:
        """The same trust, with the arithmetic of its best `paths`.

        >>> client.explain("ann", "cat").paths[0].outcome
        'recorded'
        """
        query = ExplanationQuery.to_send(source=source, target=target, paths=paths, **settings)
        return get(Explanation, "/v1/trust/explanation", query)

    @Call
    def trusted(
        self, source: Id, limit: int | None = None, **settings: Unpack[Settings]
    ) -> Steps["pd.DataFrame"]:
        """The users whom `source` trusts, best first, from as many pages as that takes.

        >>> client.trusted("ann")["target"].tolist()
        ['bob', 'cat']
        """
        page = yield from pages(
            "/v1/trusted", trusted.TrustedQuery.to_send(source=source, limit=limit, **settings)
        )
        return frame(page["results"], trusted.COLUMNS, numbered([source]))

    @Call
    def suggest(self, source: Id, limit: int = 10, **settings: Unpack[Settings]) -> Steps[Suggestions]:
        """Whom `source` might trust next.

        >>> client.suggest("ann").results[0].target
        'cat'
        """
        return get(
            Suggestions, "/v1/suggestions", SuggestionsQuery.to_send(source=source, limit=limit, **settings)
        )

    @Call
    def predict(
        self,
        user: Id,
        item: Id,
        *,
        model: ModelName = "blend",
        allow_unknown: bool = False,
        **settings: Unpack[Settings],
    ) -> Steps[Prediction]:
        """How `user` would rate `item`, and the trusted raters behind that.

        >>> round(client.predict("ann", "heat", model="paper").rating, 2)
        3.56
        """
        query = PredictionQuery.to_send(
            user=user, item=item, model=model, allow_unknown=allow_unknown, **settings
        )
        return get(Prediction, "/v1/prediction", query)

    @Call
    def predict_many(
        self,
        pairs: Pairs,
        *,
        model: ModelName = "blend",
        keep_index: bool | None = None,
        **settings: Unpack[Settings],
    ) -> Steps["pd.DataFrame"]:
        """A prediction for each `user, item` of a frame, file or list, in its order; unknown ids included.

        >>> client.predict_many([("ann", "heat")], model="paper")["covered"].tolist()
        [True]
        """
        asked, as_integers = pairs_of(pairs, "items")
        query = ModelQuery.to_send(model=model, allow_unknown=True, **settings)
        body = [{"user": user, "item": item} for user, item in asked]
        rows = yield from batches("/v1/prediction/batch", query.parameters(), body)
        return aligned(frame(rows, prediction.columns_of(model), as_integers), pairs, keep_index)

    @Call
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
    ) -> Steps[Recommendations]:
        """The best items that `user` has not rated, among `items` if given.

        >>> client.recommend("ann").results[0].item
        'heat'
        """
        query = RecommendationsQuery.to_send(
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
        # As a batch of one, since a URL holds neither a long list nor an unknown id with a comma.
        (answer,) = yield from lists(query, [query.user])
        return parsed(Recommendations, answer)

    @Call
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
    ) -> Steps["pd.DataFrame"]:
        """The lists of the users in a list, frame or file, in their order, or else of everyone.

        >>> client.recommend_many(["ann"])["item"].tolist()
        ['heat']
        """
        query = ManyListsQuery.to_send(
            limit=limit,
            items=items,
            exclude=exclude,
            tag=tags,
            offset=offset,
            model=model,
            allow_unknown=True,
            **settings,
        )
        if users is None:
            users = [
                user["id"]
                for user in (yield from pages("/v1/users", PrefixQuery.to_send(limit=None)))["results"]
            ]
        ids, as_integers = users_of(users)
        rows = [
            {"user": answer["user"], "rank": rank, **result}
            for answer in (yield from lists(query, ids))
            for rank, result in enumerate(answer["results"], query.offset + 1)
        ]
        return aligned(frame(rows, recommendations.columns_of(model), as_integers), users, keep_index, ids)

    @Call
    def similar(
        self, item: Id, limit: int | None = 10, tags: Iterable[str] = (), *, model: ListModelName = "blend"
    ) -> Steps["pd.DataFrame"]:
        """The items that `item`'s raters also liked, best first.

        >>> client.similar("up")["item"].tolist()
        ['heat']
        """
        page = yield from pages(
            "/v1/similar", similar.SimilarQuery.to_send(item=item, limit=limit, tag=tags, model=model)
        )
        return frame(page["results"], similar.COLUMNS, numbered([item], "items"), basis=page["basis"])

    @Call
    def user(self, id: Id) -> Steps[User]:
        """One user's display name, and the counts of their ties and ratings.

        >>> client.user("bob").ties_out
        2
        """
        return get(User, path_of("users", id))

    @Call
    def item(self, id: Id) -> Steps[Item]:
        """One item's display name, and the count and mean of its ratings.

        >>> client.item("heat").mean_rating
        4.5
        """
        return get(Item, path_of("items", id))

    @Call
    def ties(self, source: Id | None = None, target: Id | None = None) -> Steps["pd.DataFrame"]:
        """The stated ties from `source`, to `target`, or all of them.

        >>> client.ties(target="mal")["strength"].tolist()
        [-1.0]
        """
        page = yield from pages("/v1/ties", TiesQuery.to_send(source=source, target=target, limit=None))
        return frame(page["results"], TIES.columns, numbered([source, target]))

    @Call
    def history(self, source: Id | None = None, target: Id | None = None) -> Steps["pd.DataFrame"]:
        """The past and current ties from `source`, to `target`, or all of them, in the order of `since`.

        >>> client.history(target="mal")["strength"].tolist()
        [-1.0]
        """
        page = yield from pages(
            "/v1/history", history.HistoryQuery.to_send(source=source, target=target, limit=None)
        )
        return frame(page["results"], history.COLUMNS, numbered([source, target]))

    @Call
    def ratings(self, user: Id | None = None, item: Id | None = None) -> Steps["pd.DataFrame"]:
        """The ratings by `user`, of `item`, or all of them.

        >>> client.ratings("ann")["item"].tolist()
        ['up']
        """
        page = yield from pages("/v1/ratings", RatingsQuery.to_send(user=user, item=item, limit=None))
        return frame(page["results"], RATINGS.columns, numbered([user]) | numbered([item], "items"))

    @Call
    def stats(self) -> Steps[dict[str, Any]]:
        """The JSON of `GET /v1/stats`: counts, the revision, the active run and what is stale.

        >>> client.stats()["ties"]
        4
        """
        return get(dict, "/v1/stats")

    @Call
    def infer(self, /, **arguments: Any) -> Steps["pd.DataFrame"]:
        """`Network.infer`, on a copy of the service's data that is downloaded for it. It stores nothing.

        >>> client.infer(top_k=50)["target"].tolist()
        ['cat']
        """
        network = yield from copy_of_network()
        edges: pd.DataFrame = yield partial(network.infer, **arguments)
        return edges

    @Call
    def evaluate(self, /, tasks: Collection[str] | None = None, **options: Any) -> Steps["Evaluation"]:
        """`Network.evaluate`, on a copy of the service's data that is downloaded for it.

        >>> list(client.evaluate(["ratings"], folds=2))
        ['ratings']
        """
        network = yield from copy_of_network()
        evaluation: Evaluation = yield partial(network.evaluate, tasks, **options)
        return evaluation
