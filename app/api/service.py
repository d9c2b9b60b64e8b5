"""What a route works with: the network, and the place where each kind of work is done."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from typing import Annotated, TypeVar

from fastapi import Depends, Request

from trusthop.app.api.pools import Pool
from trusthop.app.api.serving import Serving
from trusthop.errors import InputError, TooMuchWorkError

_Answer = TypeVar("_Answer")
_Question = TypeVar("_Question")

# In steps: under a millisecond, and under a tenth of a second.
_INLINE_WORK = 2e5
_MODERATE_WORK = 2e7


class Service:
    """A read begins where it is quickest to begin, and starts over further out if it proves costly.

    Most take less time than the hand-over to a thread would, so they are tried on the event loop. Costly
    ones end on threads of their own, where they hold up only each other. So do writes, and calls to Neo4j.
    """

    def __init__(self, serving: Serving, max_work: float) -> None:
        self.serving = serving
        self.moderate_work = min(_MODERATE_WORK, max_work)
        self._inline_work = min(_INLINE_WORK, max_work)
        self._max_work = max_work
        self.reads = Pool("reads", 4, patience=10)
        self.writes = Pool("writes", 8, patience=30)
        self.jobs = Pool("requests about runs", 4, patience=10)
        # One thread, so that those who poll share one computation of the distributions.
        self.overviews = Pool("requests for stats", 1, patience=30)
        self._costly = Pool("costly requests", max(2, (os.cpu_count() or 1) // 2), patience=30)

    async def answer(self, work: Callable[[float], _Answer], inline: bool = False) -> _Answer:
        """The result of `work(budget)`. `inline` promises that it does little beside its counted steps."""
        if inline:
            try:
                return work(self._inline_work)
            except TooMuchWorkError:
                pass
        try:
            return await self.reads.run(partial(work, self.moderate_work))
        except TooMuchWorkError:
            return await self._costly.run(partial(work, self._max_work))

    async def answer_each(
        self, work: Callable[[_Question, float], _Answer], questions: Sequence[_Question]
    ) -> list[_Answer | InputError]:
        """Answer a batch within one request's budget: a little for each, then the rest for those in need."""

        def attempt(asked: Sequence[_Question], budget: float) -> list[_Answer | InputError]:
            answers: list[_Answer | InputError] = []
            for question in asked:
                try:
                    answers.append(work(question, budget / len(asked)))
                except InputError as error:
                    answers.append(error.with_traceback(None))
            return answers

        first = min(self.moderate_work, self._max_work / 10)
        answers = await self.reads.run(partial(attempt, questions, first))
        places = [place for place, answer in enumerate(answers) if isinstance(answer, TooMuchWorkError)]
        if places:
            again = partial(attempt, [questions[place] for place in places], self._max_work - first)
            for place, answer in zip(places, await self._costly.run(again), strict=True):
                answers[place] = answer
        return answers

    def close(self) -> None:
        for pool in (self.reads, self.writes, self.jobs, self.overviews, self._costly):
            pool.close()


def _service_of(request: Request) -> Service:
    service: Service = request.state.service
    return service


ServiceDep = Annotated[Service, Depends(_service_of)]
