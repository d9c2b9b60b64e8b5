"""The record of a run, and the `Run` nodes that keep it."""

from datetime import UTC, datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from trusthop.app.store.gateway import Row, Transaction
from trusthop.app.store.graph.marker import Marker
from trusthop.errors import ConflictError
from trusthop.trust.settings import TrustSettings

KEPT_RUNS = 200

RunStatus = Literal["running", "succeeded", "failed", "cancelled"]


class Run(BaseModel):
    """One inference over the whole graph, whose values are written back as TRUST edges."""

    model_config = ConfigDict(frozen=True)

    id: str = Field(description="The run's id, which each of its edges has as `run`.")
    status: RunStatus = Field(description="Every status but `running` is final.")
    active: bool = Field(default=False, description="Whether its edges and settings are the ones in use.")
    stage: str | None = Field(default=None, description="What it is doing, in words, while it runs.")
    progress: float | None = Field(default=None, description="The share of that stage that is done, 0 to 1.")
    settings: TrustSettings = Field(description="The inference settings.")
    revision: int = Field(description="The revision of the data that it read.")
    requested_top_k: int | None = Field(
        default=None, description="The limit on edges a user that was asked for."
    )
    max_edges: int | None = Field(default=None, description="The limit on all edges that was asked for.")
    max_work: float | None = Field(default=None, description="The limit on work that was asked for.")
    top_k: int | None = Field(default=None, description="The edges kept for each user; null for every pair.")
    pairs: int | None = Field(default=None, description="The pairs for which trust was inferred.")
    mean_value: float | None = Field(default=None, description="The mean value over those pairs.")
    stored: int | None = Field(default=None, description="The edges written.")
    note: str | None = Field(default=None, description="Says so if only each user's best edges were stored.")
    error: str | None = Field(default=None, description="Why it failed.")
    started_at: datetime = Field(description="When it began.")
    finished_at: datetime | None = Field(default=None, description="When it ended, if that is known.")


def now() -> str:
    """The time, spelled as a `Run` spells it in JSON."""
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def create_run(transaction: Transaction, run: Run, active: str | None) -> None:
    properties = run.model_dump(mode="json", exclude={"active"})
    properties.update(properties.pop("settings"))
    transaction.run("write/create_run", run=properties, kept=KEPT_RUNS, active=active)


def update_run(transaction: Transaction, id_: str, **values: Any) -> None:
    transaction.run("write/run", id=id_, values=values)


def read_run(transaction: Transaction, marker: Marker, id_: str | None) -> Run | None:
    rows = [] if id_ is None else transaction.run("read/run", id=id_)
    return _parsed(rows[0]["run"], marker) if rows else None


def read_runs(transaction: Transaction, marker: Marker, limit: int = KEPT_RUNS + 1) -> list[Run]:
    """The latest runs, newest first."""
    return [_parsed(row["run"], marker) for row in transaction.run("read/runs", limit=limit)]


def ending(id_: str, marker: Marker, status: RunStatus = "failed", error: str | None = None) -> Row:
    """The last update of a run. One that became active has succeeded, whatever befell it afterwards."""
    if id_ == marker.active_run:
        status, error = "succeeded", None
    elif status == "failed" and error is None:
        error = "The process that ran it ended or lost Neo4j. The next run clears what it left."
    return {"status": status, "error": error, "stage": None, "progress": None}


def stale_edges(marker: Marker, active: Run | None) -> bool:
    """Whether the data has outrun the active run's edges. Ratings reach them through gamma alone."""
    return active is not None and marker.changed_since(active.revision, active.settings.weight == "gamma")


def _parsed(properties: Row, marker: Marker) -> Run:
    id_ = properties["id"]
    if properties.get("status") == "running" and not (marker.held and marker.lease_run == id_):
        properties = {**properties, **ending(id_, marker)}
    settings = {name: properties[name] for name in TrustSettings.model_fields if name in properties}
    try:
        return Run.model_validate({**properties, "settings": settings, "active": id_ == marker.active_run})
    except ValidationError as error:
        raise ConflictError(
            f'The Run node "{id_}" was edited and cannot be read. Delete it, and run `trusthop infer`.'
        ) from error
