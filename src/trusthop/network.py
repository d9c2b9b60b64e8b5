"""`Network`: the one object that answers every question.

Each method hands its arguments to a module of `questions/`. All their examples use this network:

>>> ties = pd.DataFrame(
...     [("ann", "bob", 1), ("bob", "cat", 1), ("dan", "cat", 1), ("bob", "mal", -1)],
...     columns=["source", "target", "strength"],
... )
>>> ratings = pd.DataFrame(
...     [("ann", "up", 3), ("bob", "up", 3), ("bob", "heat", 5), ("cat", "heat", 4)],
...     columns=["user", "item", "rating"],
... )
>>> network = Network(ties, ratings)
"""

from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, Any, Self, Unpack

import pandas as pd

from trusthop.answers import ListModelName, ModelName, Outcome
from trusthop.app import wiring
from trusthop.app.store.foreign.target import Target
from trusthop.arguments import (
    Deals,
    FrameOrPath,
    Id,
    Pairs,
    Settings,
    Time,
    built,
    deals_of,
    id_of,
    ids_of,
    limit_of,
    numbered,
    pairs_of,
    several,
    target_of,
    users_of,
    work_of,
)
from trusthop.evaluation.protocol import Protocol
from trusthop.frames import frame_of, frame_of_edges
from trusthop.loaders.files import read_test_ratings
from trusthop.loaders.options import FileOptions
from trusthop.policy import Policy, PolicyOrPath
from trusthop.progress import progress as showing
from trusthop.questions import anchors as anchors_question
from trusthop.questions import (
    backtest,
    bans,
    catalogue,
    changes,
    explanation,
    history,
    prediction,
    ranking,
    recommendations,
    reputation,
    rings,
    stated,
    suggestions,
    trust,
    trusted,
    verdict,
    what_if,
)
from trusthop.questions.catalogue import Item, User
from trusthop.questions.context import Context
from trusthop.questions.explanation import Explanation
from trusthop.questions.prediction import Prediction
from trusthop.questions.ranking import STANDING
from trusthop.questions.recommendations import Recommendations
from trusthop.questions.reputation import ReputationOrder, ReputationSort
from trusthop.questions.suggestions import Suggestions
from trusthop.questions.trust import Measure, Trust
from trusthop.questions.verdict import Verdict
from trusthop.schema import RATINGS, TIES
from trusthop.trust.inference import RunRequest, inferred_table
from trusthop.trust.settings import MAX_QUESTION_WORK, TrustSettings, laid_over
from trusthop.wording import listed

if TYPE_CHECKING:
    import neo4j

    from trusthop.app.store.foreign.write_back import WrittenBack
    from trusthop.evaluation.backtest import Backtest
    from trusthop.evaluation.tables import Evaluation


class Network:
    """A community's ties and ratings, in memory. It never changes, and threads may share it.

    `ties`, `ratings` and the display names in `users` and `items` are each a frame or the path of a file;
    `ties` may also be a NetworkX graph. Columns are chosen and rows checked as for `trusthop load`, and its
    flags are keyword arguments here, such as `strength_scale=10`. So are the inference settings, such as
    `method="exact"`, which single questions can override. `anchors` are the users known to be sound, `banned`
    the ids that are banned at all times, and `policy` a `Policy`, a dict or a JSON file. `implicit` says that
    the ratings are counts of interactions. `max_work` is the most ties that one search may look at, and
    `progress` shows long work on standard error.

    >>> Network(pd.DataFrame({"source": [1, 2], "target": [2, 3]}), method="exact")
    <Network of 3 users, 2 ties>
    """

    def __init__(
        self,
        ties: FrameOrPath | Any = None,
        ratings: FrameOrPath | None = None,
        *,
        users: FrameOrPath | None = None,
        items: FrameOrPath | None = None,
        anchors: Iterable[Id] | None = None,
        banned: Iterable[Id] | None = None,
        policy: PolicyOrPath | None = None,
        implicit: bool = False,
        max_work: float = MAX_QUESTION_WORK,
        progress: bool = False,
        **options: Any,
    ) -> None:
        settings, budget = laid_over(TrustSettings(), _settings_among(options)), work_of(max_work)
        with showing(progress) as report:
            files = FileOptions.of(implicit=implicit, **options)
            loaded = wiring.read_inputs(files, report, ties=ties, ratings=ratings, users=users, items=items)
        snapshot = loaded.snapshot.governed(_ids(anchors, "anchors"), _ids(banned, "banned"), policy)
        self._context, self._numbered = Context.of(snapshot, settings, budget, progress), loaded.numbered

    @classmethod
    def from_database(
        cls,
        *,
        anchors: Iterable[Id] | None = None,
        banned: Iterable[Id] | None = None,
        policy: PolicyOrPath | None = None,
        max_work: float = MAX_QUESTION_WORK,
        progress: bool = False,
        **settings: Unpack[Settings],
    ) -> Self:
        """The graph that `trusthop load` filled, as it stands now, with the active run's settings.

        It reads the Neo4j at `NEO4J_URI`, or else the managed one, which it starts if need be. `anchors` and
        `policy` replace the stored ones, and `banned` adds to the stored bans.

        >>> Network.from_database().trust("ann", "cat").path
        ['ann', 'bob', 'cat']
        """
        governance = _ids(anchors, "anchors"), _ids(banned, "banned"), policy
        return cls._of(wiring.database_context(governance, settings, work_of(max_work), progress))

    @classmethod
    def from_neo4j(
        cls,
        driver: "neo4j.Driver",
        ties: str | None = None,
        ratings: str | None = None,
        *,
        database: str | None = None,
        **options: Any,
    ) -> Self:
        """Anybody's graph, read by queries that return the columns of a file. The options are `Network`'s.

        The queries run in read transactions, on `database` or else the login's home database.

        >>> Network.from_neo4j(driver, "MATCH (a:User)-[:TIE]->(b) RETURN a.id AS source, b.id AS target")
        <Network of 5 users, 4 ties>
        """
        with showing(bool(options.get("progress"))) as report:
            tables = wiring.queried(driver, database, {"ties": ties, "ratings": ratings}, report)
        return cls(tables.get("ties"), tables.get("ratings"), **options)

    @classmethod
    def _of(cls, context: Context) -> Self:
        network = cls.__new__(cls)
        network._context, network._numbered = context, frozenset()
        return network

    def __repr__(self) -> str:
        return f"<Network of {listed(self._context.snapshot.counts) or 'nobody'}>"

    # Verdicts

    def verdict(
        self,
        source: Id | None = None,
        target: Id | None = None,
        *,
        at: Time | None = None,
        as_of: Time | None = None,
        topic: str | None = None,
        witnesses: int | None = None,
    ) -> Verdict:
        """Whether `source` should deal with `target`, from the voices that `source` has reason to hear.

        An unknown target is `unknown`. An unknown or absent source gets the community's view. Ages are
        measured from `at`, by default the newest tie of anyone with a voice. `as_of` counts the ties and bans
        that stood at that time, and `topic` each pair's latest tie that has that topic or none. `witnesses`
        cuts the vouchers and the accusers to that many of the heaviest.

        >>> answer = network.verdict("ann", "mal")
        >>> answer.verdict, [each.user for each in answer.accusers]
        ('distrusted', ['bob'])
        """
        query = verdict.VerdictQuery.of(
            source=source,
            target=target_of(source, target),
            at=at,
            as_of=as_of,
            topic=topic,
            witnesses=witnesses,
        )
        return verdict.answer(self._context, query)

    def rank(
        self,
        source: Id | None,
        targets: Iterable[Id],
        *,
        at: Time | None = None,
        as_of: Time | None = None,
        topic: str | None = None,
    ) -> pd.DataFrame:
        """The verdict in short on each of some candidates, best first.

        >>> network.rank("ann", ["mal", "zoe", "cat"]).iloc[:, :3]
          target     verdict     score
        0    cat     trusted  0.990099
        1    zoe     unknown  0.000000
        2    mal  distrusted -0.996678
        """
        targets = several(targets, "targets")
        found = ranking.answer(
            self._context,
            ranking.Candidates.of(source=source, targets=targets, at=at, as_of=as_of, topic=topic),
        )
        return frame_of(found["results"], STANDING, numbered(targets), basis=found["basis"])

    def verdict_many(
        self, pairs: Deals, *, at: Time | None = None, as_of: Time | None = None, topic: str | None = None
    ) -> pd.DataFrame:
        """The verdict in short on each `source, target` of a frame, file or list, in its order.

        An empty source is a guest, who gets the community's view.

        >>> network.verdict_many([("ann", "mal"), ("dan", "mal")]).iloc[:, :3]
          source target     verdict
        0    ann    mal  distrusted
        1    dan    mal     unknown
        """
        asked, as_integers = deals_of(pairs)
        rows = ranking.answer_pairs(
            self._context, verdict.Circumstances.of(at=at, as_of=as_of, topic=topic), asked
        )
        return frame_of(rows, ("source", *STANDING), as_integers)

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
    ) -> pd.DataFrame:
        """Everyone by score, as `source` or else the community sees them. `attrs["basis"]` says which.

        >>> network.reputation("ann", verdict="trusted")["target"].tolist()
        ['bob', 'cat']
        """
        query = reputation.ReputationQuery.of(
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
        page = reputation.answer(self._context, query)
        return frame_of(page["results"], STANDING, self._numbered | numbered([source]), basis=page["basis"])

    def changes(
        self, since: Time, until: Time | None = None, source: Id | None = None, *, topic: str | None = None
    ) -> pd.DataFrame:
        """Whose verdict as of `until`, by default now, is not the one as of `since`: `user, was, now, risk`.

        >>> times = ["2023-01-01", "2024-01-01"]
        >>> log = pd.DataFrame({"source": "ann", "target": "bob", "strength": [1, -1], "time": times})
        >>> Network(log).changes("2023-06-01", source="ann").iloc[:, :3]
          user      was         now
        0  bob  trusted  distrusted
        """
        query = changes.ChangesQuery.of(since=since, until=until, source=source, topic=topic, limit=None)
        page = changes.answer(self._context, query)
        return frame_of(page["results"], changes.COLUMNS, self._numbered | numbered([source]))

    def anchors(self) -> list[str]:
        """The ids of the users who are known to be sound, and from whom voice flows for everyone.

        >>> Network(ties, anchors=["ann"]).anchors()
        ['ann']
        """
        return list(self._context.snapshot.anchors)

    def anchor_standings(
        self,
        anchors: Iterable[Id] | None = None,
        *,
        top: int | None = None,
        add: Iterable[Id] = (),
        remove: Iterable[Id] = (),
    ) -> pd.DataFrame:
        """How each anchor would stand with the others: of `anchors`, the `top` most trusted, or today's.

        >>> network.anchor_standings(["bob"], add=["mal"])["verdict"].tolist()
        ['trusted', 'distrusted']
        """
        query = anchors_question.Proposal.of(anchors=anchors, top=top, add=add, remove=remove)
        return frame_of(anchors_question.answer(self._context, query)["results"], STANDING, self._numbered)

    def what_if(
        self, ban: Iterable[Id] = (), remove: Iterable[Id] = (), source: Id | None = None
    ) -> pd.DataFrame:
        """Whose verdict would change if some users were banned, or erased: `user, was, now, risk`.

        >>> network.what_if(ban=["bob"], source="ann")["now"].tolist()
        ['distrusted', 'unknown', 'unknown']
        """
        page = what_if.answer(
            self._context, what_if.WhatIfQuery.of(ban=ban, remove=remove, source=source, limit=None)
        )
        return frame_of(page["results"], changes.COLUMNS, self._numbered | numbered([source]))

    def rings(self, *, as_of: Time | None = None, topic: str | None = None) -> pd.DataFrame:
        """The groups of five or more that the anchors reach through one other user alone, the largest first.

        >>> chain = pd.DataFrame({"source": range(6), "target": range(1, 7)})
        >>> Network(chain, anchors=[0]).rings()
           gate          members  size  inner_ties  accused
        0     1  [2, 3, 4, 5, 6]     5           4        0
        """
        page = rings.answer(self._context, rings.RingsQuery.of(as_of=as_of, topic=topic, limit=None))
        return frame_of(page["results"], rings.COLUMNS, self._numbered, basis=page["basis"])

    def bans(self, *, lifted: bool = False) -> pd.DataFrame:
        """The bans that stand, and on request those that were `lifted`: `id, time, reason, by, lifted`.

        >>> Network(ties, banned=["mal"]).bans()["id"].tolist()
        ['mal']
        """
        return frame_of(
            bans.answer(self._context, bans.BansQuery.of(lifted=lifted, limit=None))["results"], bans.COLUMNS
        )

    def policy(self) -> Policy:
        """The policy in force.

        >>> Network(ties, policy={"min_independent": 1}).policy().min_independent
        1
        """
        return self._context.snapshot.policy

    def backtest(self, start: Time | None = None, step_days: float = 1) -> "Backtest":
        """Replay the ties from `start` on, by default the last 30%, and see what verdicts foretold.

        Each tie is judged from those before its step. With no times, a random tenth is hidden instead.

        >>> log = pd.DataFrame({"source": "ann", "target": range(40), "strength": [1, -1] * 20})
        >>> Network(log.assign(time=pd.date_range("2024-01-01", periods=40))).backtest().ties.shape
        (12, 7)
        """
        query = backtest.BacktestQuery.of(start=start, step_days=step_days)
        return backtest.answer(self._context, query, self._numbered)

    # Trust

    def trust(
        self, source: Id, target: Id, *, include: Collection[Measure] = (), **settings: Unpack[Settings]
    ) -> Trust:
        """How closely `source` is connected to `target`, by the paper's method, and through whom.

        A stated tie is returned as it is. Otherwise the value is that of the best path that the method finds.
        `include` adds `flow` and `expected_strength`.

        >>> answer = network.trust("ann", "cat", method="exact")
        >>> answer.kind, answer.path
        ('inferred', ['ann', 'bob', 'cat'])
        """
        query = trust.TrustQuery.of(source=source, target=target, include=include, **settings)
        return trust.answer(self._context, query)

    def explain(self, source: Id, target: Id, *, paths: int = 5, **settings: Unpack[Settings]) -> Explanation:
        """The same trust, with the arithmetic of its best `paths` and where the threshold pruned them.

        >>> [(each.path, each.outcome) for each in network.explain("ann", "cat").paths]
        [(['ann', 'bob', 'cat'], 'recorded')]
        """
        query = explanation.ExplanationQuery.of(source=source, target=target, paths=paths, **settings)
        return explanation.answer(self._context, query)

    def trusted(self, source: Id, limit: int | None = None, **settings: Unpack[Settings]) -> pd.DataFrame:
        """The users whom `source` trusts, by a tie or by inference, best first.

        >>> network.trusted("ann")
          target      kind     value             path
        0    bob    stated  1.000000       [ann, bob]
        1    cat  inferred  0.777778  [ann, bob, cat]
        """
        page = trusted.answer(self._context, trusted.TrustedQuery.of(source=source, limit=limit, **settings))
        return frame_of(page["results"], trusted.COLUMNS, self._numbered | numbered([source]))

    def suggest(self, source: Id, limit: int = 10, **settings: Unpack[Settings]) -> Suggestions:
        """Whom `source` might trust next: users to whom it has no tie and whom it would not distrust.

        >>> [each.target for each in network.suggest("ann").results]
        ['cat']
        """
        query = suggestions.SuggestionsQuery.of(source=source, limit=limit, **settings)
        return suggestions.answer(self._context, query)

    def infer(
        self,
        *,
        top_k: int | None = None,
        max_edges: int | None = None,
        max_work: float | None = None,
        **settings: Unpack[Settings],
    ) -> pd.DataFrame:
        """The inferred trust of every pair, or each source's best `top_k`. `via` lists the intermediates.

        `max_edges` lowers k until the rows fit. Without it, more than 20 million rows are refused.
        `max_work` is the limit on the whole enumeration, 5e10 steps by default.

        >>> network.infer(top_k=50)
          source target     value  hops    via
        0    ann    cat  0.777778     2  [bob]
        """
        request = self._run_request(top_k, max_edges, max_work, settings)
        with self._context.progress() as report:
            return frame_of_edges(inferred_table(self._context.snapshot, request, report), self._numbered)

    # Predictions and recommendations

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
        self, pairs: Pairs, *, model: ModelName = "blend", **settings: Unpack[Settings]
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
        return frame_of(rows, prediction.columns_of(model), as_integers)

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
        query = recommendations.RecommendationsQuery.of(
            user=user,
            limit=limit,
            items=items,
            exclude=exclude,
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
        ids, as_integers = (None, set()) if users is None else users_of(users)
        query = recommendations.ManyListsQuery.of(
            limit=limit, items=items, exclude=exclude, model=model, **settings
        )
        rows = recommendations.answer_many(self._context, query, ids)
        return frame_of(rows, recommendations.columns_of(model), self._numbered | as_integers)

    # The data

    def user(self, id: Id) -> User:
        """One user's display name, and the counts of their ties and ratings.

        >>> network.user("mal").negative_in
        1
        """
        return catalogue.describe_user(self._context, id_of(id))

    def item(self, id: Id) -> Item:
        """One item's display name, and the count and mean of its ratings.

        >>> network.item("heat")
        Item(id='heat', name=None, ratings=2, mean_rating=4.5)
        """
        return catalogue.describe_item(self._context, id_of(id))

    def ties(self, source: Id | None = None, target: Id | None = None) -> pd.DataFrame:
        """The stated ties from `source`, to `target`, or all of them, in order of id.

        >>> network.ties(target="mal")
          source target  strength
        0    bob    mal      -1.0
        """
        page = stated.list_ties(self._context, stated.TiesQuery.of(source=source, target=target, limit=None))
        return frame_of(page["results"], TIES.columns, self._numbered | numbered([source, target]))

    def history(self, source: Id | None = None, target: Id | None = None) -> pd.DataFrame:
        """The past and current ties from `source`, to `target`, or all of them, in the order of `since`.

        Each stood from `since` until `until`, which is missing while it stands.

        >>> log = pd.DataFrame({"source": "ann", "target": "bob", "strength": [1, -1], "note": ["ok", "no"]})
        >>> Network(log).history("ann")["note"].tolist()
        ['ok', 'no']
        """
        page = history.answer(
            self._context, history.HistoryQuery.of(source=source, target=target, limit=None)
        )
        return frame_of(page["results"], history.COLUMNS, self._numbered | numbered([source, target]))

    def ratings(self, user: Id | None = None, item: Id | None = None) -> pd.DataFrame:
        """The ratings by `user`, of `item`, or all of them, in order of id.

        >>> network.ratings("ann")
          user item  rating
        0  ann   up     3.0
        """
        page = stated.list_ratings(self._context, stated.RatingsQuery.of(user=user, item=item, limit=None))
        as_integers = self._numbered | numbered([user]) | numbered([item], "items")
        return frame_of(page["results"], RATINGS.columns, as_integers)

    def evaluate(
        self, tasks: Collection[str] | None = None, *, max_work: float | None = None, **options: Any
    ) -> "Evaluation":
        """Measure the answers on this network's own data: a table for each task, beside simple rivals.

        The options are the flags of `trusthop evaluate`, such as `folds=10` or `test=frame`, and the
        inference settings.

        >>> network.evaluate(["ratings"], folds=2)["ratings"].columns[:2].tolist()
        ['mae', 'rmse']
        """
        from trusthop.evaluation.tables import Evaluation
        from trusthop.evaluation.tasks import evaluate

        snapshot, test = self._context.snapshot, options.pop("test", None)
        settings = laid_over(self._context.settings, _settings_among(options))
        if tasks is not None:
            options["tasks"] = (
                tasks if isinstance(tasks, str) else ",".join(map(str, several(tasks, "tasks")))
            )
        protocol = built(Protocol, options if test is None else {**options, "test": "test"})
        ratings = None if test is None else read_test_ratings(test, implicit=snapshot.implicit)
        budget = None if max_work is None else work_of(max_work)
        with self._context.progress() as report:
            return Evaluation(evaluate(snapshot, settings, protocol, ratings, budget, report))

    # A user's own graph

    def write_back(
        self,
        driver: "neo4j.Driver",
        key: str,
        *,
        type: str = "TRUST",
        reputation: str | None = None,
        create_index: bool = False,
        database: str | None = None,
        top_k: int | None = None,
        max_edges: int | None = None,
        max_work: float | None = None,
        **settings: Unpack[Settings],
    ) -> "WrittenBack":
        """Write the inferred trust as edges between a graph's own nodes, in place of an earlier call's.

        `key` is `Label.property`, which must be unique and indexed. No node is created. `reputation` names a
        property for each user's community score, and `max_edges` is 2,000,000 by default.
        The result has the edges' `run`, and counts those `stored` and `removed`.

        >>> network.write_back(driver, "User.id", type="INFERRED").stored
        1
        """
        target = Target.of(key, type, reputation, create_index)
        request = self._run_request(top_k, max_edges, max_work, settings)
        return wiring.write_back(driver, database, self._context, request, target)

    @staticmethod
    def remove_write_back(
        driver: "neo4j.Driver", key: str, *, type: str = "TRUST", database: str | None = None
    ) -> int:
        """Remove all that `write_back` wrote under this key and type, and return the number of edges.

        >>> Network.remove_write_back(driver, "User.id", type="NEVER_WRITTEN")
        0
        """
        return wiring.remove_write_back(driver, database, Target.of(key, type))

    def _run_request(
        self, top_k: int | None, max_edges: int | None, max_work: float | None, settings: Settings
    ) -> RunRequest:
        return RunRequest(
            laid_over(self._context.settings, settings),
            limit_of(top_k, "top_k"),
            limit_of(max_edges, "max_edges"),
            None if max_work is None else work_of(max_work),
        )


def _settings_among(options: dict[str, Any]) -> dict[str, Any]:
    """Take the inference settings out of some keyword arguments."""
    return {name: options.pop(name) for name in TrustSettings.model_fields if name in options}


def _ids(ids: Iterable[Id] | None, argument: str) -> list[str] | None:
    return None if ids is None else ids_of(ids, argument)
