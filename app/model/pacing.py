"""A job that is repeated on request, on a thread that rests enough to leave the cores to the requests."""

import logging
import threading
import time
from collections.abc import Callable

from trusthop.errors import StoppedError

# The thread rests nine times as long as it worked, so that it takes at most a tenth of a core.
_REST = 9
# A job of under a third of a second rests longer still: up to 40 times as long, but for 3 seconds at most.
_SHORT_JOBS_REST, _SHORT_JOBS_REST_SECONDS = 40, 3.0
_RETRY_SECONDS = 30.0

_log = logging.getLogger(__name__)


def rest_after(seconds: float) -> float:
    """How long the thread rests after working for `seconds`.

    >>> rest_after(10), rest_after(0.2), rest_after(0.01)
    (90, 3.0, 0.4)
    """
    return max(_REST * seconds, min(_SHORT_JOBS_REST * seconds, _SHORT_JOBS_REST_SECONDS))


class PacedJob:
    """Calls `work` once for all the requests since it last began, and again later if it fails.

    `delay` is the seconds for which requests gather, and `rest` those before the first call.
    """

    def __init__(self, name: str, work: Callable[[], None], delay: float = 0, rest: float = 0) -> None:
        self._work, self._delay = work, delay
        self._changed = threading.Condition()
        self._due = time.monotonic() + rest
        self._requested = self._hurried = self._working = self._closed = False
        self._thread = threading.Thread(target=self._repeat, name=name, daemon=True)
        self._thread.start()

    @property
    def is_pending(self) -> bool:
        with self._changed:
            return self._requested or self._working

    def request(self) -> None:
        """Have the work done when the rest is over."""
        with self._changed:
            if not self._requested:
                self._requested, self._due = True, max(self._due, time.monotonic() + self._delay)
                self._changed.notify()

    def hurry(self) -> None:
        """Have the work done with no rest: now, or `delay` after the call that is in progress."""
        with self._changed:
            if not self._hurried:
                self._requested, self._hurried, self._due = True, True, 0.0
                self._changed.notify()

    def check_open(self, stage: str = "", fraction: float | None = None) -> None:
        """A progress report for `work` to call, which ends it once the job is closed."""
        if self._closed:
            raise StoppedError("The service is stopping.")

    def close(self) -> None:
        """Stop. A kernel in progress cannot be stopped, and is waited for only briefly."""
        with self._changed:
            self._closed = True
            self._changed.notify()
        self._thread.join(0.5)

    def _repeat(self) -> None:
        while self._wait_until_due():
            began, failed = time.monotonic(), False
            try:
                self._work()
            except StoppedError:
                return
            except Exception:
                _log.exception("Fitting the model failed. Answers go on from the model in use.")
                failed = True
            rest = _RETRY_SECONDS if failed else rest_after(time.monotonic() - began)
            with self._changed:
                self._working, self._requested = False, self._requested or failed
                # Even in a hurry there is a gap, in which another worker can take the cache's lock and fit.
                self._due = time.monotonic() + (self._delay if self._hurried else max(rest, self._delay))

    def _wait_until_due(self) -> bool:
        """Take up the requests when their time has come. False if the job is closed first."""
        with self._changed:
            while not (self._closed or (self._requested and time.monotonic() >= self._due)):
                self._changed.wait(self._due - time.monotonic() if self._requested else None)
            self._requested, self._hurried, self._working = False, False, True
            return not self._closed
