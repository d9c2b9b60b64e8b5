"""The search and the answers alone at the two sizes of the group `scale`, with no database and no HTTP.

The search's target is to grow no faster than the ties that it looks at. SciPy's sparse product follows the
same ties with none of our code, and shows how much dearer a tie gets here once the caches are outgrown.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from benchmarks.generated import TENTH, generate, scale_users
from benchmarks.harness import Bench, Row, require, timed
from trusthop.network import Network
from trusthop.questions.context import Context
from trusthop.recommend.model import Model
from trusthop.recommend.statistics import Statistics
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.inference import (
    DEFAULT_MAX_EDGES,
    Plan,
    RunRequest,
    fit_plan,
    plan_inference,
    run_plan,
)
from trusthop.trust.settings import Method, TrustSettings

TURNS = 20
PEER_SOURCES = 5000
_ASKED_A_TURN = 200
_PEER_BLOCK = 100


class Search(NamedTuple):
    seconds: float
    steps: int
    pairs: int


def measure(bench: Bench) -> Iterator[Row]:
    users = scale_users()
    bench.say(f"Generating {users // 10:,} and {users:,} users")
    snapshots = [generate(size).snapshot() for size in (users // 10, users)]
    yield from _answers(snapshots)
    pairs = set()
    methods: tuple[Method, ...] = ("h2", "exact")
    for method in methods:
        bench.say(f"{method} from every source")
        small, large = (_search(snapshot, method) for snapshot in snapshots)
        pairs.add((small.pairs, large.pairs))
        growth = large.steps / small.steps
        note = (
            f"steps: {large.steps:,} against {small.steps:,}; "
            f"pairs: {large.pairs:,} against {small.pairs:,} ({large.pairs / small.pairs:.1f} times)"
        )
        work = f"{method}, L = 3, {users:,} users"
        yield Row(
            work, large.seconds, "s", TENTH, small.seconds, "ours/peer", at_most=round(growth, 1), note=note
        )
        per_step = [search.seconds / search.steps * 1e9 for search in (large, small)]
        yield Row("- a step, on all cores", per_step[0], "ns", TENTH, per_step[1], "ours/peer")
    require(len(pairs) == 1, "h2 and exact count different pairs.")
    few, many = (_product_step(snapshot.ties) for snapshot in snapshots)
    yield Row("SciPy's product: a step, on one core", many, "ns", TENTH, few, "ours/peer")


def _answers(snapshots: list[Snapshot]) -> Iterator[Row]:
    """The sizes take turns, so that a drift in the machine's speed meets both alike."""
    settings, random = TrustSettings(), np.random.default_rng(0)
    unfitted = {
        each: Network._of(Context(each, settings, Model(Statistics(each)), 2e9)) for each in snapshots
    }
    questions: dict[str, Callable[[Snapshot, str, str, str], object]] = {
        "trust": lambda snapshot, user, other, _: unfitted[snapshot].trust(user, other),
        "prediction": lambda snapshot, user, _, item: unfitted[snapshot].predict(user, item),
        "trusted": lambda snapshot, user, *_: unfitted[snapshot].trusted(user, 50),
        "suggestions": lambda snapshot, user, *_: unfitted[snapshot].suggest(user),
        "recommendations": lambda snapshot, user, *_: unfitted[snapshot].recommend(user),
    }

    def mean_ms(ask: Callable[..., object], snapshot: Snapshot) -> float:
        maps = snapshot.users, snapshot.users, snapshot.items
        asked = [[ids[int(random.integers(len(ids)))] for ids in maps] for _ in range(_ASKED_A_TURN)]
        return timed(lambda: [ask(snapshot, *ids) for ids in asked])[0] / _ASKED_A_TURN * 1000

    for name, ask in questions.items():
        _, *turns = ([mean_ms(ask, snapshot) for snapshot in snapshots] for _ in range(1 + TURNS))
        small, large = np.mean(turns, axis=0)
        yield Row(f"{name}, the mean of {TURNS * _ASKED_A_TURN:,}", large, "ms", TENTH, small, "ours/peer")


def _search(snapshot: Snapshot, method: Method) -> Search:
    """As in a run: every pair counted, and each source's best kept with their paths."""
    plan = fit_plan(plan_inference(snapshot, RunRequest(TrustSettings(method=method))), DEFAULT_MAX_EDGES)
    next(run_plan(plan))  # Loads the kernels.
    seconds, (steps, pairs) = timed(partial(_totals, plan))
    return Search(seconds, steps, pairs)


def _totals(plan: Plan) -> list[int]:
    return [
        sum(column) for column in zip(*((block.steps, block.pairs) for block in run_plan(plan)), strict=True)
    ]


def _product_step(ties: Matrix) -> float:
    """The nanoseconds for each tie that leads on from the users two ties away from a source."""
    adjacency = csr_array(
        (ties.values, ties.columns, ties.offsets.astype(np.int32)), (ties.height, ties.width)
    )
    seconds, steps = 0.0, 0
    for first in range(0, min(PEER_SOURCES, ties.height), _PEER_BLOCK):
        second = adjacency[first : first + _PEER_BLOCK] @ adjacency
        seconds += timed(partial(second.__matmul__, adjacency))[0]
        steps += int(ties.counts[second.indices].sum())
    return seconds / steps * 1e9
