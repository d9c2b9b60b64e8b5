"""Several worker processes: starting them, replacing one that dies or hangs, and stopping them.

Each worker sends a heartbeat down a pipe, which says whether it serves yet. When the pipe closes the worker
stops, so it ends with its supervisor even if that is killed, and does not keep the port.
"""

import logging
import multiprocessing
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection

from trusthop.errors import TrusthopError

# A worker's life. It calls its argument once it accepts connections, and ends at SIGTERM.
Work = Callable[[Callable[[], None]], None]

_HEARTBEAT_SECONDS = 0.2
_HUNG_SECONDS = 120

_log = logging.getLogger(__name__)


def supervise(work: Work, count: int, on_ready: Callable[[], None]) -> None:
    """Keep `count` processes at `work` until SIGINT or SIGTERM. `on_ready` is called when all first serve.

    A worker that ends before then is an error. A later one is replaced for as long as that takes: while
    Neo4j is away no new worker can start, and the others must go on answering.
    """
    workers: list[_Worker] = []
    is_ready = False
    with _stop_signals() as received:
        try:
            workers.extend(_Worker(work) for _ in range(count))
            while not received:
                for place, worker in enumerate(workers):
                    # Ctrl-C reaches the workers too, and one that it ends has not failed.
                    if worker.is_alive() or received:
                        continue
                    worker.kill()
                    if not is_ready:
                        raise TrusthopError("A worker could not start. The log above has the cause.")
                    _log.warning("Worker %s has died or hung, and is replaced.", worker.process.pid)
                    workers[place] = _Worker(work)
                if not is_ready and all(worker.serves for worker in workers):
                    is_ready = True
                    on_ready()
                time.sleep(_HEARTBEAT_SECONDS)
        finally:
            for worker in workers:
                worker.heartbeats.close()
            for worker in workers:
                worker.process.join()


class _Worker:
    def __init__(self, work: Work) -> None:
        context = multiprocessing.get_context("spawn")
        self.heartbeats, sender = context.Pipe(duplex=False)
        self.process = context.Process(target=_live, args=(work, sender))
        with sender:
            self.process.start()
        self.serves, self._last_heard = False, time.monotonic()

    def is_alive(self) -> bool:
        """Read the heartbeats that have come, and say whether the process runs and still sends them."""
        with suppress(EOFError, OSError):
            while self.heartbeats.poll():
                self.serves, self._last_heard = self.heartbeats.recv(), time.monotonic()
        return self.process.is_alive() and time.monotonic() - self._last_heard < _HUNG_SECONDS

    def kill(self) -> None:
        self.process.kill()
        self.process.join()
        self.heartbeats.close()


def _live(work: Work, heartbeats: Connection) -> None:
    serves = threading.Event()

    def beat() -> None:
        with suppress(OSError):
            while True:
                heartbeats.send(serves.is_set())
                time.sleep(_HEARTBEAT_SECONDS)
        signal.raise_signal(signal.SIGTERM)

    threading.Thread(target=beat, name="heartbeat", daemon=True).start()
    work(serves.set)


@contextmanager
def _stop_signals() -> Iterator[list[int]]:
    """A list that SIGINT and SIGTERM are added to, in place of what they would do."""
    received: list[int] = []
    before = {
        number: signal.signal(number, lambda number, frame: received.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
