"""Users and items."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from trusthop.app.api.inputs import WRITE_LIMIT, InUrl, NewId, PathId, written_type
from trusthop.app.api.routing import new_router
from trusthop.app.api.service import CurrentService, Written
from trusthop.questions import catalogue
from trusthop.questions.catalogue import Item, ItemPage, PrefixQuery, User, UserPage
from trusthop.questions.query import Query
from trusthop.schema import HIDDEN, ITEMS, NAME, TAGS, USERS, WITHOUT_NUL, Entity
from trusthop.snapshot.changes import Change

router = new_router("users and items")


_Name = Annotated[
    Annotated[str, Field(min_length=1, max_length=NAME.limit, pattern=WITHOUT_NUL)] | None,
    Field(description="The display name; null for none.", examples=["The first"]),
]


class Named(Query):
    id: NewId = Field(examples=["u1"])
    name: _Name


class Described(Named):
    """A field that is left out stays as it is, and null clears it."""

    name: _Name = None
    tags: written_type(TAGS) | None = Field(default=None, description=TAGS.description)  # type: ignore[valid-type]
    hidden: written_type(HIDDEN) | None = Field(default=None, description=HIDDEN.description)  # type: ignore[valid-type]


@router.get("/users")
async def find_users(query: InUrl[PrefixQuery], service: CurrentService) -> UserPage:
    """The users whose id begins with `prefix`, then those whose name matches it."""
    return await service.answer(catalogue.find_users, query)


@router.put("/users")
async def put_users(body: Annotated[list[Named], WRITE_LIMIT], service: CurrentService) -> Written:
    """Set or clear display names, all or nothing. Users appear as needed."""
    return await service.write(_describing(USERS, body))


@router.get("/users/{id:text}")
async def read_user(id: PathId, service: CurrentService) -> User:
    """One user, with the counts of their ties and ratings."""
    return await service.answer(catalogue.describe_user, id)


@router.delete("/users/{id:text}")
async def delete_user(id: PathId, service: CurrentService) -> Written:
    """Erase a user: ties, history, bans, ratings, stored trust to, from and through them, and the model."""
    return await service.write(Change(erased={USERS: [id]}))


@router.get("/items")
async def find_items(query: InUrl[PrefixQuery], service: CurrentService) -> ItemPage:
    """The items whose id begins with `prefix`, then those whose name matches it."""
    return await service.answer(catalogue.find_items, query)


@router.put("/items")
async def put_items(body: Annotated[list[Described], WRITE_LIMIT], service: CurrentService) -> Written:
    """Set or clear names, tags and `hidden`, all or nothing. Items appear as needed."""
    return await service.write(_describing(ITEMS, body))


@router.get("/items/{id:text}")
async def read_item(id: PathId, service: CurrentService) -> Item:
    """One item, with the count and the mean of its ratings."""
    return await service.answer(catalogue.describe_item, id)


@router.delete("/items/{id:text}")
async def delete_item(id: PathId, service: CurrentService) -> Written:
    """Delete an item and its ratings."""
    return await service.write(Change(erased={ITEMS: [id]}))


def _describing(entity: Entity, body: Sequence[Named]) -> Change:
    """A detail that a row leaves out stays as it is."""
    details = {
        detail.name: {
            row.id: getattr(row, detail.name) for row in body if detail.name in row.model_fields_set
        }
        for detail in entity.details
    }
    return Change(described={entity: {name: values for name, values in details.items() if values}})
