"""`Network`: the one object that answers every question.

This module makes one, and `questions/` has its methods by subject. All their examples use this network:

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
from functools import partial
from typing import TYPE_CHECKING, Any, Self, Unpack

import pandas as pd

from trusthop.arguments import (
    Id,
    Settings,
    Table,
    built,
    ids_of,
    several,
    work_of,
)
from trusthop.evaluation.protocol import Protocol
from trusthop.loaders.files import read_files, read_test_ratings
from trusthop.loaders.options import FileOptions
from trusthop.progress import progress as _shown
from trusthop.progress import silent
from trusthop.questions.predictions import PredictionQuestions
from trusthop.questions.recommendations import RecommendationQuestions
from trusthop.questions.stated import StatedQuestions
from trusthop.questions.trust import TrustQuestions
from trusthop.questions.verdicts import VerdictQuestions
from trusthop.recommend.model import LazyModel, Model
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.settings import MAX_QUESTION_WORK, TrustSettings, laid_over
from trusthop.wording import listed

if TYPE_CHECKING:
    import neo4j

    from trusthop.app.store.foreign.write_back import WrittenBack
    from trusthop.evaluation.tables import Evaluation


class Network(
    VerdictQuestions, TrustQuestions, RecommendationQuestions, PredictionQuestions, StatedQuestions
):
    """A community's ties and ratings, in memory. It never changes, and threads may share it.

    `ties`, `ratings` and the display names in `users` and `items` are each a frame or the path of a file;
    `ties` may also be a NetworkX graph. Columns are chosen and rows checked as for `trusthop load`, and its
    flags are keyword arguments here, such as `strength_scale=10`. So are the inference settings, such as
    `method="exact"`, which single questions can override. `anchors` are the users known to be sound, and
    `implicit` says that the ratings are counts of interactions. `max_work` is the most ties that one search
    may look at, and `progress` shows long work on standard error.

    >>> Network(pd.DataFrame({"source": [1, 2], "target": [2, 3]}), method="exact")
    <Network of 3 users, 2 ties>
    """

    def __init__(
        self,
        ties: Table | Any = None,
        ratings: Table | None = None,
        *,
        users: Table | None = None,
        items: Table | None = None,
        anchors: Iterable[Id] | None = None,
        implicit: bool = False,
        max_work: float = MAX_QUESTION_WORK,
        progress: bool = False,
        **options: Any,
    ) -> None:
        settings = {name: options.pop(name) for name in TrustSettings.model_fields if name in options}
        self._settings, self._max_work = laid_over(TrustSettings(), settings), work_of(max_work)
        self._shows_progress, self._shared = progress, False
        with self._progress() as report:
            files = FileOptions.of(implicit=implicit, **options)
            loaded = read_files(files, report, ties=ties, ratings=ratings, users=users, items=items)
        self._snapshot, self._whole = _anchored(loaded.snapshot, anchors), loaded.whole_ids
        self._model: Model = LazyModel(self._snapshot, shows_progress=progress)

    @classmethod
    def from_database(
        cls,
        *,
        anchors: Iterable[Id] | None = None,
        max_work: float = MAX_QUESTION_WORK,
        progress: bool = False,
        **settings: Unpack[Settings],
    ) -> Self:
        """The graph that `trusthop load` filled, as it stands now, with the active run's settings.

        It reads the Neo4j at `NEO4J_URI`, or else the managed one, which it starts if need be. `anchors`
        stand in for the stored ones.

        >>> Network.from_database().trust("ann", "cat").path
        ['ann', 'bob', 'cat']
        """
        from trusthop.app.config import load_config
        from trusthop.app.model.cache import fit_and_save
        from trusthop.app.store.connect import connect
        from trusthop.app.store.live import LiveNetwork

        config, budget = load_config(), work_of(max_work)
        with _shown(progress) as report, connect(config, report) as store:
            live = LiveNetwork(store, report)
        snapshot = _anchored(live.snapshot, anchors)
        model = LazyModel(snapshot, partial(fit_and_save, config.home), progress)
        return cls._of(snapshot, laid_over(live.settings, settings), model, budget, progress)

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
        from trusthop.app.store.connect import borrow
        from trusthop.app.store.foreign.queries import run_queries

        with _shown(bool(options.get("progress"))) as report:
            tables = run_queries(borrow(driver, database), {"ties": ties, "ratings": ratings}, report)
        return cls(tables.get("ties"), tables.get("ratings"), **options)

    @classmethod
    def _of(
        cls,
        snapshot: Snapshot,
        settings: TrustSettings,
        model: Model | None,
        max_work: float,
        progress: bool = False,
        shared: bool = False,
    ) -> Self:
        """The network of a snapshot that is checked already. With no `model`, it fits its own.

        If it is `shared` among a service's clients, `max_work` bounds all work, and not only enumeration.
        """
        network = cls.__new__(cls)
        network._snapshot, network._settings, network._whole = snapshot, settings, frozenset()
        network._max_work, network._shows_progress, network._shared = max_work, progress, shared
        network._model = model or LazyModel(snapshot, shows_progress=progress)
        return network

    def __repr__(self) -> str:
        return f"<Network of {listed(self._snapshot.counts) or 'nobody'}>"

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
        from trusthop.app.store.connect import borrow
        from trusthop.app.store.foreign.target import Target
        from trusthop.app.store.foreign.write_back import write_back

        target = Target.of(key, type, reputation, create_index)
        request = self._request(top_k, max_edges, max_work, settings)
        with self._progress() as report:
            return write_back(borrow(driver, database), self._snapshot, request, target, report)

    @staticmethod
    def remove_write_back(
        driver: "neo4j.Driver", key: str, *, type: str = "TRUST", database: str | None = None
    ) -> int:
        """Remove all that `write_back` wrote under this key and type, and return the number of edges.

        >>> Network.remove_write_back(driver, "User.id", type="NEVER_WRITTEN")
        0
        """
        from trusthop.app.store.connect import borrow
        from trusthop.app.store.foreign.target import Target
        from trusthop.app.store.foreign.write_back import remove_write_back

        return remove_write_back(borrow(driver, database), Target.of(key, type), silent)

    def evaluate(
        self, tasks: Collection[str] | None = None, *, max_work: float | None = None, **options: Any
    ) -> "Evaluation":
        """Measure the answers on this network's own data: a table for each task, beside simple rivals.

        The options are the flags of `trusthop evaluate`, such as `folds=10` or `test=frame`, and the
        inference settings.

        >>> network.evaluate(["ratings"], folds=2)["ratings"].columns[:2].tolist()
        ['mae', 'rmse']
        """
        given = {name: options.pop(name) for name in TrustSettings.model_fields if name in options}
        test = options.pop("test", None)
        if tasks is not None:
            options["tasks"] = (
                tasks if isinstance(tasks, str) else ",".join(map(str, several(tasks, "tasks")))
            )
        protocol = built(Protocol, options if test is None else {**options, "test": "test"})
        ratings = None if test is None else read_test_ratings(test, implicit=self._snapshot.implicit)
        return self._evaluate(protocol, ratings, None if max_work is None else work_of(max_work), given)

    def _evaluate(
        self, protocol: Protocol, test: pd.DataFrame | None, max_work: float | None, given: Any = None
    ) -> "Evaluation":
        from trusthop.evaluation.tables import Evaluation
        from trusthop.evaluation.tasks import evaluate

        settings = laid_over(self._settings, given or {})
        with self._progress() as report:
            return Evaluation(evaluate(self._snapshot, settings, protocol, test, max_work, report))


def _anchored(snapshot: Snapshot, anchors: Iterable[Id] | None) -> Snapshot:
    return snapshot if anchors is None else snapshot.with_anchors(ids_of(anchors, "anchors"))
