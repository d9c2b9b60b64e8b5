"""What every group of benchmarks shares: its rows, its data and a disposable database."""

import os
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, TypeVar

_Result = TypeVar("_Result")


class BenchmarkError(Exception):
    """A benchmark cannot run, or its two sides gave different values."""


@dataclass(frozen=True)
class Row:
    """One measurement: our figure, and a peer's in the same unit where there is one.

    `at_least` or `at_most` is the target. It applies to `ratio` if there is a peer, and else to `ours`.
    """

    work: str
    ours: float
    unit: str
    peer: str = ""
    theirs: float | None = None
    ratio_of: Literal["peer/ours", "ours/peer"] = "peer/ours"
    at_least: float | None = None
    at_most: float | None = None
    note: str = ""

    @property
    def ratio(self) -> float | None:
        if self.theirs is None:
            return None
        return self.theirs / self.ours if self.ratio_of == "peer/ours" else self.ours / self.theirs

    @property
    def met(self) -> bool | None:
        """Whether the target holds; None if there is none."""
        figure = self.ours if self.ratio is None else self.ratio
        if self.at_least is not None:
            return figure >= self.at_least
        return None if self.at_most is None else figure <= self.at_most


@dataclass
class Bench:
    """`scratch` is an empty folder for the whole run, and `cleanup` is unwound at its end."""

    scratch: Path
    cleanup: ExitStack
    shared: dict[str, object] = field(default_factory=dict)

    def data(self, name: str) -> Path:
        """A file or folder of the public data sets, such as `epinions/trust_data.txt`."""
        folder = os.environ.get("TRUSTHOP_TEST_DATA")
        if not folder or not (path := Path(folder, name)).exists():
            raise BenchmarkError(f"Set TRUSTHOP_TEST_DATA to a folder that holds {name}.")
        return path.resolve()

    def say(self, message: str) -> None:
        print(f"  {message}", file=sys.stderr, flush=True)


def timed(work: Callable[[], _Result], repeats: int = 1) -> tuple[float, _Result]:
    """The median seconds of `work` over `repeats` runs, and its last result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return sorted(seconds)[len(seconds) // 2], result


def require(condition: object, disagreement: str) -> None:
    """Stop unless both sides agree: a ratio between different answers means nothing."""
    if not condition:
        raise BenchmarkError(disagreement)
