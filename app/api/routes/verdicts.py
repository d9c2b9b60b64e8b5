"""Verdicts, and the anchors from which their voices come."""

from typing import Annotated, Any, Self

from fastapi import Body, Query
from pydantic import BeforeValidator, Field, model_validator
from typing_extensions import TypedDict

from trusthop.answers import Names, Outcome, Verdict, about
from trusthop.app.api.inputs import (
    AT_COMMAS,
    BATCH_LIMIT,
    LARGEST_BATCH,
    Id,
    Input,
    Paged,
    StrictBody,
    Time,
)
from trusthop.app.api.routing import new_router
from trusthop.app.api.service import CurrentService, Written
from trusthop.loaders.files import MAX_ID_LENGTH
from trusthop.questions import verdicts
from trusthop.snapshot.changes import Change

hot = new_router("verdicts", hot=True)
router = new_router("verdicts")


class Viewpoint(Input):
    source: str | None = Field(
        default=None,
        max_length=MAX_ID_LENGTH,
        description="Who asks. An unknown or absent source gets the community's view.",
        examples=["u1"],
    )
    at: Time | None = Field(
        default=None, description="The time from which ages are measured; by default the newest in the ties."
    )


class VerdictQuery(Viewpoint):
    target: Id = Field(description="The user with whom the source would deal.", examples=["u2"])


class Candidates(Viewpoint):
    targets: Annotated[list[Id], BATCH_LIMIT] = Field(examples=[["u2", "u3"]])


class ReputationQuery(Paged, Viewpoint):
    verdict: Annotated[list[Outcome], AT_COMMAS] = Field(
        default_factory=list, description="Only those with one of these verdicts, with commas between them."
    )
    min_vouchers: int = Field(default=0, ge=0, le=10**9, description="Only those with this many vouchers.")
    order: verdicts.Order = Field(default="best", description="Whether the best or the worst come first.")


class NewAnchors(StrictBody):
    """Either the ids, or how many of today's most trusted users to name."""

    anchors: Annotated[list[Id], BATCH_LIMIT] | None = Field(default=None, examples=[["u1", "u2"]])
    top: int | None = Field(default=None, ge=1, le=LARGEST_BATCH)

    @model_validator(mode="after")
    def _check_one(self) -> Self:
        if (self.anchors is None) == (self.top is None):
            raise ValueError("Give either anchors or top")
        return self


class Anchors(TypedDict):
    anchors: Annotated[list[str], about("The users who are known to be sound, by id.")]
    names: Names


class AnchorsWritten(Written):
    anchors: list[str]


def _list_as_anchors(body: Any) -> Any:
    return {"anchors": body} if isinstance(body, list) else body


@hot.get("/verdict")
async def read_verdict(query: Annotated[VerdictQuery, Query()], service: CurrentService) -> Verdict:
    """Whether `source` should deal with `target`, and on whose word. An unknown id is no error."""
    return await service.answer(
        lambda network: network._verdict(query.source or None, query.target, query.at)
    )


@router.post("/rank")
async def rank_candidates(body: Candidates, service: CurrentService) -> verdicts.Ranking:
    """The verdict in short on each of `targets`, best first. It only reads."""
    return await service.answer(lambda network: network._ranking(body.source or None, body.targets, body.at))


@router.get("/reputation")
async def list_reputations(
    query: Annotated[ReputationQuery, Query()], service: CurrentService
) -> verdicts.ReputationPage:
    """Everyone by score, as `source` or the community sees them: for leaderboards, allow and block lists."""
    listing = verdicts.Listing(query.source or None, query.verdict, query.min_vouchers, query.order, query.at)
    return await service.answer_costly(
        lambda network: network._reputation_page(listing, query.limit, query.cursor or None)
    )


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
            _list_as_anchors, json_schema_input_type=NewAnchors | Annotated[list[Id], BATCH_LIMIT]
        ),
        Body(examples=[["u1", "u2"]]),
    ],
    service: CurrentService,
) -> AnchorsWritten:
    """Name the anchors, in place of the earlier ones. They must exist; an empty list leaves none."""
    anchors = body.anchors or []
    if (top := body.top) is not None:
        anchors = await service.answer(lambda network: network._snapshot.most_trusted(top))
    written = await service.write(Change(anchors=anchors))
    return {"revision": written["revision"], "anchors": sorted(set(anchors))}
