"""The ties that users have stated."""

from functools import partial
from typing import Annotated

from fastapi import Query
from pydantic import Field

from trusthop.app.api.inputs import Id, NewId, Paged, Pair
from trusthop.app.api.routing import Input, new_router
from trusthop.app.api.service import ServiceDep
from trusthop.app.api.writing import WRITE_LIMIT, Written, write
from trusthop.questions import listings
from trusthop.snapshot.changes import Change

router = new_router("ties")


class TiesQuery(Paged):
    source: Id | None = Field(default=None, description="Only the ties from this user.")
    target: Id | None = Field(default=None, description="Only the ties to this user.")


class NewTie(Input):
    source: NewId = Field(examples=["u1"])
    target: NewId = Field(examples=["u2"])
    strength: float = Field(default=1, ge=-1, le=1, description="Below 0 is distrust.")


@router.get("/ties")
async def list_ties(query: Annotated[TiesQuery, Query()], service: ServiceDep) -> listings.TiePage:
    """The ties from `source`, to `target`, between the two, or all of them."""
    ends = query.source, query.target
    return await service.reads.run(
        partial(listings.list_ties, service.serving.snapshot, *ends, query.limit, query.cursor or None)
    )


@router.put("/ties")
async def put_ties(body: Annotated[list[NewTie], WRITE_LIMIT], service: ServiceDep) -> Written:
    """Add or replace ties, all or nothing. Users appear as needed; of a repeated pair the last counts."""
    return await write(service, Change(put_ties=[(tie.source, tie.target, tie.strength) for tie in body]))


@router.delete("/ties")
async def delete_tie(query: Annotated[Pair, Query()], service: ServiceDep) -> Written:
    """Delete one tie, which must exist. Its users stay."""
    pair = query.source, query.target
    return await write(service, Change(delete_ties=[pair]), partial(listings.require_tie, *pair))


@router.post("/ties/delete")
async def delete_ties(body: Annotated[list[Pair], WRITE_LIMIT], service: ServiceDep) -> Written:
    """Delete ties, all or nothing. One that does not exist is passed over, so a repeat is safe."""
    return await write(service, Change(delete_ties=[(pair.source, pair.target) for pair in body]))
