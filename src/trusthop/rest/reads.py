"""Each question of the clients, as the requests that it takes."""

from collections.abc import Collection, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

from trusthop.answers import ListModelName, ModelName, Outcome
from trusthop.arguments import (
    Deals,
    FrameOrPath,
    Id,
    Pairs,
    Settings,
    Time,
    deals_of,
    numbered,
    pairs_of,
    several,
    target_of,
    users_of,
)
from trusthop.policy import Policy
from trusthop.questions import bans, changes, history, prediction, recommendations, rings, trusted
from trusthop.questions.anchors import Proposal
from trusthop.questions.catalogue import Item, PrefixQuery, User
from trusthop.questions.explanation import Explanation, ExplanationQuery
from trusthop.questions.prediction import ModelQuery, Prediction, PredictionQuery
from trusthop.questions.ranking import STANDING, Candidates, targets_by_source
from trusthop.questions.recommendations import ManyListsQuery, Recommendations, RecommendationsQuery
from trusthop.questions.reputation import ReputationOrder, ReputationQuery, ReputationSort
from trusthop.questions.stated import RatingsQuery, TiesQuery
from trusthop.questions.suggestions import Suggestions, SuggestionsQuery
from trusthop.questions.trust import Measure, Trust, TrustQuery
from trusthop.questions.verdict import Circumstances, Verdict, VerdictQuery
from trusthop.questions.what_if import WhatIfQuery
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
    standings,
)
from trusthop.rest.transport import Call, HttpRequest, Steps
from trusthop.schema import RATINGS, TIES

if TYPE_CHECKING:
    import pandas as pd

    from trusthop.evaluation.backtest import Backtest
    from trusthop.evaluation.tables import Evaluation


class Reads:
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
    def verdict(
        self,
        source: Id | None = None,
        target: Id | None = None,
        *,
        at: Time | None = None,
        as_of: Time | None = None,
        topic: str | None = None,
        witnesses: int | None = None,
    ) -> Steps[Verdict]:
        """Whether `source` should deal with `target`, and on whose word.

        >>> client.verdict("ann", "mal").verdict
        'distrusted'
        """
        query = VerdictQuery.to_send(
            source=source,
            target=target_of(source, target),
            at=at,
            as_of=as_of,
            topic=topic,
            witnesses=witnesses,
        )
        return get(Verdict, "/v1/verdict", query)

    @Call
    def rank(
        self,
        source: Id | None,
        targets: Iterable[Id],
        *,
        at: Time | None = None,
        as_of: Time | None = None,
        topic: str | None = None,
    ) -> Steps["pd.DataFrame"]:
        """The verdict in short on each of some candidates, best first.

        >>> client.rank("ann", ["mal", "cat"])["target"].tolist()
        ['cat', 'mal']
        """
        targets = several(targets, "targets")
        rows, basis = yield from standings(
            Candidates.to_send(source=source, targets=targets, at=at, as_of=as_of, topic=topic)
        )
        best_first = sorted(rows.values(), key=lambda row: -row["score"])
        return frame(best_first, STANDING, numbered(targets), basis=basis)

    @Call
    def verdict_many(
        self,
        pairs: Deals,
        *,
        at: Time | None = None,
        as_of: Time | None = None,
        topic: str | None = None,
        keep_index: bool | None = None,
    ) -> Steps["pd.DataFrame"]:
        """The verdict in short on each `source, target` of a frame, file or list, in its order.

        >>> client.verdict_many([("ann", "mal"), ("dan", "mal")])["verdict"].tolist()
        ['distrusted', 'unknown']
        """
        asked, as_integers = deals_of(pairs)
        circumstances, found = Circumstances.to_send(at=at, as_of=as_of, topic=topic).parameters(), {}
        for source, targets in targets_by_source(asked).items():
            found[source], _ = yield from standings(
                Candidates.to_send(source=source, targets=targets, **circumstances)
            )
        rows = [{"source": source, **found[source][target]} for source, target in asked]
        return aligned(frame(rows, ("source", *STANDING), as_integers), pairs, keep_index)

    @Call
    def reputation(
        self,
        source: Id | None = None,
        *,
        verdict: Outcome | Iterable[Outcome] | None = None,
        min_vouchers: int = 0,
        max_risk: float | None = None,
        min_independent: int = 0,
        sort: ReputationSort = "score",
        order: ReputationOrder = "best",
        limit: int | None = None,
        at: Time | None = None,
        as_of: Time | None = None,
        topic: str | None = None,
    ) -> Steps["pd.DataFrame"]:
        """Everyone by score, as `source` or else the community sees them.

        >>> client.reputation("ann", verdict="distrusted")["target"].tolist()
        ['mal']
        """
        query = ReputationQuery.to_send(
            source=source,
            verdict=verdict,
            min_vouchers=min_vouchers,
            max_risk=max_risk,
            min_independent=min_independent,
            sort=sort,
            order=order,
            limit=limit,
            at=at,
            as_of=as_of,
            topic=topic,
        )
        page = yield from pages("/v1/reputation", query)
        return frame(page["results"], STANDING, numbered([source]), basis=page["basis"])

    @Call
    def changes(
        self, since: Time, until: Time | None = None, source: Id | None = None, *, topic: str | None = None
    ) -> Steps["pd.DataFrame"]:
        """Whose verdict as of `until`, by default now, is not the one as of `since`.

        >>> client.changes("2020-01-01", source="ann")["now"].tolist()
        ['trusted', 'trusted', 'distrusted']
        """
        query = changes.ChangesQuery.to_send(since=since, until=until, source=source, topic=topic, limit=None)
        page = yield from pages("/v1/changes", query)
        return frame(page["results"], changes.COLUMNS, numbered([source]))

    @Call
    def anchors(self) -> Steps[list[str]]:
        """The ids of the users who are known to be sound.

        >>> client.anchors()
        []
        """
        return list((yield HttpRequest("GET", "/v1/anchors"))["anchors"])

    @Call
    def anchor_standings(
        self,
        anchors: Iterable[Id] | None = None,
        *,
        top: int | None = None,
        add: Iterable[Id] = (),
        remove: Iterable[Id] = (),
    ) -> Steps["pd.DataFrame"]:
        """How each anchor would stand with the others. Nothing is stored.

        >>> client.anchor_standings(["bob"], add=["mal"])["verdict"].tolist()
        ['trusted', 'distrusted']
        """
        body = Proposal.to_send(anchors=anchors, top=top, add=add, remove=remove).parameters()
        return frame((yield HttpRequest("POST", "/v1/anchors/standings", body=body))["results"], STANDING, ())

    @Call
    def what_if(
        self, ban: Iterable[Id] = (), remove: Iterable[Id] = (), source: Id | None = None
    ) -> Steps["pd.DataFrame"]:
        """Whose verdict would change if some users were banned, or erased. Nothing is stored.

        >>> client.what_if(ban=["bob"], source="ann")["user"].tolist()
        ['bob', 'cat', 'mal']
        """
        query = WhatIfQuery.to_send(ban=ban, remove=remove, source=source, limit=None)
        page = yield from pages("/v1/what-if", query, "POST")
        return frame(page["results"], changes.COLUMNS, numbered([source]))

    @Call
    def rings(self, *, as_of: Time | None = None, topic: str | None = None) -> Steps["pd.DataFrame"]:
        """The groups that the anchors reach through one other user alone.

        >>> len(client.rings())
        0
        """
        page = yield from pages("/v1/rings", rings.RingsQuery.to_send(as_of=as_of, topic=topic, limit=None))
        return frame(page["results"], rings.COLUMNS, (), basis=page["basis"])

    @Call
    def bans(self, *, lifted: bool = False) -> Steps["pd.DataFrame"]:
        """The bans that stand, and on request those that were `lifted`. It needs the admin key.

        >>> client.bans().columns.tolist()
        ['id', 'time', 'reason', 'by', 'lifted']
        """
        page = yield from pages("/v1/bans", bans.BansQuery.to_send(lifted=lifted, limit=None))
        return frame(page["results"], bans.COLUMNS, ())

    @Call
    def policy(self) -> Steps[Policy]:
        """The policy in force.

        >>> client.policy().distrust_weight
        2.0
        """
        return get(Policy, "/v1/policy")

    @Call
    def backtest(self, start: Time | None = None, step_days: float = 1) -> Steps["Backtest"]:
        """`Network.backtest`, on a copy of the service's data. Without the admin key, that has no bans.

        >>> client.backtest("2024-01-01")  # doctest: +ELLIPSIS
        Traceback (most recent call last):
        trusthop.errors.InputError: The ties have no times, ...
        """
        network = yield from copy_of_network(with_history=True)
        backtest: Backtest = yield partial(network.backtest, start, step_days)
        return backtest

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
        model: ListModelName = "blend",
        keep_index: bool | None = None,
        **settings: Unpack[Settings],
    ) -> Steps["pd.DataFrame"]:
        """The lists of the users in a list, frame or file, in their order, or else of everyone.

        >>> client.recommend_many(["ann"])["item"].tolist()
        ['heat']
        """
        query = ManyListsQuery.to_send(
            limit=limit, items=items, exclude=exclude, model=model, allow_unknown=True, **settings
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
            for rank, result in enumerate(answer["results"], 1)
        ]
        return aligned(frame(rows, recommendations.columns_of(model), as_integers), users, keep_index, ids)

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
