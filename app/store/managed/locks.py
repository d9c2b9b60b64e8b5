"""File locks, which the system releases when their holder dies."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from trusthop.progress import Report


@contextmanager
def holding(path: Path, report: Report, waiting: str) -> Iterator[None]:
    """Hold a lock across processes, and report `waiting` if that takes a while."""
    lock = FileLock(path)
    try:
        lock.acquire(timeout=1)
    except Timeout:
        report(waiting)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()
