"""Inferred trust, written between the nodes of another program's graph.

Trusthop keeps no node there, so it has no lease and no record of runs. Instead, each edge's `run` is a stamp:
`trusthop-<server's time>-<random>-<number of edges>`. A run is whole once that many edges bear its stamp.
When it has written its own, a run deletes the edges of every run older than the newest whole one. So the last
whole run always stays, whichever is killed, and whichever of two at once ends first.
"""

import logging
from contextlib import suppress
from dataclasses import dataclass

import pyarrow.compute as pc

from trusthop.app.store.failures import QuotaError
from trusthop.app.store.foreign.nodes import ForeignGraph
from trusthop.app.store.foreign.target import Target
from trusthop.app.store.gateway import Row, Store
from trusthop.errors import TrusthopError
from trusthop.progress import Report
from trusthop.snapshot.ids import as_text
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.inference import (
    DEFAULT_MAX_EDGES,
    RunRequest,
    Totals,
    edge_tables,
    fit_plan,
    plan_inference,
)
from trusthop.verdicts.hearing import reputations

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class WrittenBack:
    """What a write-back did. If a later one ended meanwhile, `run` is that one's stamp, and `stored` is 0."""

    run: str
    stored: int  # The edges written.
    removed: int  # Earlier write-backs' edges that were deleted.
    pairs: int  # The pairs for which trust was inferred, stored or not.
    mean_value: float | None
    top_k: int | None  # The edges kept for each user; None for every pair.
    missing: int  # The users who have no node.


def write_back(
    store: Store,
    snapshot: Snapshot,
    request: RunRequest,
    target: Target,
    report: Report,
) -> WrittenBack:
    """Check the key, infer, say what will be written, write it, and delete what earlier runs wrote."""
    graph = ForeignGraph(store, target, report)
    plan, totals = plan_inference(snapshot, request), Totals()
    indexed = graph.check_key()
    graph.check_reputation()
    report("Sizing the run")
    plan = fit_plan(plan, request.max_edges or DEFAULT_MAX_EDGES)
    if not indexed:
        graph.create_index()
    keys = graph.keys_of(snapshot.users.ids)
    missing = as_text([id_ for id_ in snapshot.users.ids if id_ not in keys])
    # The stamp holds the number of edges, so all are inferred before the first is written.
    tables = [
        edges.filter(
            pc.invert(pc.or_(pc.is_in(edges["source"], missing), pc.is_in(edges["target"], missing)))
        )
        for edges in edge_tables(plan, totals, request.scheduler, report)
    ]
    count, earlier = sum(map(len, tables)), graph.runs()
    _log.warning("%s", graph.intention(count, len(keys), len(missing), earlier))
    run = graph.new_stamp(count, earlier)
    try:
        stored = graph.write_edges(tables, keys, run, count)
    except QuotaError:
        # A database at its quota takes none of its owner's writes either.
        with suppress(TrusthopError):
            graph.delete_edges([run], count)
        raise
    runs = graph.runs()
    newest = max([run, *(stamp for stamp, found in runs.items() if stamp and _is_whole(stamp, found))])
    if newest != run:
        _log.warning("A later run, %s, ended meanwhile. Its edges stay, and this one's are removed.", newest)
    elif target.write_reputation:
        scored = zip(snapshot.users.ids, reputations(snapshot).tolist(), strict=True)
        graph.write_reputations({keys[id_]: score for id_, score in scored if id_ in keys})
    older = {stamp: found for stamp, found in runs.items() if stamp and stamp < newest}
    in_use = {
        name for stamp, found in runs.items() if stamp and stamp >= newest for name in found["properties"]
    }
    removed = graph.remove(older, keep={*in_use, target.write_reputation} if newest == run else in_use)
    return WrittenBack(
        run=newest,
        stored=stored if newest == run else 0,
        removed=removed,
        pairs=totals.pairs,
        mean_value=totals.mean_value,
        top_k=plan.top_k,
        missing=len(missing),
    )


def remove_write_back(store: Store, target: Target, report: Report) -> int:
    """Remove the edges, the reputations and the index that write-backs made, and count the edges."""
    graph = ForeignGraph(store, target, report)
    removed = graph.remove({stamp: found for stamp, found in graph.runs().items() if stamp})
    graph.drop_index()
    return removed


def _is_whole(stamp: str, found: Row) -> bool:
    return stamp.endswith(f"-{found['edges']}")
