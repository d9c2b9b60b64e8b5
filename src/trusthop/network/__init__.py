"""`Network`: the one object that answers every question.

Each method hands its arguments to a module of `questions/`. The files beside this one hold the methods by
subject. All their examples use this network:

>>> ties = pd.DataFrame(
...     [("ann", "bob", 1), ("bob", "cat", 1), ("dan", "cat", 1), ("bob", "mal", -1)],
...     columns=["source", "target", "strength"],
... )
>>> ratings = pd.DataFrame(
...     [("ann", "up", 3), ("bob", "up", 3), ("bob", "heat", 5), ("cat", "heat", 4)],
...     columns=["user", "item", "rating"],
... )
>>> network = Network(ties, ratings)

And those of a back-test use these ties:

>>> days = pd.date_range("2024-01-01", periods=40)
>>> deals = pd.DataFrame({"source": "ann", "target": range(40), "strength": [1, -1] * 20, "time": days})
"""

from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, Any, Self, Unpack

import pandas as pd

from trusthop.app import wiring
from trusthop.app.store.foreign.target import Target
from trusthop.arguments import FrameOrPath, Id, Settings, built, id_of, ids_of, numbered, several, work_of
from trusthop.evaluation.protocol import Protocol
from trusthop.frames import frame_of
from trusthop.loaders.files import read_test_ratings
from trusthop.loaders.options import FileOptions
from trusthop.network.inference import TrustMethods
from trusthop.network.ratings import RatingMethods
from trusthop.network.verdicts import VerdictMethods
from trusthop.policy import PolicyOrPath
from trusthop.progress import progress as showing
from trusthop.questions import catalogue, history, stated
from trusthop.questions.catalogue import Item, User
from trusthop.questions.context import Context
from trusthop.schema import RATINGS, TIES
from trusthop.trust.settings import MAX_QUESTION_WORK, TrustSettings, laid_over
from trusthop.wording import listed

if TYPE_CHECKING:
    import neo4j

    from trusthop.app.store.foreign.write_back import WrittenBack
    from trusthop.evaluation.tables import Evaluation


class Network(VerdictMethods, TrustMethods, RatingMethods):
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

    # The data

    def user(self, id: Id) -> User:
        """One user's display name, and the counts of their ties and ratings.

        >>> network.user("mal").negative_in
        1
        """
        return catalogue.describe_user(self._context, id_of(id))

    def item(self, id: Id) -> Item:
        """One item's display name, tags and `hidden`, and the count and mean of its ratings.

        >>> network.item("heat")
        Item(id='heat', name=None, ratings=2, mean_rating=4.5, tags=[], hidden=False)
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


def _settings_among(options: dict[str, Any]) -> dict[str, Any]:
    """Take the inference settings out of some keyword arguments."""
    return {name: options.pop(name) for name in TrustSettings.model_fields if name in options}


def _ids(ids: Iterable[Id] | None, argument: str) -> list[str] | None:
    return None if ids is None else ids_of(ids, argument)
