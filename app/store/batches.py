"""Work in batches that fit the memory which Neo4j allows a transaction."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from trusthop.app.store.failures import TooLargeError

_Part = TypeVar("_Part")
_Result = TypeVar("_Result")


class Batches:
    """A batch size that halves whenever Neo4j finds a batch too large."""

    def __init__(self, size: int = 10_000) -> None:
        self.size = size

    def fitted(self, work: Callable[[int], _Result]) -> _Result:
        """The result of `work(size)` at the first size that fits."""
        while True:
            size = self.size
            try:
                return work(size)
            except TooLargeError:
                if size == 1:
                    raise
                self.size = min(self.size, size // 2)

    def cover(self, count: int, work: Callable[[slice], _Result]) -> Iterator[tuple[int, _Result]]:
        """Do `work` on consecutive slices of `count` rows; yield the rows done so far and each result."""
        done = 0

        def step(size: int) -> tuple[int, _Result]:
            end = min(done + size, count)
            return end, work(slice(done, end))

        while done < count:
            done, result = self.fitted(step)
            yield done, result


def overlapped(
    work: Callable[[_Part], _Result], parts: Iterable[_Part], threads: int = 2
) -> Generator[_Result, None, None]:
    """`map(work, parts)` with a few in flight, so that Neo4j and this process do not wait for each other."""
    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[_Result]] = deque()
    try:
        for part in parts:
            pending.append(pool.submit(work, part))
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
