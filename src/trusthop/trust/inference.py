"""Inference from every source: checked and sized first, then streamed, here or on a cluster."""

import threading
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from importlib.util import find_spec

import pyarrow as pa

from trusthop.errors import InputError, TooMuchWorkError
from trusthop.progress import Report, silent
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.blocks import active_sources, fit_edges, infer_blocks
from trusthop.trust.engine import Engine, engine_for
from trusthop.trust.results import TRUST, Block, edge_table
from trusthop.trust.settings import TrustSettings
from trusthop.trust.work import DEFAULT_MAX_WORK, WAYS_OUT, check_work

DEFAULT_MAX_EDGES = 2_000_000

# The most edges in a frame, unless the caller asks for more.
_MOST_IN_MEMORY = 20_000_000
# The estimate that admits a run comes from a sample, so a run is stopped only at this multiple of the limit.
_OVERRUN = 2


@dataclass(frozen=True)
class RunRequest:
    """What to infer. None means: no top k, DEFAULT_MAX_EDGES in Neo4j, and no cluster."""

    settings: TrustSettings = field(default_factory=TrustSettings)
    top_k: int | None = None
    max_edges: int | None = None
    max_work: float | None = None
    scheduler: str | None = None


@dataclass(frozen=True)
class Plan:
    """Work that has been admitted.

    `top_k` is how many targets each source keeps; None is all, and 0 only counts. `edges` is how many that
    makes, known once it has been fitted to a limit. `budget` is the steps after which the work is given up.
    """

    engine: Engine
    top_k: int | None
    edges: int | None
    budget: float | None


def engine_with_ties(snapshot: Snapshot, settings: TrustSettings) -> Engine:
    if not len(snapshot.ties):
        raise InputError("There are no ties to infer trust from. Load some first: trusthop load --ties FILE")
    return engine_for(snapshot, settings)


def plan_inference(snapshot: Snapshot, request: RunRequest) -> Plan:
    """The plan for `request`. It is refused if there are no ties, or if it would be too much work."""
    engine = engine_with_ties(snapshot, request.settings)
    max_work = request.max_work or DEFAULT_MAX_WORK
    check_work(engine.graph, engine.settings, max_work)
    budget = None if request.settings.method == "exact" else _OVERRUN * max_work
    return Plan(engine, request.top_k, None, budget)


def fit_plan(plan: Plan, max_edges: int | None, stop: threading.Event | None = None) -> Plan:
    """The plan with `top_k` lowered until the edges fit `max_edges`, if that is given."""
    if max_edges is None:
        return plan
    top_k, edges = fit_edges(plan.engine, max_edges, plan.top_k, plan.budget, stop)
    return replace(plan, top_k=top_k, edges=edges)


def run_plan(
    plan: Plan, *, stop: threading.Event | None = None, scheduler: str | None = None, report: Report = silent
) -> Iterator[Block]:
    """The plan's blocks, in the order of their sources."""
    work = plan.engine.source_steps
    total, done, steps = work[active_sources(plan.engine)].sum(), 0.0, 0
    report("Inferring trust", 0)
    with closing(_blocks(plan, stop, scheduler)) as blocks:
        for block in blocks:
            done += work[block.sources].sum()
            steps += block.steps
            if plan.budget is not None and steps > plan.budget:
                raise TooMuchWorkError(f"Inference has gone far past the work limit. {WAYS_OUT}")
            yield block
            report("Inferring trust", min(done / total, 1.0))


def _blocks(plan: Plan, stop: threading.Event | None, scheduler: str | None) -> Generator[Block, None, None]:
    if scheduler is None:
        return infer_blocks(plan.engine, plan.top_k, stop=stop, budget=plan.budget)
    from trusthop.trust.cluster import cluster_blocks

    return cluster_blocks(scheduler, plan.engine, plan.top_k, plan.budget, stop)


def check_scheduler(address: str) -> None:
    if find_spec("distributed") is None:
        raise InputError(
            '--scheduler needs Dask. Install Trusthop with its extra "cluster": '
            'in a clone, `pipx install --force ".[cluster]"`.'
        )
    from trusthop.trust.cluster import check_address

    check_address(address)


@dataclass
class Totals:
    """What the blocks so far add up to. `paths` counts only under the methods that enumerate them."""

    pairs: int = 0
    value_sum: float = 0.0
    paths: int = 0
    edges: int = 0

    @property
    def mean_value(self) -> float | None:
        return self.value_sum / self.pairs if self.pairs else None


def edge_tables(
    plan: Plan, totals: Totals, scheduler: str | None = None, report: Report = silent
) -> Iterator[pa.Table]:
    """The plan's edges with their ids, a block at a time, each added to `totals`."""
    for block in run_plan(plan, scheduler=scheduler, report=report):
        totals.pairs += block.pairs
        totals.value_sum += block.value_sum
        totals.paths += block.paths or 0
        totals.edges += len(block.edges.values)
        yield edge_table(plan.engine.snapshot.users, block.edges)


def inferred_table(snapshot: Snapshot, request: RunRequest, report: Report = silent) -> pa.Table:
    """All the edges in memory. Unless `max_edges` is given, more than a frame should hold are refused."""
    report("Sizing the work")
    plan = fit_plan(plan_inference(snapshot, request), request.max_edges or _MOST_IN_MEMORY)
    if request.max_edges is None and plan.top_k not in (None, request.top_k):
        raise TooMuchWorkError(
            f"There are more than {_MOST_IN_MEMORY:,} inferred pairs. Pass top_k={plan.top_k} or less for "
            "each user's best, or max_edges for as many as you have memory for."
        )
    return pa.concat_tables([TRUST.empty_table(), *edge_tables(plan, Totals(), report=report)])
