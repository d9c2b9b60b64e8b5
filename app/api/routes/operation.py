"""What those who run the service ask of it."""

from contextlib import suppress
from functools import partial
from typing import Literal

from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from pydantic import Field
from typing_extensions import TypedDict

from trusthop.app.api.inputs import InUrl
from trusthop.app.api.routing import new_router
from trusthop.app.api.service import CurrentService, Written
from trusthop.app.api.telemetry import exposition
from trusthop.app.store.browser import Links, browser_links
from trusthop.errors import UnavailableError
from trusthop.questions.query import IdText, Query

health, router = new_router("operation", prefix=""), new_router("operation", prefix="")


class Health(TypedDict):
    status: Literal["ok"]


@health.get("/health/live")
async def check_liveness() -> Health:
    """Whether the process answers. It does nothing else."""
    return {"status": "ok"}


@health.get("/health/ready")
async def check_readiness(service: CurrentService) -> Health:
    """Whether writes would work too. While Neo4j is away this is a 503, and reads go on."""
    if not service.live.state.connected:
        raise UnavailableError(
            "Neo4j cannot be used now; the log says why. Reads go on, and writes are refused."
        )
    return {"status": "ok"}


@health.get("/health/fitted")
async def check_fit(service: CurrentService) -> Health:
    """Whether this worker's kernels are compiled and its model is fitted. Until then this is a 503."""
    if not service.warming.done():
        raise UnavailableError("The kernels are still being compiled. Answers are slower meanwhile.")
    if service.models.state == "fitting":
        raise UnavailableError("The model is still being fitted. A stand-in answers meanwhile.")
    return {"status": "ok"}


@router.post("/v1/refresh")
async def refresh(service: CurrentService) -> Written:
    """Pick up edits made in Cypher: this process reads the whole graph again, and the others follow."""
    snapshot = await service.workers.refreshes.run(service.live.reload)
    return {"revision": snapshot.revision}


@router.get("/metrics", response_class=PlainTextResponse)
async def read_metrics(service: CurrentService) -> PlainTextResponse:
    """Prometheus metrics."""
    snapshot, state = service.snapshot, service.live.state
    gauges = {
        "users": (len(snapshot.users), "Users in the snapshot."),
        "items": (len(snapshot.items), "Items in the snapshot."),
        "ties": (len(snapshot.ties), "Ties in the snapshot."),
        "ratings": (len(snapshot.ratings), "Ratings in the snapshot."),
        "revision": (snapshot.revision, "The revision of the snapshot."),
        "neo4j_up": (state.connected, "Whether Neo4j answers."),
        "stale": (state.stale, "Whether the data has outrun the stored edges or weights."),
        "running": (state.running is not None, "Whether a run is in progress."),
    }
    text = await service.workers.reads.run(partial(exposition, gauges))
    return PlainTextResponse(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)


class BrowserQuery(Query):
    user: IdText | None = Field(default=None, description="The user from whom the queries look.")
    target: IdText | None = Field(default=None, description="With `user`: the other end of a TRUST edge.")
    item: IdText | None = Field(default=None, description="With `user`: the item to find vouchers for.")


@router.get("/v1/browser")
async def list_browser_links(query: InUrl[BrowserQuery], service: CurrentService) -> Links:
    """Links that open Neo4j Browser with a ready query filled in: each that the given ids allow."""
    snapshot, ids = service.snapshot, query.model_dump(exclude_none=True)
    for name, id_ in ids.items():
        (snapshot.item if name == "item" else snapshot.user)(id_)
    links = browser_links(service.store, ids)
    if query.user is not None and query.target is not None:
        with suppress(UnavailableError):
            find = partial(
                service.store.failing_fast().run, "explore/path", user=query.user, target=query.target
            )
            links["stored"] = bool(await service.workers.jobs.run(find))
    return links
