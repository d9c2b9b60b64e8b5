"""The running service: the network kept in step with Neo4j, and the threads that answer requests."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from functools import partial
from typing import Annotated, TypeVar

import pandas as pd
from fastapi import Depends, Request
from typing_extensions import TypedDict

from trusthop.answers import about
from trusthop.app.api.problems import Failure
from trusthop.app.api.workers import Workers
from trusthop.app.config import Config
from trusthop.app.model.keeper import ModelKeeper
from trusthop.app.runs.runner import Runs
from trusthop.app.store.connect import connect
from trusthop.app.store.live import LiveNetwork
from trusthop.network import Network
from trusthop.progress import Report, silent
from trusthop.recommend.model import Model
from trusthop.recommend.statistics import Statistics
from trusthop.schema import TIES
from trusthop.snapshot.changes import Change, Statement, apply_change
from trusthop.snapshot.snapshot import Snapshot, snapshot_of
from trusthop.trust.engine import engine_for
from trusthop.trust.kernels.search import stop_interpreting
from trusthop.trust.settings import Overrides, TrustSettings, laid_over

_Answer = TypeVar("_Answer")
_Question = TypeVar("_Question")


class Written(TypedDict):
    """The write is in Neo4j, and this process answers from it."""

    revision: Annotated[int, about("A process has the write once /v1/stats has this revision.")]


class Service:
    """`snapshot` is the one to answer from: `live`'s, from the moment that it is ready for questions.

    The writer readies it before it acknowledges a write, so readers see the write and never wait for it.
    """

    snapshot: Snapshot

    def __init__(self, config: Config, report: Report = silent) -> None:
        """Read the network, load the kernels and start following the database. The model is not awaited."""
        with ExitStack() as stack:
            self.store = stack.enter_context(connect(config, report))
            warm_kernels(report)
            self.live = stack.enter_context(closing(LiveNetwork(self.store, report)))
            self.models = stack.enter_context(closing(ModelKeeper(config.home, self.live.snapshot)))
            self.live.subscribe(self.models.follow)
            self.live.subscribe(self._adopt)
            self._adopt(self.live.snapshot, None)
            self.workers = stack.enter_context(closing(Workers(config.max_request_work)))
            self.runs = stack.enter_context(closing(Runs(self.store, self.live, config.reinfer_after)))
            self.live.start()
            self._opened = stack.pop_all()

    async def answer(self, ask: Callable[[Network], _Answer], inline: bool = False) -> _Answer:
        """What `ask` gets from the current network. `inline` promises that all its work is counted."""
        network = self._network_within()
        return await self.workers.answer(lambda budget: ask(network(budget)), inline)

    async def answer_costly(self, ask: Callable[[Network], _Answer]) -> _Answer:
        """The same for a question that takes a pass over the whole network."""
        return await self.workers.costly.run(partial(ask, self._network_within()(self.workers.max_work)))

    async def answer_each(
        self,
        ask: Callable[[Network, _Question], _Answer],
        questions: Sequence[_Question],
        query: Overrides | None = None,
    ) -> list[_Answer | Failure]:
        """The same for a batch, within one request's budget. A question may fail alone."""
        if query is not None:
            laid_over(self.live.settings, query.given)  # Settings that do not go together fail all of it.
        network = self._network_within()
        return await self.workers.answer_each(
            lambda question, budget: ask(network(budget), question), questions
        )

    async def write(self, change: Change, check: Callable[[Snapshot], object] | None = None) -> Written:
        """Store `change`, all or nothing. `check` sees the latest data first, and may refuse."""
        if change.is_empty:
            return {"revision": self.snapshot.revision}
        return {"revision": await asyncio.wrap_future(self.live.submit(change, check))}

    def close(self) -> None:
        """Cancel a run in progress, and let go of everything. A second call does nothing."""
        self._opened.close()

    def _network_within(self) -> Callable[[float], Network]:
        """The network as it stands now, for any budget: a request that starts over keeps its data."""
        return partial(Network._of, self.snapshot, self.live.settings, self.models.model, shared=True)

    def _adopt(self, snapshot: Snapshot, change: Change | None) -> None:
        try:
            engine_for(snapshot, self.live.settings)
            # Each takes a pass when first read, and is then carried from write to write.
            _ = snapshot.ties.extremes, snapshot.ties.newest, snapshot.scale
        finally:
            self.snapshot = snapshot


async def current_service(request: Request) -> Service:
    service: Service = request.state.service
    return service


CurrentService = Annotated[Service, Depends(current_service)]


def warm_kernels(report: Report = silent) -> None:
    """Put a tiny network through every kind of request, so that no client waits for a kernel to compile."""
    report("Loading the kernels (the first start compiles them)")
    ties = pd.DataFrame({"source": [*"abcd"], "target": [*"bcda"], "strength": [1, 0.5, 0.8, -0.5]})
    ratings = pd.DataFrame({"user": [*"abc"], "item": [*"xxy"], "rating": [1.0, 2.0, 3.0]})
    snapshot = snapshot_of(ties, ratings)
    network = Network._of(snapshot, TrustSettings(), Model(Statistics(snapshot)), 1e6)
    stop_interpreting()
    for method in ("h2", "exact"):
        network.trust("a", "d", method=method)
        network.trusted("a", method=method)
    engine_for(apply_change(snapshot, Change({TIES: [Statement("a", "c", 1.0)]}), 1), network._settings)
    network.trust("a", "d", include=["flow", "expected_strength"])
    network.explain("a", "d")
    network.verdict("b", "d")
    network.verdict("d", "c")
    network.suggest("a")
    network.predict("a", "y", model="paper")
    network.predict("a", "y")
    network.recommend("a")
