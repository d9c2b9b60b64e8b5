"""The whole network at a glance."""

from functools import partial
from typing import Annotated

from pydantic import Field
from typing_extensions import TypedDict

from trusthop.app.api.routing import new_router
from trusthop.app.api.service import CurrentService, Service
from trusthop.app.model.keeper import ModelState
from trusthop.app.runs.runner import Run
from trusthop.questions.distributions import Distributions, distributions_of
from trusthop.times import iso
from trusthop.trust.settings import TrustSettings

router = new_router("operation")

_MOST_TRUSTED = 10


class RatingScale(TypedDict):
    low: float
    high: float
    declared: Annotated[bool, Field(description="False if it is only the range of the ratings.")]


class Neo4j(TypedDict):
    """Where the database is, as the service reaches it."""

    uri: str
    browser: str | None
    username: str
    database: str | None
    connected: bool


class MostTrusted(TypedDict):
    id: str
    name: str | None
    indegree: int


class Stats(TypedDict):
    users: int
    items: int
    ties: int
    ratings: int
    implicit: Annotated[bool, Field(description="Whether the ratings are a log of interactions.")]
    scale: RatingScale | None
    newest_tie: Annotated[str | None, Field(description="The latest time of any tie, if one has a time.")]
    revision: Annotated[int, Field(description="Rises with every write and load.")]
    settings: Annotated[TrustSettings, Field(description="The active run's settings, or else the defaults.")]
    active_run: Annotated[Run | None, Field(description="The run whose TRUST edges are stored.")]
    running: Annotated[str | None, Field(description="The id of the run in progress.")]
    stale: Annotated[bool, Field(description="Whether the stored edges or the stored weights are stale.")]
    stale_edges: Annotated[bool, Field(description="Whether the data has outrun the TRUST edges.")]
    stale_weights: Annotated[bool, Field(description="Whether it has outrun the weights on User nodes.")]
    unfinished_load: Annotated[bool, Field(description="Whether a load is in progress, or was cut off.")]
    warnings: Annotated[list[str], Field(description="What was left out of the graph as unusable, and why.")]
    model: Annotated[
        ModelState,
        Field(description="The prediction model: `fitting` the first time, `current`, or `behind` a write."),
    ]
    neo4j: Neo4j
    secrets_command: Annotated[
        str,
        Field(description="What to run on the service's machine to see the admin key and Neo4j's password."),
    ]
    most_trusted: Annotated[list[MostTrusted], Field(description="The users with the highest indegree.")]
    distributions: Distributions


@router.get("/stats")
async def read_overview(service: CurrentService) -> Stats:
    """The counts, the active run, what is stale, and how the values are spread."""
    return await service.workers.overviews.run(partial(_stats, service, service.workers.moderate_work))


def _stats(service: Service, budget: float) -> Stats:
    snapshot, settings, store = service.snapshot, service.live.settings, service.store
    distributions = distributions_of(snapshot, settings, budget)
    state, scale, indegree = service.live.state, snapshot.scale, snapshot.indegree
    declared = snapshot.declared_scale is not None
    return {
        "users": len(snapshot.users),
        "items": len(snapshot.items),
        "ties": len(snapshot.ties),
        "ratings": len(snapshot.ratings),
        "scale": None if scale is None else {"low": scale.low, "high": scale.high, "declared": declared},
        "newest_tie": None if snapshot.ties.newest is None else iso(snapshot.ties.newest),
        "implicit": snapshot.implicit,
        "revision": snapshot.revision,
        "settings": settings,
        "active_run": state.active_run,
        "running": state.running,
        "stale": state.stale,
        "stale_edges": state.stale_edges,
        "stale_weights": state.stale_weights,
        "unfinished_load": state.unfinished_load,
        "warnings": list(state.problems),
        "model": service.models.state,
        "neo4j": {
            "uri": store.uri,
            "browser": store.browser,
            "username": store.username,
            "database": store.database,
            "connected": state.connected,
        },
        "secrets_command": service.secrets_command,
        "most_trusted": [
            {"id": id_, "name": snapshot.user_names.get(id_), "indegree": int(indegree[snapshot.user(id_)])}
            for id_ in snapshot.most_trusted(_MOST_TRUSTED)
        ],
        "distributions": distributions,
    }
