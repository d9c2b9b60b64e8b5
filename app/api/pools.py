"""Threads for what must not hold up the event loop."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from trusthop.errors import UnavailableError

_Result = TypeVar("_Result")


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
