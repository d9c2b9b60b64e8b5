"""Inference from every source of Epinions: exact against GraphBLAS, and the heuristics against `all`."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from statistics import median
from typing import NamedTuple

import graphblas as gb
import numpy as np

from benchmarks.harness import Bench, Row, require, timed
from trusthop.loaders.files import read_files
from trusthop.loaders.options import FileOptions
from trusthop.snapshot.arrays import Indices
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.blocks import active_sources, infer_blocks
from trusthop.trust.cores import cores
from trusthop.trust.engine import engine_for
from trusthop.trust.settings import Method, TrustSettings

TOP_K = 50
REPEATS = 3
TARGETS = {3: 3, 4: 12}
# GraphBLAS gets whichever of these block sizes serves it best on a trial.
PEER_BLOCKS = (64, 256, 1024)
PEER_TRIAL = 1024


class Totals(NamedTuple):
    pairs: int
    mean: float
    paths: int = 0


def measure(bench: Bench) -> Iterator[Row]:
    snapshot = read_files(FileOptions(ties=bench.data("epinions/trust_data.txt"))).snapshot
    sources = active_sources(engine_for(snapshot, TrustSettings()))
    engine_for(snapshot, TrustSettings(method="exact")).block(sources[:640], 1)  # Loads the kernels.
    gb.ss.config["nthreads"] = cores()
    for length, target in TARGETS.items():
        bench.say(f"exact at L = {length}")
        counting, ours = timed(partial(_infer, snapshot, "exact", length, 0), REPEATS)
        selecting, selected = timed(partial(_infer, snapshot, "exact", length, TOP_K), REPEATS)
        bench.say(f"GraphBLAS at L = {length}")
        trial = partial(_min_plus, snapshot, length, sources[:: len(sources) // PEER_TRIAL])
        block = min(PEER_BLOCKS, key=lambda size: timed(partial(trial, size))[0])
        peer, theirs = timed(partial(_min_plus, snapshot, length, sources, block))
        for other in (selected, theirs):
            require(
                other.pairs == ours.pairs and abs(other.mean - ours.mean) < 1e-11, f"{ours} is not {other}."
            )
        _compare_rows(snapshot, length, sources[::1000])
        note = f"{ours.pairs:,} pairs, mean {ours.mean:.9f}"
        name = f"GraphBLAS min-plus, {block} sources at a time"
        yield Row(
            f"exact, L = {length}, counting and valuing every pair",
            counting,
            "s",
            name,
            peer,
            at_least=target,
            note=note,
        )
        work = f"exact, L = {length}, top {TOP_K} with paths"
        yield Row(work, selecting, "s", "counting only", counting, "ours/peer", at_most=2)
    seconds, ours = timed(partial(_infer, snapshot, "exact", 6, 0))
    yield Row("exact, L = 6", seconds, "s", note=f"{ours.pairs:,} pairs")
    yield from _graded(snapshot)
    yield from _heuristics(bench, snapshot)


def _heuristics(bench: Bench, snapshot: Snapshot) -> Iterator[Row]:
    bench.say("all, h1 and h2 at L = 3")
    exact = _infer(snapshot, "exact", 3, 0)
    # The methods take turns, so that a drift in the machine's speed meets all three alike.
    methods: tuple[Method, ...] = ("all", "h1", "h2")
    rounds = [[timed(partial(_infer, snapshot, method, 3, 0)) for method in methods] for _ in range(REPEATS)]
    (peer, every), *medians = (sorted(runs)[REPEATS // 2] for runs in zip(*rounds, strict=True))
    require(every.pairs == exact.pairs and abs(every.mean - exact.mean) < 1e-11, f"{every} is not {exact}.")
    for method, (seconds, found) in zip(methods[1:], medians, strict=True):
        require(found.pairs * found.mean <= every.pairs * every.mean, f"{method} is above the optimum.")
        require(method == "h1" or found.pairs == every.pairs, "h2 misses pairs.")
        note = f"{found.pairs:,} pairs; {found.paths:,} paths of {every.paths:,}"
        yield Row(f"{method}, L = 3", seconds, "s", "all", peer, at_least=1, note=note)


def _infer(snapshot: Snapshot, method: Method, length: int, top_k: int) -> Totals:
    pairs, value_sum, paths = 0, 0.0, 0
    for block in infer_blocks(engine_for(snapshot, TrustSettings(method=method, max_length=length)), top_k):
        pairs += block.pairs
        value_sum += block.value_sum
        paths += block.paths or 0
    return Totals(pairs, value_sum / pairs, paths)


class _MinPlus:
    """Least costs by matrix products. A tie costs what its source does as an intermediate."""

    def __init__(self, snapshot: Snapshot, length: int) -> None:
        ties, ceiling = snapshot.ties, int(snapshot.indegree.max()) + 1
        matrix = partial(gb.Matrix.from_coo, ties.rows, ties.columns, nrows=ties.height, ncols=ties.height)
        self.unit, self._length = length * ceiling, length
        self._stated = matrix(0, gb.dtypes.INT32)
        self._costs = matrix((ceiling - snapshot.indegree)[ties.rows], gb.dtypes.INT32)

    def costs_from(self, sources: Indices) -> gb.Matrix:
        least = self._stated[sources, :].new()
        struck = least.dup()
        struck(gb.binary.first) << gb.Matrix.from_coo(
            np.arange(len(sources)), sources, 0, gb.dtypes.INT32, nrows=len(sources), ncols=least.ncols
        )
        for _ in range(self._length - 2):
            least(gb.binary.min) << gb.semiring.min_plus(least @ self._costs)
        return gb.semiring.min_plus(least @ self._costs).new(mask=~struck.S)


def _min_plus(snapshot: Snapshot, length: int, sources: Indices, block: int) -> Totals:
    peer, pairs, cost = _MinPlus(snapshot, length), 0, 0
    for first in range(0, len(sources), block):
        costs = peer.costs_from(sources[first : first + block])
        pairs += costs.nvals
        cost += costs.reduce_scalar(gb.monoid.plus["INT64"], allow_empty=False).new().value
    return Totals(pairs, 1 - cost / pairs / peer.unit)


def _compare_rows(snapshot: Snapshot, length: int, sources: Indices) -> None:
    """Pair by pair on some sources, since equal totals could hide errors that cancel.

    A timed block counts either in lanes or source by source, and keeps the best from the latter. All three
    are checked.
    """
    peer, engine = (
        _MinPlus(snapshot, length),
        engine_for(snapshot, TrustSettings(method="exact", max_length=length)),
    )
    rows, targets, costs = peer.costs_from(sources).to_coo()
    theirs = np.zeros((len(sources), len(snapshot.users)))
    theirs[rows, targets] = 1 - costs / peer.unit

    lanes = engine.lanes
    assert lanes is not None
    groups = [found[0].T.copy() for found in lanes.least_costs(sources, np.zeros(1, np.uint8))]
    least = np.concatenate(groups)[: len(sources)]
    in_lanes = np.where(least == lanes.no_path, 0, 1 - least / engine.graph.pricing.unit)
    edges, alone = engine.block(sources).edges, np.zeros_like(theirs)
    alone[np.searchsorted(sources, edges.sources), edges.targets] = edges.values
    require(np.allclose(in_lanes, theirs, 0, 1e-12), "The lanes differ from GraphBLAS.")
    require(np.allclose(alone, theirs, 0, 1e-12), "The search from one source differs from GraphBLAS.")
    best = -np.sort(-theirs)[:, :TOP_K]
    kept = engine.block(sources, TOP_K).edges.values
    require(np.allclose(kept, best[best > 0], 0, 1e-12), "The best targets differ from GraphBLAS's.")


def _graded(snapshot: Snapshot) -> Iterator[Row]:
    """The same ties, each with one of three strengths at random."""
    ties = snapshot.ties
    strengths = np.random.default_rng(0).choice([0.6, 0.8, 1.0], len(ties))
    graded = replace(snapshot, ties=Matrix.of(ties.rows, ties.columns, strengths, (ties.height, ties.width)))
    engine = engine_for(graded, TrustSettings(method="exact", max_length=4))
    sample = active_sources(engine)[:640]
    counted, listed = engine.block(sample, 0), engine.block(sample)
    require(
        counted.pairs == listed.pairs and abs(counted.value_sum / listed.value_sum - 1) < 1e-9,
        "Lanes differ.",
    )
    for top_k, what in ((0, "counting"), (TOP_K, f"top {TOP_K} with paths")):
        turns = [
            [timed(partial(_infer, each, "exact", 4, top_k))[0] for each in (graded, snapshot)]
            for _ in range(REPEATS)
        ]
        ours, peer = map(median, zip(*turns, strict=True))
        yield Row(
            f"exact, L = 4, three strengths, {what}",
            ours,
            "s",
            "equal strengths",
            peer,
            "ours/peer",
            at_most=4,
        )
