"""Threads for what must not hold up the event loop."""

import asyncio
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from trusthop.app.api.problems import Failure, problem_of
from trusthop.errors import InputError, TooMuchWorkError, UnavailableError

_Result = TypeVar("_Result")
_Question = TypeVar("_Question")
# In steps: under a millisecond, and under a tenth of a second.
_INLINE_WORK = 2e5
_MODERATE_WORK = 2e7


class Pool:
    """A few threads for one kind of work, so that one kind cannot starve another.

    Work that has not begun after `patience` seconds is dropped and refused, which bounds the queue. Work
    that has begun is always awaited, so a refusal means that nothing was done.
    """

    def __init__(self, kind: str, threads: int, patience: float) -> None:
        self._kind = kind
        self._patience = patience
        self._executor = ThreadPoolExecutor(threads, thread_name_prefix=kind)

    async def run(self, work: Callable[[], _Result]) -> _Result:
        job = self._executor.submit(work)
        timer = asyncio.get_running_loop().call_later(self._patience, job.cancel)
        try:
            return await asyncio.wrap_future(job)
        except asyncio.CancelledError:
            task = asyncio.current_task()
            if task is None or task.cancelling():
                raise
            raise UnavailableError(
                f"The service is busy with other {self._kind}, and did not begin this one. Try again."
            ) from None
        finally:
            timer.cancel()

    def close(self) -> None:
        """Drop what waits, and finish what has begun."""
        self._executor.shutdown(cancel_futures=True)


class Workers:
    """A read begins where it is quickest to begin, and starts over further out if it proves costly.

    Most take less time than the hand-over to a thread would, so they are tried on the event loop. Costly
    ones end on threads of their own, where they hold up only each other. So do calls to Neo4j.
    """

    def __init__(self, max_work: float) -> None:
        self.moderate_work = min(_MODERATE_WORK, max_work)
        self._inline_work = min(_INLINE_WORK, max_work)
        self.max_work = max_work
        self.reads = Pool("reads", 4, patience=10)
        self.refreshes = Pool("refreshes", 1, patience=30)
        self.jobs = Pool("requests about runs", 4, patience=10)
        # One thread, so that those who poll share one computation of the distributions.
        self.overviews = Pool("requests for stats", 1, patience=30)
        # One thread, so that a client who asks for many dates builds one view at a time.
        self.views = Pool("requests for other dates and topics", 1, patience=30)
        self.costly = Pool("costly requests", max(2, (os.cpu_count() or 1) // 2), patience=30)

    async def answer(self, work: Callable[[float], _Result], inline: bool = False) -> _Result:
        """The result of `work(budget)`. `inline` promises that it does little beside its counted steps."""
        if inline:
            try:
                return work(self._inline_work)
            except TooMuchWorkError:
                pass
        try:
            return await self.reads.run(partial(work, self.moderate_work))
        except TooMuchWorkError:
            return await self.costly.run(partial(work, self.max_work))

    async def answer_each(
        self, work: Callable[[_Question, float], _Result], questions: Sequence[_Question]
    ) -> list[_Result | Failure]:
        """Answer a batch within one request's budget: a little for each, then the rest for those in need."""

        def attempt(asked: Sequence[_Question], budget: float) -> list[_Result | InputError]:
            answers: list[_Result | InputError] = []
            for question in asked:
                try:
                    # A malformed member of the batch has its refusal in its place.
                    answers.append(
                        question if isinstance(question, InputError) else work(question, budget / len(asked))
                    )
                except InputError as error:
                    answers.append(error.with_traceback(None))
            return answers

        first = min(self.moderate_work, self.max_work / 10)
        answers = await self.reads.run(partial(attempt, questions, first))
        places = [place for place, answer in enumerate(answers) if isinstance(answer, TooMuchWorkError)]
        if places:
            again = partial(attempt, [questions[place] for place in places], self.max_work - first)
            for place, answer in zip(places, await self.costly.run(again), strict=True):
                answers[place] = answer
        return [{"error": problem_of(each)} if isinstance(each, InputError) else each for each in answers]

    def close(self) -> None:
        for pool in (self.reads, self.refreshes, self.jobs, self.overviews, self.views, self.costly):
            pool.close()
