"""The parts that several routes' queries and bodies share."""

from typing import Annotated

from fastapi import Path
from pydantic import Field

from trusthop.app.api.limits import LARGEST_PAGE
from trusthop.app.api.routing import Input
from trusthop.loaders.files import MAX_ID_LENGTH

Id = Annotated[str, Field(min_length=1, max_length=MAX_ID_LENGTH)]
WITHOUT_NUL = r"^[^\u0000]*$"
NewId = Annotated[Id, Field(pattern=WITHOUT_NUL)]
PathId = Annotated[str, Path(min_length=1, max_length=MAX_ID_LENGTH, description="The id, percent-encoded.")]

Source = Annotated[Id, Field(description="The id of the user who trusts.", examples=["u1"])]
Target = Annotated[Id, Field(description="The id of the user who is trusted.", examples=["u2"])]
UserId = Annotated[Id, Field(description="The user's id.", examples=["u1"])]
ItemId = Annotated[Id, Field(description="The item's id.", examples=["i1"])]
Limit = Annotated[int, Field(ge=1, le=LARGEST_PAGE, description="The most results to give.")]


class Pair(Input):
    source: Source
    target: Target


class UserAndItem(Input):
    user: UserId
    item: ItemId


class Paged(Input):
    limit: Limit = 50
    cursor: str = Field(default="", max_length=4096, description="`next_cursor` of the page before.")
