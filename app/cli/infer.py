"""`trusthop infer`."""

import time
from contextlib import nullcontext
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from pydantic import BaseModel, Field

from trusthop.app.cli.foreign import infer_and_write_back
from trusthop.app.cli.options import FileOptions, Files, Group, flag_of, option_groups
from trusthop.app.cli.output import STANDARD_OUTPUT, JsonFlag, check_one_output, note, print_result
from trusthop.app.config import load_config
from trusthop.app.store.foreign.target import Target
from trusthop.errors import InputError
from trusthop.progress import progress
from trusthop.trust.settings import TrustSettings

if TYPE_CHECKING:
    from trusthop.trust.inference import RunRequest


class Extent(BaseModel):
    top_k: int | None = Field(default=None, ge=1, le=10**12, description="Keep each user's best K targets.")
    max_edges: int | None = Field(
        default=None,
        ge=1,
        le=10**15,
        description="Lower K until the edges fit. A run's default is 2,000,000; a file has none.",
    )
    max_work: float | None = Field(
        default=None,
        ge=1,
        le=1e18,
        description="The most steps that all, h1 or h2 may take: 5e10 by default.",
    )
    scheduler: str | None = Field(
        default=None, title="ADDRESS", description="Infer on the Dask cluster at this address."
    )


@option_groups
def infer(
    settings: Annotated[TrustSettings, Group()],
    extent: Annotated[Extent, Group()],
    files: Files,
    target: Annotated[Target, Group()],
    output: Annotated[
        Path | None, typer.Option(help="With files: write the edges here (.csv, .parquet, .graphml, or -).")
    ] = None,
    estimate: Annotated[
        bool, typer.Option("--estimate", help="Only say the pairs, time and edges to expect.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Infer trust between users who never stated it, and store it in Neo4j as TRUST edges.

    With --ties it works on files and needs no database. With no --output it then only counts.
    With --write-back the edges go between the nodes of your own graph.
    """
    if not files.given and output is not None:
        raise InputError("--output is for inference on files. For a run's edges, use `trusthop export`.")
    if not files.given and files.model_fields_set:
        raise InputError(f"{flag_of(min(files.model_fields_set))} describes a file, but --ties names none.")
    if target.model_fields_set and target.write_back is None:
        raise InputError(f"{flag_of(min(target.model_fields_set))} needs --write-back LABEL.PROPERTY.")
    if target.write_back and not (files.given or target.write_remove):
        raise InputError("--write-back needs the ties to infer from. Give --ties-query or --ties.")
    if target.write_back and output is not None:
        raise InputError("The edges go either to --output or to --write-back. Give only one.")
    check_one_output(output, as_json)

    from trusthop.trust.inference import RunRequest, check_scheduler

    if extent.scheduler is not None:
        check_scheduler(extent.scheduler)
        if estimate:
            note("The estimate is for this machine alone; the cluster is not asked.")
    request = RunRequest(settings, **extent.model_dump())
    if estimate:
        _estimate(request, files, bool(target.write_back), as_json)
    elif target.write_back:
        infer_and_write_back(request, files, target, as_json)
    elif files.given:
        _on_files(request, files, output, as_json)
    else:
        _run(request, as_json)


def _run(request: "RunRequest", as_json: bool) -> None:
    from trusthop.app.runs.runner import execute
    from trusthop.app.store.connect import connect

    config = load_config()
    with progress() as report, connect(config, report) as store:
        began = time.perf_counter()
        run = execute(store, request, config.home, report)
    seconds = time.perf_counter() - began
    lines = [
        _found(request.settings, run.pairs or 0, run.mean_value, seconds),
        f"Run {run.id} is active, with {run.stored:,} TRUST edges in Neo4j.",
        *filter(None, [run.note]),
    ]
    print_result({**run.model_dump(mode="json"), "seconds": seconds}, "\n".join(lines), as_json)


def _on_files(request: "RunRequest", files: FileOptions, output: Path | None, as_json: bool) -> None:
    from trusthop.app.wiring import read_inputs
    from trusthop.loaders.writing.writers import TRUST, output_format, table_writer
    from trusthop.trust.inference import Totals, edge_tables, fit_plan, plan_inference

    if output is not None:
        output_format(output)
    with progress() as report:
        snapshot = read_inputs(files, report).snapshot
        began = time.perf_counter()
        plan, totals = plan_inference(snapshot, request), Totals()
        plan = fit_plan(plan, request.max_edges) if output else replace(plan, top_k=0)
        with (
            table_writer(output, TRUST, user_names=snapshot.user_names) if output else nullcontext() as writer
        ):
            for edges in edge_tables(plan, totals, request.scheduler, report):
                if writer:
                    writer.write(edges)
    seconds = time.perf_counter() - began
    found = _found(request.settings, totals.pairs, totals.mean_value, seconds)
    if output == STANDARD_OUTPUT:
        note(found)
        return
    best = f", each user's best {plan.top_k:,}," if totals.edges < totals.pairs and output else ""
    written = f"Wrote {totals.edges:,} edges{best} to {output}." if output else "--output FILE writes them."
    result = {
        "pairs": totals.pairs,
        "mean_value": totals.mean_value,
        "stored": totals.edges,
        "top_k": plan.top_k if output else None,
        "paths": None if request.settings.method == "exact" else totals.paths,
        "settings": request.settings.model_dump(),
        "seconds": seconds,
        "output": output and str(output),
    }
    print_result(result, f"{found}\n{written}", as_json)


def _estimate(request: "RunRequest", files: FileOptions, writes_back: bool, as_json: bool) -> None:
    from trusthop.app.store.connect import connect
    from trusthop.app.store.graph.reading import current_snapshot
    from trusthop.app.wiring import read_inputs
    from trusthop.trust.estimates import EDGES_A_SECOND, estimate_inference

    into_neo4j = writes_back or not files.given
    with progress() as report:
        if files.given:
            snapshot = read_inputs(files, report).snapshot
        else:
            with connect(load_config(), report) as store:
                snapshot = current_snapshot(store, report)
        report("Trying a sample")
        estimate = estimate_inference(snapshot, request, into_neo4j=into_neo4j)
    best = "" if estimate.top_k is None else f" (each user's best {estimate.top_k:,})"
    writing = f", of which writing {_duration(estimate.writing_seconds)} at {EDGES_A_SECOND:,} edges a second"
    lines = [
        f"pairs: {'about ' if estimate.sampled else ''}{estimate.pairs:,}",
        f"edges: {estimate.edges:,}{best}",
        f"time: about {_duration(estimate.seconds)} on this machine{writing if into_neo4j else ''}",
        *filter(None, [estimate.refusal]),
    ]
    print_result({**asdict(estimate), "settings": request.settings.model_dump()}, "\n".join(lines), as_json)


def _found(settings: TrustSettings, pairs: int, mean_value: float | None, seconds: float) -> str:
    mean = "" if mean_value is None else f", with a mean value of {mean_value:.4f}"
    search = f"{settings.method}, {settings.weight}, paths of up to {settings.max_length} ties"
    return f"Inferred trust for {pairs:,} pairs in {_duration(seconds)} ({search}){mean}."


def _duration(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("hours", 3_600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:.1f} s"
