"""What a request may ask for: the limits, and the parts that several routes' queries and bodies share."""

from typing import Annotated, Any

from fastapi import Path
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

from trusthop.app.api.problems import refusal_of
from trusthop.errors import InputError
from trusthop.loaders.files import MAX_ID_LENGTH
from trusthop.loaders.times import time_of

# Each limit stands above real use, and its refusal names it.
LARGEST_BODY = 8 * 2**20
LARGEST_WRITE = 10_000
MOST_VALUES = 6 * LARGEST_WRITE
LARGEST_BATCH = 1_000
LARGEST_PAGE = 1_000
MOST_PATHS = 20

WITHOUT_NUL = r"^[^\u0000]*$"
Id = Annotated[str, Field(min_length=1, max_length=MAX_ID_LENGTH)]
NewId = Annotated[Id, Field(pattern=WITHOUT_NUL)]
PathId = Annotated[str, Path(min_length=1, max_length=MAX_ID_LENGTH, description="The id, percent-encoded.")]
Source = Annotated[Id, Field(description="The id of the user who trusts.", examples=["u1"])]
Target = Annotated[Id, Field(description="The id of the user who is trusted.", examples=["u2"])]
UserId = Annotated[Id, Field(description="The user's id.", examples=["u1"])]
ItemId = Annotated[Id, Field(description="The item's id.", examples=["i1"])]
Limit = Annotated[int, Field(ge=1, le=LARGEST_PAGE, description="The most results to give.")]


def _seconds(time: object) -> float:
    try:
        return time_of(time)
    except InputError as error:
        raise ValueError(str(error).rstrip(".")) from None


Time = Annotated[float, PlainValidator(_seconds, json_schema_input_type=str | float)]


def _refusal_in_place(given: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    try:
        return validate(given)
    except ValidationError as error:
        return refusal_of(error.errors(), "pair")


# Marks the members of a batch. A malformed one becomes its own refusal, and does not fail its neighbours.
FAILS_ALONE = WrapValidator(_refusal_in_place)
# Marks a list in a query, whose members may also come in one parameter with commas between them.
AT_COMMAS = BeforeValidator(lambda values: [part for value in values for part in value.split(",") if part])
BATCH_LIMIT = Field(max_length=LARGEST_BATCH)
WRITE_LIMIT = Field(max_length=LARGEST_WRITE)


class Input(BaseModel):
    """The base of every query and body: an unknown name is refused, and so are NaN and infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class StrictBody(Input):
    """A body with numbers, for which neither text nor true may stand."""

    model_config = ConfigDict(strict=True)


class Pair(Input):
    source: Source
    target: Target


class UserAndItem(Input):
    user: UserId
    item: ItemId


class Paged(Input):
    limit: Limit = 50
    cursor: str = Field(default="", max_length=4096, description="`next_cursor` of the page before.")
