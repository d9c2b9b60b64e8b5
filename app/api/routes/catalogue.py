"""Users and items."""

from functools import partial
from typing import Annotated

from fastapi import Query
from pydantic import Field

from trusthop.answers import Item, User
from trusthop.app.api.inputs import WITHOUT_NUL, WRITE_LIMIT, Input, NewId, Paged, PathId
from trusthop.app.api.routing import new_router
from trusthop.app.api.service import CurrentService, Written
from trusthop.loaders.files import MAX_ID_LENGTH, MAX_NAME_LENGTH
from trusthop.questions import stated
from trusthop.schema import ITEMS, USERS
from trusthop.snapshot.changes import Change

router = new_router("users and items")


class SearchQuery(Paged):
    prefix: str = Field(
        default="",
        max_length=MAX_ID_LENGTH,
        description="The start of an id, exactly; or of a word in a display name, in any case and accents.",
    )


class Named(Input):
    id: NewId = Field(examples=["u1"])
    name: Annotated[str, Field(min_length=1, max_length=MAX_NAME_LENGTH, pattern=WITHOUT_NUL)] | None = Field(
        description="The display name; null for none.", examples=["The first user"]
    )


@router.get("/users")
async def find_users(query: Annotated[SearchQuery, Query()], service: CurrentService) -> stated.UserPage:
    """The users whose id begins with `prefix`, then those whose name matches it."""
    return await service.workers.reads.run(
        partial(stated.find_users, service.snapshot, query.prefix, query.limit, query.cursor or None)
    )


@router.put("/users")
async def put_users(body: Annotated[list[Named], WRITE_LIMIT], service: CurrentService) -> Written:
    """Set or clear display names, all or nothing. Users appear as needed."""
    return await service.write(Change(described={USERS: {"name": {user.id: user.name for user in body}}}))


@router.get("/users/{id:text}")
async def read_user(id: PathId, service: CurrentService) -> User:
    """One user, with the counts of their ties and ratings."""
    return await service.answer(lambda network: network.user(id))


@router.delete("/users/{id:text}")
async def delete_user(id: PathId, service: CurrentService) -> Written:
    """Delete every trace of a user: ties, ratings, stored trust to, from and through them, and the model."""
    return await service.write(Change(erased={USERS: [id]}))


@router.get("/items")
async def find_items(query: Annotated[SearchQuery, Query()], service: CurrentService) -> stated.ItemPage:
    """The items whose id begins with `prefix`, then those whose name matches it."""
    return await service.workers.reads.run(
        partial(stated.find_items, service.snapshot, query.prefix, query.limit, query.cursor or None)
    )


@router.put("/items")
async def put_items(body: Annotated[list[Named], WRITE_LIMIT], service: CurrentService) -> Written:
    """Set or clear display names, all or nothing. Items appear as needed."""
    return await service.write(Change(described={ITEMS: {"name": {item.id: item.name for item in body}}}))


@router.get("/items/{id:text}")
async def read_item(id: PathId, service: CurrentService) -> Item:
    """One item, with the count and the mean of its ratings."""
    return await service.answer(lambda network: network.item(id))


@router.delete("/items/{id:text}")
async def delete_item(id: PathId, service: CurrentService) -> Written:
    """Delete an item and its ratings."""
    return await service.write(Change(erased={ITEMS: [id]}))
