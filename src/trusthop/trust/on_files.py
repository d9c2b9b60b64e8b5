"""Inference on files, with no database."""

from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

from trusthop.loaders import files
from trusthop.progress import Report, silent
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.plans import RunRequest, fit_plan, plan_inference, run_plan
from trusthop.trust.results import edge_table


@dataclass
class Inferred:
    """`stored` is the rows written. `paths` is None for the method that enumerates none."""

    pairs: int
    mean_value: float | None
    stored: int
    top_k: int | None
    paths: int | None


def infer_to_file(
    snapshot: Snapshot, request: RunRequest, output: Path | None, report: Report = silent
) -> Inferred:
    """Infer every pair, and write the edges to `output` as they come; with none, only count."""
    plan = plan_inference(snapshot, request)
    plan = fit_plan(plan, request.max_edges) if output else replace(plan, top_k=0)
    pairs, value_sum, stored, paths = 0, 0.0, 0, 0
    with ExitStack() as stack:
        writer = output and stack.enter_context(
            files.table_writer(output, files.TRUST, user_names=snapshot.user_names)
        )
        for block in run_plan(plan, scheduler=request.scheduler, report=report):
            pairs += block.pairs
            value_sum += block.value_sum
            paths += block.paths or 0
            stored += len(block.edges.values)
            if writer:
                writer.write(edge_table(snapshot.users, block.edges))
    return Inferred(
        pairs,
        value_sum / pairs if pairs else None,
        stored,
        plan.top_k if output else None,
        None if request.settings.method == "exact" else paths,
    )
