"""Every failure as an RFC 9457 problem document."""

from collections.abc import Mapping
from typing import Literal

from pydantic import BaseModel, Field, ValidationError
from pydantic_core import ErrorDetails
from starlette.responses import Response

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
# Pydantic describes all faults or none, and describing more than this would hold up other requests.
_FAULTS_READ = 100_000
_LONGEST_FIELD = 100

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


def refusal_of(error: ValidationError, whole: str) -> RefusedError:
    """The refusal of invalid input. `whole` names what was checked, for a fault that has no field."""
    if error.error_count() > _FAULTS_READ:
        return RefusedError(
            Problem.of("invalid", f"The {whole} has {error.error_count():,} faults. See /docs.")
        )
    details = error.errors(include_url=False, include_input=False)
    faults = [_fault(detail, whole) for detail in details[:_FAULTS_SHOWN]]
    text = "; ".join(f"{fault.field}: {fault.message}" for fault in faults)
    more = f"; and {len(details) - len(faults):,} more" if len(details) > len(faults) else ""
    problem = Problem.of("invalid", f"{text}{more}.")
    problem.errors = faults
    return RefusedError(problem)


def _fault(detail: ErrorDetails, whole: str) -> Fault:
    field = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in detail["loc"])
    message = cause_of(detail).replace(" after validation", "")
    if detail["type"] == "extra_forbidden":
        message = "This name is not known here (/docs lists those that are)"
    return Fault(field=field.removeprefix(".")[:_LONGEST_FIELD] or whole, message=message)
