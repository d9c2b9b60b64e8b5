"""The running service: the network kept in step with Neo4j, and the threads that answer requests."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from functools import partial
from typing import Annotated, TypeVar

from fastapi import Depends, Request
from typing_extensions import TypedDict

from trusthop.answers import doc
from trusthop.app.api.problems import Failure
from trusthop.app.api.warming import warming
from trusthop.app.api.workers import Workers
from trusthop.app.config import Config, secrets_command
from trusthop.app.model.keeper import ModelKeeper
from trusthop.app.runs.runner import Runs
from trusthop.app.store.connect import connect
from trusthop.app.store.live import LiveNetwork
from trusthop.app.store.live.writing import Receipt
from trusthop.progress import Report, silent
from trusthop.questions.changes import ChangesQuery
from trusthop.questions.context import Context
from trusthop.questions.query import Query, SearchQuery
from trusthop.questions.verdict import InView
from trusthop.snapshot.changes import Change
from trusthop.snapshot.snapshot import Snapshot
from trusthop.snapshot.views import is_at_hand
from trusthop.trust.engine import engine_for
from trusthop.trust.settings import laid_over

_Answer = TypeVar("_Answer")
_Query = TypeVar("_Query")
Question = Callable[[Context, _Query], _Answer]


class Written(TypedDict):
    """The write is in Neo4j, and this process answers from it."""

    revision: Annotated[int, doc("A process has the write once /v1/stats has this revision.")]


class Service:
    """`snapshot` is the one to answer from: `live`'s, from the moment that it is ready for questions.

    The writer readies it before it acknowledges a write, so readers see the write and never wait for it.
    """

    snapshot: Snapshot

    def __init__(self, config: Config, report: Report = silent) -> None:
        """Read the network and start following the database. The kernels and the model are not awaited."""
        self.secrets_command = secrets_command(config)
        with ExitStack() as stack:
            self.store = stack.enter_context(connect(config, report))
            self.live = stack.enter_context(closing(LiveNetwork(self.store, report)))
            self.models = stack.enter_context(closing(ModelKeeper(config.home, self.live.snapshot)))
            self.live.subscribe(self.models.follow)
            self.live.subscribe(self._adopt)
            self._adopt(self.live.snapshot, None)
            self.workers = stack.enter_context(closing(Workers(config.max_request_work)))
            self.runs = stack.enter_context(closing(Runs(self.store, self.live, config.reinfer_after)))
            self.live.start()
            self.warming = warming()
            self._opened = stack.pop_all()

    async def answer(
        self, question: Question[_Query, _Answer], query: _Query, inline: bool = False
    ) -> _Answer:
        """The answer from the current data. `inline` promises that all of the question's work is counted."""
        if self._needs_new_view(query):
            return await self.answer_costly(question, query)
        within = self._context_within()
        # A kernel that Python runs, or that has to be compiled, would hold up the event loop.
        inline = inline and self.warming.done()
        return await self.workers.answer(lambda budget: question(within(budget), query), inline)

    async def answer_costly(self, question: Question[_Query, _Answer], query: _Query) -> _Answer:
        """The same for a question that takes a pass over the whole network."""
        pool = self.workers.views if self._needs_new_view(query) else self.workers.costly
        return await pool.run(partial(question, self._context_within()(self.workers.max_work), query))

    async def answer_each(
        self,
        question: Question[_Query, _Answer],
        kind: type[_Query],
        common: SearchQuery,
        members: Sequence[Query],
    ) -> list[_Answer | Failure]:
        """The same for a batch, within one request's budget. A member may fail alone.

        Each query is of this `kind`, and has the fields of `common` and of its member.
        """
        laid_over(self.live.settings, common.given)  # Settings that do not go together fail all of it.
        within, fields = self._context_within(), common.parameters()
        return await self.workers.answer_each(
            lambda member, budget: question(within(budget), kind(**fields, **vars(member))), members
        )

    async def write(self, change: Change, check: Callable[[Snapshot], object] | None = None) -> Written:
        """Store `change`, all or nothing. `check` sees the latest data first, and may refuse."""
        return {"revision": (await self.receipt_for(change, check)).revision}

    async def receipt_for(self, change: Change, check: Callable[[Snapshot], object] | None = None) -> Receipt:
        """The same, with all that the writer has to say."""
        if change.is_empty:
            return Receipt(self.snapshot.revision)
        return await asyncio.wrap_future(self.live.submit(change, check))

    def close(self) -> None:
        """Cancel a run in progress, and let go of everything. A second call does nothing."""
        self._opened.close()

    def _needs_new_view(self, query: object) -> bool:
        if isinstance(query, InView):
            return not is_at_hand(self.snapshot, *query.view)
        return isinstance(query, ChangesQuery)

    def _context_within(self) -> Callable[[float], Context]:
        """The data as it stands now, for any budget: a request that starts over keeps its data."""
        return partial(Context, self.snapshot, self.live.settings, self.models.model, shared=True)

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
