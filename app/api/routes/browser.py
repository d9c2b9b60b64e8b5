"""The way from the service into Neo4j Browser."""

from typing import Annotated

from fastapi import Query
from pydantic import Field

from trusthop.app.api.inputs import Id
from trusthop.app.api.routing import Input, new_router
from trusthop.app.api.service import ServiceDep
from trusthop.app.store.links import Links, browser_links

router = new_router("operation")


class BrowserQuery(Input):
    user: Id | None = Field(default=None, description="The user from whom the queries look.")
    target: Id | None = Field(default=None, description="With `user`: the other end of a TRUST edge.")
    item: Id | None = Field(default=None, description="With `user`: the item to find vouchers for.")


@router.get("/browser")
async def list_browser_links(query: Annotated[BrowserQuery, Query()], service: ServiceDep) -> Links:
    """Links that open Neo4j Browser with a ready query filled in: each that the given ids allow."""
    snapshot, ids = service.serving.snapshot, query.model_dump(exclude_none=True)
    for name, id_ in ids.items():
        (snapshot.item if name == "item" else snapshot.user)(id_)
    return browser_links(service.serving.store, ids)
