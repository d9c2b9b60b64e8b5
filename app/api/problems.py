"""Every failure as an RFC 9457 problem document."""

from collections.abc import Mapping, Sequence
from typing import Literal

from pydantic import BaseModel, Field
from pydantic_core import ErrorDetails
from starlette.responses import Response
from typing_extensions import TypedDict

from trusthop.errors import (
    ConflictError,
    InputError,
    NotFoundError,
    StoppedError,
    TooMuchWorkError,
    TrusthopError,
    UnavailableError,
    cause_of,
)

MEDIA_TYPE = "application/problem+json"
_FAULTS_SHOWN = 10
_LONGEST_FIELD = 100
# Where pydantic speaks of Python, or says too little.
_MESSAGES = {
    "extra_forbidden": "This name is not known here (/docs lists those that are)",
    "list_type": "Input should be an array",
    "model_attributes_type": "Input should be an object",
    "model_type": "Input should be an object",
}

Code = Literal[
    "foreign_host",
    "key_needed",
    "admin_key_needed",
    "not_found",
    "wrong_method",
    "conflict",
    "body_too_large",
    "invalid",
    "too_much_work",
    "too_many_requests",
    "internal",
    "unavailable",
]
_STATUSES: dict[Code, tuple[int, str]] = {
    "foreign_host": (400, "Bad Request"),
    "key_needed": (401, "Unauthorized"),
    "admin_key_needed": (403, "Forbidden"),
    "not_found": (404, "Not Found"),
    "wrong_method": (405, "Method Not Allowed"),
    "conflict": (409, "Conflict"),
    "body_too_large": (413, "Content Too Large"),
    "invalid": (422, "Unprocessable Content"),
    "too_much_work": (422, "Unprocessable Content"),
    "too_many_requests": (429, "Too Many Requests"),
    "internal": (500, "Internal Server Error"),
    "unavailable": (503, "Service Unavailable"),
}
# Children stand before their parents.
_CODES: dict[type[TrusthopError], Code] = {
    NotFoundError: "not_found",
    TooMuchWorkError: "too_much_work",
    InputError: "invalid",
    ConflictError: "conflict",
    UnavailableError: "unavailable",
    StoppedError: "unavailable",
}


class Fault(BaseModel):
    field: str = Field(description="A query parameter, or a place in the body such as `[3].strength`.")
    message: str


class Problem(BaseModel):
    """Why a request failed (RFC 9457)."""

    type: str = "about:blank"
    title: str
    status: int
    code: Code = Field(description="The kind of failure, for programs.")
    detail: str = Field(description="What happened and what to do, for people.")
    errors: list[Fault] = Field(default=[], description="The first faults of invalid input.")

    @classmethod
    def of(cls, code: Code, detail: str) -> "Problem":
        status, title = _STATUSES[code]
        return cls(title=title, status=status, code=code, detail=detail)

    def response(self, headers: Mapping[str, str] | None = None) -> Response:
        advice = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}, 503: {"Retry-After": "2"}}
        headers = {**advice.get(self.status, {}), **(headers or {})}
        return Response(self.model_dump_json(), self.status, headers, MEDIA_TYPE)


class Failure(TypedDict):
    """In a batch, in the place of a question that could not be answered."""

    error: Problem


class RefusedError(InputError):
    """A failure that only HTTP knows, with its document ready."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.detail)
        self.problem = problem


def problem_of(error: TrusthopError) -> Problem:
    """The document for an error that Trusthop explains."""
    if isinstance(error, RefusedError):
        return error.problem
    codes = (code for kind, code in _CODES.items() if isinstance(error, kind))
    return Problem.of(next(codes, "internal"), str(error))


def refusal_of(details: Sequence[ErrorDetails], whole: str) -> RefusedError:
    """The refusal of invalid input. `whole` names what was checked, for a fault that has no field."""
    faults = [_fault(detail, whole) for detail in details[:_FAULTS_SHOWN]]
    text = "; ".join(f"{fault.field}: {fault.message}" for fault in faults)
    more = f"; and {len(details) - len(faults):,} more" if len(details) > len(faults) else ""
    problem = Problem.of("invalid", f"{text}{more}.")
    problem.errors = faults
    return RefusedError(problem)


def _fault(detail: ErrorDetails, whole: str) -> Fault:
    field = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in detail["loc"])
    message = cause_of(detail).replace(" after validation", "")
    message = _MESSAGES.get(detail["type"], message)
    return Fault(field=field.removeprefix(".")[:_LONGEST_FIELD] or whole, message=message)
