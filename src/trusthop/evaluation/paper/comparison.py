"""Every method against the optimum at one length, a range of sources at a time, so memory stays bounded."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from trusthop.evaluation.paper.accuracy import LeaveOneOut
from trusthop.evaluation.paper.rows import ALL_PATHS, INFERENCE_VARIANTS, InferenceRow, Variant
from trusthop.progress import Report
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.blocks import infer_blocks
from trusthop.trust.engine import Engine, engine_for
from trusthop.trust.settings import TrustSettings, Weight

PAIRS_AT_ONCE = 2_000_000
# Paths of equal worth get the same bits from every method. Under gamma, though, each weight is rounded to
# fixed point, so two paths whose gammas add up alike can differ in the last digits. That is no shortfall.
TOLERANCE = 1e-9


def engine_of(snapshot: Snapshot, settings: TrustSettings, variant: Variant) -> Engine:
    return engine_for(snapshot, settings.model_copy(update=variant._asdict()))


def density(snapshot: Snapshot, edges: int) -> float:
    """The share of ordered pairs of users that have an edge."""
    return edges / (len(snapshot.users) * (len(snapshot.users) - 1))


def count_edges(engine: Engine) -> int:
    """Stated ties and inferred pairs together."""
    return len(engine.snapshot.ties) + sum(block.pairs for block in infer_blocks(engine, top_k=0))


def compare(
    snapshot: Snapshot,
    settings: TrustSettings,
    affordable: list[Variant],
    accuracy: Mapping[Variant, LeaveOneOut],
    report: Report,
) -> list[InferenceRow]:
    """The rows of one length. Only the `affordable` variants run; `accuracy` is fed on the way.

    The optimum of a benefit comes from `all` where that is run, and otherwise from `exact`, which has the
    same values. So a skipped `all` still has its edges, and the heuristics still have their scores.
    """
    stage = f"Comparing the methods at length {settings.max_length}"
    report(stage, 0)
    exact = engine_of(snapshot, settings, Variant("exact", "delta"))
    optimal_edges = count_edges(exact)
    tallies = {variant: _Tally(engine_of(snapshot, settings, variant)) for variant in affordable}
    groups: dict[Variant, list[Variant]] = {variant: [] for variant in accuracy if variant.method == "all"}
    for variant in affordable:
        group = groups.setdefault(Variant("all", _benefit(variant.weight)), [])
        if variant.method != "all":
            group.append(variant)
    optima = {
        best: tallies.get(best) or _Tally(engine_of(snapshot, settings, Variant("exact", best.weight)))
        for best in groups
    }
    size = len(snapshot.users)
    work, done = size * (len(groups) + sum(map(len, groups.values()))), 0
    for sources in _source_ranges(exact):
        for best, heuristics in groups.items():
            optimum = optima[best].infer(sources)
            if best in accuracy:
                accuracy[best].add(sources.start, optimum)
            done += len(sources)
            for variant in heuristics:
                found = tallies[variant].infer(sources)
                tallies[variant].score(optimum, found)
                if variant in accuracy:
                    accuracy[variant].add(sources.start, found)
                done += len(sources)
                report(stage, done / work)
    return [
        _row(snapshot, settings, variant, tallies.get(variant), optimal_edges)
        for variant in INFERENCE_VARIANTS
    ]


@dataclass
class _Tally:
    """What one engine has cost and found so far."""

    engine: Engine
    seconds: float = 0
    paths: int = 0
    pairs: int = 0
    pairs_below_optimum: int = 0
    shortfall: float = 0

    def __post_init__(self) -> None:
        # Compiling or loading the kernels is no part of a method's time.
        self.engine.block(np.zeros(0, np.int32))

    def infer(self, sources: range) -> csr_array:
        """The inferred trust of these sources, one row each."""
        started = time.perf_counter()
        blocks = list(infer_blocks(self.engine, sources=np.array(sources, np.int32)))
        self.seconds += time.perf_counter() - started
        self.paths += sum(block.paths or 0 for block in blocks)
        self.pairs += sum(block.pairs for block in blocks)
        rows = np.concatenate([block.edges.sources for block in blocks])
        targets = np.concatenate([block.edges.targets for block in blocks])
        values = np.concatenate([block.edges.values for block in blocks])
        offsets = np.searchsorted(rows, np.arange(sources.start, sources.stop + 1, dtype=np.int32))
        return csr_array((values, targets, offsets), (len(sources), len(self.engine.snapshot.users)))

    def score(self, optimum: csr_array, found: csr_array) -> None:
        shortfalls = csr_array(optimum - found).data
        shortfalls = shortfalls[shortfalls > TOLERANCE]
        self.pairs_below_optimum += len(shortfalls)
        self.shortfall += float(shortfalls.sum())


def _benefit(weight: Weight) -> Weight:
    """indegree and delta differ only in the threshold, so they share an optimum."""
    return "gamma" if weight == "gamma" else "delta"


def _source_ranges(engine: Engine) -> Iterator[range]:
    """Ranges of consecutive sources that have at optimal_edges about PAIRS_AT_ONCE pairs each."""
    pairs = np.minimum(engine.source_steps, len(engine.snapshot.users))
    ends = np.flatnonzero(np.diff(np.cumsum(pairs) // PAIRS_AT_ONCE)) + 1
    for start, stop in zip([0, *ends], [*ends, len(pairs)], strict=True):
        yield range(start, stop)


def _row(
    snapshot: Snapshot, settings: TrustSettings, variant: Variant, tally: _Tally | None, optimal_edges: int
) -> InferenceRow:
    row = InferenceRow(settings.max_length, *variant)
    if tally is None:
        return (
            replace(row, edges=optimal_edges, density=density(snapshot, optimal_edges))
            if variant == ALL_PATHS
            else row
        )
    edges = len(snapshot.ties) + tally.pairs
    row = replace(
        row, seconds=tally.seconds, paths=tally.paths, edges=edges, density=density(snapshot, edges)
    )
    if variant == ALL_PATHS:
        return row
    return replace(
        row,
        edges_missed_pct=100 * (optimal_edges - edges) / optimal_edges,
        score_pct=100 * tally.pairs_below_optimum / optimal_edges,
        mean_error=tally.shortfall / max(tally.pairs_below_optimum, 1),
    )
