"""What every group of benchmarks shares: its rows, its data and its clock."""

import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import NamedTuple, TypeVar

import pandas as pd

EPINIONS_TIES, EPINIONS_RATINGS = "epinions/trust_data.txt", "epinions/ratings_data.txt"

_Result = TypeVar("_Result")


class BenchmarkError(Exception):
    """A benchmark cannot run, or its two sides gave different values."""


class Row(NamedTuple):
    """One measurement: our figure, and a peer's in the same unit where there is one."""

    work: str
    ours: float
    unit: str
    peer: str = ""
    theirs: float | None = None
    note: str = ""


def data(name: str) -> Path:
    """A file of the public data sets, such as `epinions/trust_data.txt`."""
    folder = os.environ.get("TRUSTHOP_TEST_DATA")
    if not folder or not (path := Path(folder, name)).exists():
        raise BenchmarkError(f"Set TRUSTHOP_TEST_DATA to a folder that holds {name}.")
    return path.resolve()


def read_epinions(name: str) -> pd.DataFrame:
    """One of Epinions' files as pandas alone reads it, for a peer. Its ids are integers."""
    columns = ["source", "target", "strength"] if name == EPINIONS_TIES else ["user", "item", "rating"]
    return pd.read_csv(data(name), sep=" ", names=columns, skipinitialspace=True)


def say(message: str) -> None:
    print(f"  {message}", file=sys.stderr, flush=True)


def timed(work: Callable[[], _Result]) -> tuple[float, _Result]:
    """The seconds that `work` takes, and its result."""
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def in_turns(turns: int, *measures: Callable[[], float]) -> list[float]:
    """The median figure of each measure. They take turns, so a drift in the machine's speed hits all."""
    figures = [[measure() for measure in measures] for _ in range(turns)]
    return [median(each) for each in zip(*figures, strict=True)]


def seconds_of(work: Callable[..., object], *arguments: object) -> Callable[[], float]:
    """A measure for `in_turns`: the seconds that `work(*arguments)` takes."""
    return lambda: timed(lambda: work(*arguments))[0]


def require(condition: object, disagreement: str) -> None:
    """Stop unless both sides agree: a ratio between different answers means nothing."""
    if not condition:
        raise BenchmarkError(disagreement)
