"""Runs as jobs: inference from every source, written back as TRUST edges."""

from functools import partial
from typing import Annotated

from fastapi import Body, Response
from pydantic import Field
from typing_extensions import TypedDict

from trusthop.app.api.inputs import InUrl, PathId, StrictBody
from trusthop.app.api.routing import json_response, new_router
from trusthop.app.api.service import CurrentService
from trusthop.app.runs.runner import Run
from trusthop.questions.query import Limit, Query
from trusthop.trust.inference import RunRequest
from trusthop.trust.settings import Overrides, TrustSettings, laid_over

router = new_router("runs")

_LARGEST_COUNT = 10**12


class NewRun(Overrides, StrictBody):
    """As with `trusthop infer`, a setting that is left out has its default, whatever the active run's is."""

    top_k: int | None = Field(default=None, ge=1, le=10**9, description="Store each user's best k edges.")
    max_edges: int | None = Field(
        default=None, ge=1, le=_LARGEST_COUNT, description="The most edges to store; by default 2,000,000."
    )
    max_work: float | None = Field(
        default=None, ge=1, le=1e18, description="The most steps that an enumeration may be expected to take."
    )


class RunsQuery(Query):
    limit: Limit = 50


class RunList(TypedDict):
    results: Annotated[list[Run], Field(description="The latest runs, newest first.")]


_DEFAULT_RUN = NewRun()


@router.post("/runs", status_code=202, response_model=Run)
async def start_run(
    service: CurrentService,
    body: Annotated[NewRun, Body(examples=[{"method": "exact"}])] = _DEFAULT_RUN,
) -> Response:
    """Start a run. Its settings become the service's once it has succeeded. The body may be left out."""
    request = RunRequest(laid_over(TrustSettings(), body.given), body.top_k, body.max_edges, body.max_work)
    run = await service.workers.jobs.run(partial(service.runs.start, request))
    return json_response(run, 202, {"Location": f"/v1/runs/{run.id}"})


@router.get("/runs")
async def list_runs(query: InUrl[RunsQuery], service: CurrentService) -> RunList:
    """The history of runs, the one in progress included."""
    return {"results": await service.workers.jobs.run(partial(service.runs.list, query.limit))}


@router.get("/runs/{id}")
async def read_run(id: PathId, service: CurrentService) -> Run:
    """One run, with its progress."""
    return await service.workers.jobs.run(partial(service.runs.get, id))


@router.delete("/runs/{id}")
async def cancel_run(id: PathId, service: CurrentService) -> Run:
    """Cancel a run in progress, in whichever process it runs. The active run stays as it is."""
    return await service.workers.jobs.run(partial(service.runs.cancel, id))
