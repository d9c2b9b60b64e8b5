"""What an operator decides about verdicts: the anchors, the bans and the policy."""

from typing import Annotated, Any, Self

from fastapi import Body
from pydantic import BeforeValidator, Field, model_validator
from typing_extensions import TypedDict

from trusthop.answers import Names, doc
from trusthop.app.api.access import needs
from trusthop.app.api.inputs import InUrl, PathId, StrictBody
from trusthop.app.api.routing import new_router
from trusthop.app.api.service import CurrentService, Written
from trusthop.policy import Policy
from trusthop.questions import anchors, bans
from trusthop.questions.query import BATCH_LIMIT, LARGEST_BATCH, IdText
from trusthop.snapshot.bans import Ban
from trusthop.snapshot.changes import Change

router = new_router("verdicts")


class NewAnchors(StrictBody):
    """Either the ids, or how many of today's most trusted users to name, but for the distrusted."""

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
    named = body.anchors or []
    if body.top is not None:
        named = (await service.answer_costly(anchors.answer, anchors.Proposal(top=body.top)))["anchors"]
    written = await service.write(Change(anchors=named))
    return {"revision": written["revision"], "anchors": sorted(set(named))}


@router.patch("/anchors")
async def edit_anchors(body: anchors.AnchorEdits, service: CurrentService) -> AnchorsWritten:
    """Add or remove some anchors, and leave the rest."""
    written = await service.write(Change(anchoring=body.anchoring))
    return {"revision": written["revision"], "anchors": list(service.snapshot.anchors)}


@router.post("/anchors/standings", openapi_extra=needs("read"))
async def try_anchors(body: anchors.Proposal, service: CurrentService) -> anchors.AnchorStandings:
    """Who the anchors would be, and how each would stand with the others. It only reads."""
    return await service.answer_costly(anchors.answer, body)


@router.get("/bans", openapi_extra=needs("admin"))
async def list_bans(query: InUrl[bans.BansQuery], service: CurrentService) -> bans.BansPage:
    """The bans that stand, with their reasons."""
    return await service.answer(bans.answer, query)


@router.put("/bans/{id:text}")
async def ban(id: PathId, body: bans.Grounds, service: CurrentService) -> Written:
    """Ban an id, known or not. A ban that stands keeps its time, and gets this reason."""
    return await service.write(Change(bans=[Ban(id, reason=body.reason, by=body.by)]))


@router.delete("/bans/{id:text}")
async def unban(id: PathId, service: CurrentService) -> Written:
    """Lift a ban. It is kept, and still holds in views of its time."""
    return await service.write(Change(unbanned=[id]))


@router.get("/policy")
async def read_policy(service: CurrentService) -> Policy:
    """How verdicts are reached."""
    return service.snapshot.policy


@router.put("/policy")
async def put_policy(body: Policy, service: CurrentService) -> Written:
    """Set the policy. A field that is left out gets its default."""
    return await service.write(Change(policy=body))
