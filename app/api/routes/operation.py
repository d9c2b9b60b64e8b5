"""What those who run the service ask of it."""

from functools import partial
from typing import Literal

from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from typing_extensions import TypedDict

from trusthop.app.api.metrics import exposition
from trusthop.app.api.overview import Stats, read_stats
from trusthop.app.api.routing import new_router
from trusthop.app.api.service import ServiceDep
from trusthop.app.api.writing import Written
from trusthop.errors import UnavailableError

probes = new_router("operation", prefix="/health")
router = new_router("operation", prefix="")


class Health(TypedDict):
    status: Literal["ok"]


@probes.get("/live")
async def check_liveness() -> Health:
    """Whether the process answers. It does nothing else."""
    return {"status": "ok"}


@probes.get("/ready")
async def check_readiness(service: ServiceDep) -> Health:
    """Whether writes would work too. While Neo4j is away this is a 503, and reads go on."""
    if not service.serving.live.state.connected:
        raise UnavailableError(
            "Neo4j cannot be used now; the log says why. Reads go on, and writes are refused."
        )
    return {"status": "ok"}


@router.get("/v1/stats")
async def read_overview(service: ServiceDep) -> Stats:
    """The counts, the active run, what is stale, and how the values are spread."""
    return await service.overviews.run(partial(read_stats, service.serving, service.moderate_work))


@router.post("/v1/refresh")
async def refresh(service: ServiceDep) -> Written:
    """Pick up edits made in Cypher: this process reads the whole graph again, and the others follow."""
    snapshot = await service.writes.run(service.serving.live.reload)
    return {"revision": snapshot.revision}


@router.get("/metrics", response_class=PlainTextResponse)
async def read_metrics(service: ServiceDep) -> PlainTextResponse:
    """Prometheus metrics."""
    snapshot, state = service.serving.snapshot, service.serving.live.state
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
    text = await service.reads.run(partial(exposition, gauges))
    return PlainTextResponse(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)
