"""Many pairs in one request, of which a bad one fails alone."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, Field, ValidationError
from typing_extensions import TypedDict

from trusthop.app.api.limits import LARGEST_BATCH
from trusthop.app.api.problems import Problem, problem_of, refusal_of
from trusthop.app.api.service import Service
from trusthop.errors import TrusthopError

_Pair = TypeVar("_Pair", bound=BaseModel)
_Answer = TypeVar("_Answer")

# The body is a list of anything, so that a malformed pair does not fail its neighbours.
Pairs = Annotated[list[Any], Field(max_length=LARGEST_BATCH)]


class Failure(TypedDict):
    """In the place of a pair that could not be answered."""

    error: Problem


async def answer_batch(
    service: Service, shape: type[_Pair], body: list[Any], work: Callable[[_Pair, float], _Answer]
) -> list[_Answer | Failure]:
    def answer(given: Any, budget: float) -> _Answer:
        try:
            pair = shape.model_validate(given, strict=True)
        except ValidationError as error:
            raise refusal_of(error, "pair") from None
        return work(pair, budget)

    answers = await service.answer_each(answer, body)
    return [{"error": problem_of(each)} if isinstance(each, TrusthopError) else each for each in answers]
