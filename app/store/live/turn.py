"""The right to move a live snapshot on, which one caller has at a time, and whether Neo4j is failing."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from trusthop.app.store.failures import unavailable
from trusthop.errors import TrusthopError, UnavailableError

logger = logging.getLogger(__name__)


class Turn:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._failure: tuple[float, TrusthopError] | None = None

    @property
    def is_failing(self) -> bool:
        return self._failure is not None

    def fail(self, error: TrusthopError) -> None:
        if self._failure is None:
            logger.warning("Serving from the snapshot alone. %s", error)
        # The error may say that a commit's outcome is unknown, which is not true of the callers who wait.
        shared = unavailable() if isinstance(error, UnavailableError) else error
        self._failure = (time.monotonic(), shared)

    def recover(self) -> None:
        self._failure = None

    @contextmanager
    def awaited(self) -> Iterator[None]:
        """Wait for the turn. If Neo4j goes down meanwhile, fail at once."""
        asked, taken = time.monotonic(), False
        while not taken:
            taken = self._lock.acquire(timeout=0.1)
            failure = self._failure
            if failure and (failure[0] >= asked or not taken):
                if taken:
                    self._lock.release()
                raise type(failure[1])(*failure[1].args)
        with self._held():
            yield
            self.recover()

    @contextmanager
    def if_free(self) -> Iterator[bool]:
        """Whether the block has the turn. It has not if someone else has, or Neo4j is failing."""
        if self.is_failing or not self._lock.acquire(blocking=False):
            yield False
        else:
            with self._held():
                yield True

    @contextmanager
    def _held(self) -> Iterator[None]:
        try:
            yield
        except UnavailableError as error:
            self.fail(error)
            raise
        finally:
            self._lock.release()
