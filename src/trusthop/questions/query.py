"""What every `Query` is made of: its base class, and the types of field that several questions share.

Over REST a field has a strict type and a limit. A Python caller or a command has no limit, and may pass an id
as a number or any iterable as a list. So a type states both: its constraints, and its rule `in_python`.
"""

import re
from collections.abc import Callable
from functools import partial
from types import NoneType
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

from trusthop.arguments import built, count_of, id_of, ids_of, one_of, optional_id, several
from trusthop.errors import InputError
from trusthop.schema import MAX_ID_LENGTH
from trusthop.times import iso, time_of
from trusthop.trust.settings import Order, Overrides

# Over REST. Each limit stands above real use, and its refusal names it.
LARGEST_PAGE = 1_000
LARGEST_BATCH = 1_000
LARGEST_WRITE = 10_000


def in_python(rule: Callable[[Any, str], Any]) -> WrapValidator:
    """Outside REST, check a field by `rule(value, its name)` in place of its type.

    The context of such a validation is a function that gives a field's name as the caller knows it.
    """

    def validate(value: Any, over_rest: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        return over_rest(value) if info.context is None else rule(value, info.context(info.field_name))

    return WrapValidator(validate)


def _seconds(time: object, info: ValidationInfo) -> float:
    try:
        return time_of(time)
    except InputError as error:
        raise (ValueError(str(error).rstrip(".")) if info.context is None else error) from None


def _words(given: Any, info: ValidationInfo) -> list[Any]:
    words = (
        [] if given is None else [given] if isinstance(given, str) else several(given, info.field_name or "")
    )
    return [
        part
        for word in words
        for part in (word.split(",") if isinstance(word, str) else [word])
        if part != ""
    ]


AS_ID = in_python(lambda value, _: id_of(value))
AS_IDS = in_python(ids_of)
AS_COUNT = in_python(count_of)
# Marks a list of words, which may also come as one text with commas between them.
AT_COMMAS = BeforeValidator(_words)
BATCH_LIMIT = Field(max_length=LARGEST_BATCH)

IdText = Annotated[str, Field(min_length=1, max_length=MAX_ID_LENGTH)]
Source = Annotated[IdText, Field(description="The id of the user who trusts.", examples=["u1"]), AS_ID]
Target = Annotated[IdText, Field(description="The id of the user who is trusted.", examples=["u2"]), AS_ID]
UserId = Annotated[IdText, Field(description="The user's id.", examples=["u1"]), AS_ID]
ItemId = Annotated[IdText, Field(description="The item's id.", examples=["i1"]), AS_ID]
OptionalId = Annotated[IdText | None, in_python(lambda value, _: optional_id(value))]
# An id that need not exist. A form sends an empty one for none.
AnyId = Annotated[
    Annotated[str, Field(max_length=MAX_ID_LENGTH)] | None,
    AfterValidator(lambda id_: id_ or None),
    in_python(lambda value, _: optional_id(value)),
]
IdList = Annotated[list[IdText], BATCH_LIMIT, AS_IDS]
Switch = Annotated[bool, in_python(lambda value, _: bool(value))]
Count = Annotated[int, Field(ge=0, le=10**9), in_python(partial(count_of, least=0))]
Limit = Annotated[int, Field(ge=1, le=LARGEST_PAGE, description="The most results to give."), AS_COUNT]
# In Unix seconds.
Moment = Annotated[float, PlainValidator(_seconds, json_schema_input_type=str | float), PlainSerializer(iso)]


def _not_a_year(given: Any) -> Any:
    if isinstance(given, str) and re.fullmatch(r"(19|20)\d\d", given.strip()):
        raise ValueError(f"A year alone is not a time. Give a day, as in {given.strip()}-01-01")
    return given


# The same for the day of a view, where "2013" could mean its first day or its last.
Day = Annotated[Moment, BeforeValidator(_not_a_year, json_schema_input_type=str | float)]


class Query(BaseModel):
    """The base of every query and body: an unknown name is refused, and so are NaN and infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def of(cls, /, **arguments: Any) -> Self:
        """The query of a Python caller."""
        return built(cls, arguments)

    @classmethod
    def to_send(cls, /, **arguments: Any) -> Self:
        """The same for a client, which leaves out an optional argument that is None and cannot be."""
        optional = {name for name, field in cls.model_fields.items() if not field.is_required()}
        never_none = {
            name for name in optional if NoneType not in get_args(cls.model_fields[name].annotation)
        }
        return cls.of(
            **{
                name: value
                for name, value in arguments.items()
                if value is not None or name not in never_none
            }
        )

    def parameters(self) -> dict[str, Any]:
        """The fields that were given, as REST takes them."""
        return self.model_dump(exclude_unset=True, warnings=False)


class SearchQuery(Overrides, Query):
    """A question that searches for trust, and so may override the settings in force."""

    # Only a network that was read from files has the order of its input.
    order: Annotated[
        Literal["weight"], in_python(lambda value, name: one_of(value, get_args(Order), name))
    ] = Field(default="weight", description="The order of visits.")


class Pair(Query):
    source: Source
    target: Target


class FromSource(Query):
    source: Source


class UserAndItem(Query):
    user: UserId
    item: ItemId
