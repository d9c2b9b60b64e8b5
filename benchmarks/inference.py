"""Inference from every source of Epinions: `exact` beside GraphBLAS, and the heuristics beside `all`.

Our times are those that `trusthop infer --ties` reports. They leave out reading the file, and include loading
the compiled kernels. It takes three to four minutes.
"""

import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import graphblas as gb
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from benchmarks.command import Command
from benchmarks.harness import (
    EPINIONS_TIES,
    Row,
    data,
    in_turns,
    read_epinions,
    require,
    say,
    seconds_of,
    timed,
)
from trusthop import Network

TURNS = 3
# GraphBLAS gets whichever of these numbers of sources at a time serves it best on a trial.
PEER_BLOCKS = (64, 256, 1024)
PEER_TRIAL = 1024

Users = NDArray[np.int64]


class _Inference:
    """A measure for `in_turns`. Its first run, which may compile, gives `answer` and is not timed."""

    def __init__(self, scratch: Path, ties: Path, method: str, length: int, *flags: str) -> None:
        arguments = ("--ties", str(ties), "--method", method, "--max-length", str(length), *flags, "--json")
        self._run: Callable[[], Any] = lambda: Command(scratch, "infer", *arguments).result()
        self.answer = self._run()

    def __call__(self) -> float:
        return float(self._run()["seconds"])

    def agrees_with(self, pairs: int, mean_value: float) -> bool:
        return pairs == self.answer["pairs"] and math.isclose(mean_value, self.answer["mean_value"])


def measure(scratch: Path) -> Iterator[Row]:
    file, ties = data(EPINIONS_TIES), read_epinions(EPINIONS_TIES).query("source != target")
    for length in (3, 4):
        yield _beside_graphblas(_Inference(scratch, file, "exact", length), ties, length)

    say("exact: longer paths, kept edges, and graded ties")
    graded = scratch / "graded.csv"
    strengths = np.random.default_rng(0).choice([0.6, 0.8, 1.0], len(ties))
    ties.assign(strength=strengths).to_csv(graded, index=False)
    kept = ("--top-k", "50", "--output", "best.parquet")
    variants = {
        "exact, L = 6": _Inference(scratch, file, "exact", 6),
        "exact, L = 4, writing each user's best 50": _Inference(scratch, file, "exact", 4, *kept),
        "exact, L = 4, three levels of strength": _Inference(scratch, graded, "exact", 4),
    }
    for (work, inference), seconds in zip(variants.items(), in_turns(TURNS, *variants.values()), strict=True):
        yield Row(work, seconds, "s", note=f"{inference.answer['pairs']:,} pairs")

    say("all, h1 and h2")
    every, h1, h2 = (_Inference(scratch, file, method, 3) for method in ("all", "h1", "h2"))
    require(h2.answer["pairs"] == every.answer["pairs"], "h2 misses pairs.")
    peer, *ours = in_turns(TURNS, every, h1, h2)
    for method, inference, seconds in zip(("h1", "h2"), (h1, h2), ours, strict=True):
        note = "{pairs:,} pairs; {paths:,} paths".format(**inference.answer)
        yield Row(f"{method}, L = 3", seconds, "s", "all", peer, f"{note} of {every.answer['paths']:,}")


def _beside_graphblas(inference: _Inference, ties: pd.DataFrame, length: int) -> Row:
    say(f"exact and GraphBLAS at L = {length}")
    peer, sources = _MinPlus(ties, length), np.unique(ties["source"])
    _compare_pairs(peer, length, sources[::1000])
    trial = sources[:: len(sources) // PEER_TRIAL]
    block = min(PEER_BLOCKS, key=lambda size: seconds_of(peer.totals, trial, size)())
    (ours,) = in_turns(TURNS, inference)
    theirs, (pairs, mean_value) = timed(lambda: peer.totals(sources, block))
    require(inference.agrees_with(pairs, mean_value), f"GraphBLAS finds {pairs} pairs of mean {mean_value}.")
    name = f"GraphBLAS min-plus, {block} sources at a time"
    return Row(f"exact, L = {length}", ours, "s", name, theirs, f"{pairs:,} pairs")


class _MinPlus:
    """Least costs by matrix products. A tie costs what its source does as an intermediate."""

    def __init__(self, ties: pd.DataFrame, length: int) -> None:
        sources, targets = ties["source"].to_numpy(), ties["target"].to_numpy()
        size = max(sources.max(), targets.max()) + 1
        indegree = np.bincount(targets, minlength=size)
        ceiling = int(indegree.max()) + 1
        self.unit, self._length = length * ceiling, length
        self._stated, self._costs = (
            gb.Matrix.from_coo(sources, targets, costs, gb.dtypes.INT32, nrows=size, ncols=size)
            for costs in (0, (ceiling - indegree)[sources])
        )

    def costs_from(self, sources: Users) -> gb.Matrix:
        """A row for each source, without the source itself and those to whom it has a tie."""
        least = self._stated[sources, :].new()
        left_out = least.dup()
        left_out(gb.binary.first) << gb.Matrix.from_coo(
            np.arange(len(sources)), sources, 0, gb.dtypes.INT32, nrows=len(sources), ncols=least.ncols
        )
        for _ in range(self._length - 2):
            least(gb.binary.min) << gb.semiring.min_plus(least @ self._costs)
        return gb.semiring.min_plus(least @ self._costs).new(mask=~left_out.S)

    def totals(self, sources: Users, block: int) -> tuple[int, float]:
        """The number of pairs, and their mean value."""
        pairs = cost = 0
        for first in range(0, len(sources), block):
            costs = self.costs_from(sources[first : first + block])
            pairs += costs.nvals
            cost += costs.reduce_scalar(gb.monoid.plus["INT64"], allow_empty=False).new().value
        return pairs, 1 - cost / pairs / self.unit


def _compare_pairs(peer: _MinPlus, length: int, sources: Users) -> None:
    """Pair by pair on some sources, since equal totals could hide errors that cancel."""
    network = Network(data(EPINIONS_TIES), method="exact", max_length=length)
    rows, targets, costs = peer.costs_from(sources).to_coo()
    for row, source in enumerate(sources.tolist()):
        ours = (
            network.trusted(source).query("kind == 'inferred'").astype({"target": int}).sort_values("target")
        )
        require(
            np.array_equal(ours["target"], targets[rows == row])
            and np.allclose(ours["value"].to_numpy(float), 1 - costs[rows == row] / peer.unit, 0, 1e-12),
            f"GraphBLAS gives other values from the user {source}.",
        )
