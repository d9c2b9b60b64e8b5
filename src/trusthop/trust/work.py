"""A cheap estimate of the work of inference from every source, in steps: ties looked at."""

import numpy as np

from trusthop.errors import TooMuchWorkError
from trusthop.snapshot.arrays import Floats, Indices, kernel
from trusthop.trust.engine import Engine
from trusthop.trust.graph import Graph
from trusthop.trust.marks import ON_PATH
from trusthop.trust.rules import cutoff_at, passes
from trusthop.trust.walks import source_steps, walks_by_length

DEFAULT_MAX_WORK = 5e10
WAYS_OUT = (
    'Use --method exact, which gives the values of "all" without enumerating paths; '
    "or a shorter --max-length; or raise --max-work."
)

_PROBES = 2000


def estimate_steps(engine: Engine) -> float:
    """The steps to expect; the same figure for the same data and settings.

    Walks overstate simple paths without bound where L is long beside a cycle, and know no thresholds. So
    enumeration is estimated by random descents of its search tree (Knuth, "Estimating the Efficiency of
    Backtrack Programs", 1975), steered by the counts of walks to keep the variance low.
    """
    graph, method = engine.graph, engine.settings.method
    bound = float(engine.source_steps.sum())
    if method == "exact" or not bound:
        return bound
    walks = np.cumsum(list(walks_by_length(graph)), axis=0)
    random = np.random.default_rng(0)
    starts = random.choice(walks.shape[1], _PROBES, p=walks[-1] / walks[-1].sum()).astype(np.int32)
    steps = _descend(graph, method != "all", walks, starts, random.random((_PROBES, len(walks))))
    if method == "h2":
        steps += float(source_steps(graph, relaxed=True).sum())
    return min(steps, bound)


def check_work(engine: Engine, max_work: float) -> None:
    """Refuse an enumeration that is expected to take more than `max_work` steps."""
    settings = engine.settings
    if settings.method != "exact" and (steps := estimate_steps(engine)) > max_work:
        raise TooMuchWorkError(
            f'The method "{settings.method}" with paths of up to {settings.max_length} ties would take about '
            f"{steps:.1e} steps here, and the work limit is {max_work:.1e}. {WAYS_OUT}"
        )


@kernel
def _descend(graph: Graph, prunes: bool, walks: Floats, starts: Indices, draws: Floats) -> float:
    """The mean over descents of the ties seen, each weighed by the inverse of its chance to be seen."""
    ties, length = graph.ties, graph.pricing.max_length
    marks = np.zeros(len(ties.rank), np.uint8)
    path = np.empty(length, np.int32)
    shares = np.empty(len(ties.rank), np.float64)
    all_walks, steps = walks[-1].sum(), 0.0
    for probe, user in enumerate(starts):
        weight, depth = all_walks / walks[-1, user], 0
        while True:
            start, end = ties.offsets[user], ties.offsets[user + 1]
            steps += weight * (end - start)
            path[depth] = user
            marks[user] = ON_PATH
            if depth == length - 1:
                break
            cutoff = cutoff_at(graph.thresholds, ties.successors, start, end, marks)
            total = 0.0
            for tie in range(start, end):
                successor = ties.successors[tie]
                is_pruned = prunes and depth > 0 and not passes(graph.thresholds, tie, successor, cutoff)
                if not marks[successor] and not is_pruned:
                    total += walks[length - depth - 2, successor]
                shares[tie - start] = total
            if not total:
                break
            tie = start
            while shares[tie - start] <= draws[probe, depth] * total and shares[tie - start] < total:
                tie += 1
            user = ties.successors[tie]
            weight *= total / walks[length - depth - 2, user]
            depth += 1
        for place in range(depth + 1):
            marks[path[place]] = 0
    return steps / len(starts)
