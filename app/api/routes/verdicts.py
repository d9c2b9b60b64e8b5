"""Verdicts, and the anchors from which their voices come."""

from functools import partial
from typing import Annotated, Any, Self

from fastapi import Body
from pydantic import BeforeValidator, Field, model_validator
from typing_extensions import TypedDict

from trusthop.answers import Names, doc
from trusthop.app.api.access import needs
from trusthop.app.api.inputs import InUrl, StrictBody
from trusthop.app.api.routing import new_router
from trusthop.app.api.service import CurrentService, Written
from trusthop.questions import changes, ranking, reputation, verdict
from trusthop.questions.query import BATCH_LIMIT, LARGEST_BATCH, IdText
from trusthop.snapshot.changes import Change

router = new_router("verdicts")


class NewAnchors(StrictBody):
    """Either the ids, or how many of today's most trusted users to name."""

    anchors: Annotated[list[IdText], BATCH_LIMIT] | None = Field(default=None, examples=[["u1", "u2"]])
    top: int | None = Field(default=None, ge=1, le=LARGEST_BATCH)

    @model_validator(mode="after")
    def _check_one(self) -> Self:
        if (self.anchors is None) == (self.top is None):
            raise ValueError("Give either anchors or top")
        return self


class Anchors(TypedDict):
    anchors: Annotated[list[str], doc("The users who are known to be sound, by id.")]
    names: Names


class AnchorsWritten(Written):
    anchors: list[str]


def _list_as_anchors(body: Any) -> Any:
    return {"anchors": body} if isinstance(body, list) else body


@router.get("/verdict")
async def read_verdict(query: InUrl[verdict.VerdictQuery], service: CurrentService) -> verdict.Verdict:
    """Whether `source` should deal with `target`, and on whose word. An unknown id is no error."""
    return await service.answer(verdict.answer, query)


@router.post("/rank", openapi_extra=needs("read"))
async def rank_candidates(body: ranking.Candidates, service: CurrentService) -> ranking.Ranking:
    """The verdict in short on each of `targets`, best first. It only reads."""
    return await service.answer(ranking.answer, body)


@router.get("/reputation")
async def list_reputations(
    query: InUrl[reputation.ReputationQuery], service: CurrentService
) -> reputation.ReputationPage:
    """Everyone by score, as `source` or the community sees them: for leaderboards, allow and block lists."""
    return await service.answer_costly(reputation.answer, query)


@router.get("/changes")
async def list_changes(query: InUrl[changes.ChangesQuery], service: CurrentService) -> changes.ChangesPage:
    """The users whose verdict has changed between two times, as `source` or the community sees them."""
    return await service.answer(changes.answer, query)


@router.get("/anchors")
async def read_anchors(service: CurrentService) -> Anchors:
    """The users from whom voice flows for everyone."""
    snapshot = service.snapshot
    return {"anchors": list(snapshot.anchors), "names": snapshot.names_of(snapshot.anchors)}


@router.put("/anchors")
async def put_anchors(
    body: Annotated[
        NewAnchors,
        BeforeValidator(
            _list_as_anchors, json_schema_input_type=NewAnchors | Annotated[list[IdText], BATCH_LIMIT]
        ),
        Body(examples=[["u1", "u2"]]),
    ],
    service: CurrentService,
) -> AnchorsWritten:
    """Name the anchors, in place of the earlier ones. They must exist; an empty list leaves none."""
    anchors = body.anchors or []
    if body.top is not None:
        anchors = await service.workers.reads.run(partial(service.snapshot.most_trusted, body.top))
    written = await service.write(Change(anchors=anchors))
    return {"revision": written["revision"], "anchors": sorted(set(anchors))}
