"""The method `all` at L = 6 on the paper's FilmTrust subset, against scoring NetworkX's simple paths."""

import random
from collections.abc import Iterator
from functools import partial

import networkx as nx
import numpy as np

from benchmarks.harness import Bench, Row, require, timed
from trusthop.evaluation.paper.published import INFERENCE
from trusthop.evaluation.paper.rows import ALL_PATHS
from trusthop.evaluation.paper.subsets import paper_subset
from trusthop.loaders.files import read_files
from trusthop.loaders.options import FileOptions
from trusthop.trust.blocks import active_sources, infer_blocks
from trusthop.trust.cores import cores
from trusthop.trust.engine import engine_for
from trusthop.trust.settings import TrustSettings

LENGTH = 6
SAMPLED_SOURCES = 20


def measure(bench: Bench) -> Iterator[Row]:
    files = FileOptions(ties=bench.data("filmtrust/trust.txt"), ratings=bench.data("filmtrust/ratings.txt"))
    snapshot = paper_subset(read_files(files).snapshot)
    engine = engine_for(snapshot, TrustSettings(method="all", weight="delta", max_length=LENGTH))
    sources = active_sources(engine)
    sample = sorted(random.Random(0).sample(sources.tolist(), SAMPLED_SOURCES))
    ours = engine.block(np.array(sample, np.int32))

    bench.say(f"NetworkX on {SAMPLED_SOURCES} of {len(sources)} sources")
    graph = nx.DiGraph(zip(snapshot.ties.rows.tolist(), snapshot.ties.columns.tolist(), strict=True))
    peer_seconds, (peer_paths, best) = timed(partial(_score_paths, graph, sample))
    pairs = list(zip(ours.edges.sources.tolist(), ours.edges.targets.tolist(), strict=True))
    require(ours.paths == peer_paths, f"We count {ours.paths} paths and NetworkX {peer_paths}.")
    require(set(pairs) == set(best), "NetworkX reaches other pairs.")
    same = np.allclose(ours.edges.values, [best[pair] for pair in pairs], rtol=0, atol=1e-12)
    require(same, "NetworkX's paths give other values.")

    runs = (
        (f"{cores()} cores", lambda: sum(block.paths or 0 for block in infer_blocks(engine)), 400),
        ("one thread", lambda: engine.block(sources).paths or 0, None),
    )
    for how, run, target in runs:
        seconds, paths = timed(run, repeats=5)
        require(paths == INFERENCE[LENGTH, ALL_PATHS].paths, f"{paths} paths is not the paper's count.")
        yield Row(
            f"all at L = {LENGTH} on the paper's FilmTrust subset, {how}",
            paths / seconds,
            "paths/s",
            "NetworkX all_simple_paths, scored",
            peer_paths / peer_seconds,
            ratio_of="ours/peer",
            at_least=target,
            note=f"{paths:,} paths in {seconds:.2f} s; the peer takes a sample of {peer_paths:,}",
        )


def _score_paths(graph: nx.DiGraph, sources: list[int]) -> tuple[int, dict[tuple[int, int], float]]:
    """How many paths there are, and each pair's best value. One search a source serves all its targets."""
    indegree = dict(graph.in_degree)
    ceiling = max(indegree.values()) + 1
    delta = {user: count / LENGTH / ceiling for user, count in indegree.items()}
    paths = 0
    best: dict[tuple[int, int], float] = {}
    for source in sources:
        targets = set(graph) - set(graph[source]) - {source}
        for path in nx.all_simple_paths(graph, source, targets, cutoff=LENGTH):
            paths += 1
            value = 1 - (len(path) - 2) / LENGTH + sum(map(delta.__getitem__, path[1:-1]))
            if value > best.get((source, path[-1]), 0):
                best[source, path[-1]] = value
    return paths, best
