"""What only a request over HTTP has: the limits of a body, and the parts that the bodies of writes share."""

from typing import Annotated, Any, TypeVar

import fastapi
from pydantic import (
    AfterValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

from trusthop import schema
from trusthop.app.api.problems import refusal_of
from trusthop.questions.query import LARGEST_WRITE, IdText, Moment, Query

LARGEST_BODY = 8 * 2**20
# Each row of the largest write has its fields, its bracket and its comma.
MOST_VALUES = LARGEST_WRITE * (2 + max(len(relation.columns) for relation in schema.RELATIONS))
WRITE_LIMIT = Field(max_length=LARGEST_WRITE)

_Query = TypeVar("_Query")
# A model whose fields are the parameters in the URL.
InUrl = Annotated[_Query, fastapi.Query()]

NewId = Annotated[IdText, Field(pattern=schema.WITHOUT_NUL)]
PathId = Annotated[
    str, fastapi.Path(min_length=1, max_length=schema.MAX_ID_LENGTH, description="The id, percent-encoded.")
]


def _refusal_in_place(given: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    try:
        return validate(given)
    except ValidationError as error:
        return refusal_of(error.errors(), "pair")


# Marks the members of a batch. A malformed one becomes its own refusal, and does not fail its neighbours.
FAILS_ALONE = WrapValidator(_refusal_in_place)


class StrictBody(Query):
    """A body with numbers, for which neither text nor true may stand."""

    model_config = ConfigDict(strict=True)


def written_type(field: schema.Field) -> Any:
    """The type and the limits of a field in the body of a write. What is empty or false is none."""
    return {
        "number": Annotated[float, Field(ge=-field.limit, le=field.limit)],
        "time": Moment,
        "text": Annotated[
            str,
            Field(max_length=field.limit, pattern=schema.WITHOUT_NUL),
            AfterValidator(lambda text: text or None),
        ],
        "words": Annotated[
            list[Annotated[str, Field(min_length=1, max_length=field.limit, pattern=r"^[^\u0000-\u001f]*$")]],
            Field(max_length=schema.MOST_WORDS),
            AfterValidator(lambda words: [*dict.fromkeys(words)] or None),
        ],
        "switch": Annotated[bool, Field(strict=True), AfterValidator(lambda is_set: is_set or None)],
    }[field.type]
