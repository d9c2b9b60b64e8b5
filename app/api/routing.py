"""How a request reaches a route's function.

FastAPI describes each route from its function's signature, but does not call it: visiting each parameter
takes FastAPI longer than most answers take. `Route` checks the query and the body in one pydantic call each,
and writes the answer as it is. It also refuses repeated parameters, and bounds a body before parsing it.
"""

import inspect
import re
from collections.abc import Callable, Collection, Coroutine
from functools import lru_cache
from typing import Any, get_args, get_origin, get_type_hints
from urllib.parse import unquote_to_bytes

import orjson
from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import from_json
from starlette.convertors import PathConvertor, register_url_convertor
from starlette.requests import ClientDisconnect

from trusthop.app.api.inputs import LARGEST_BODY, MOST_VALUES
from trusthop.app.api.problems import Problem, RefusedError, refusal_of
from trusthop.errors import InputError
from trusthop.questions.query import LARGEST_BATCH, LARGEST_WRITE, Query
from trusthop.trust.settings import TrustSettings

Handler = Callable[[Request], Coroutine[Any, Any, Response]]


class _AnyText(PathConvertor):
    """The rest of the path. Starlette's own `path` stops at a newline, which an id may hold."""

    regex = r"[\s\S]+"


register_url_convertor("text", _AnyText())


class Route(APIRoute):
    """A route whose function takes any of `service`, a model `query`, a `body`, and the `id` in its path."""

    def get_route_handler(self) -> Handler:
        endpoint, hints = self.endpoint, get_type_hints(self.endpoint, include_extras=True)
        takes = inspect.signature(endpoint).parameters
        if self.dependencies or not takes.keys() <= {"service", "query", "body", "id"}:
            raise TypeError(
                f"{self.path} has a dependency, which would never run. A guard goes in access.py."
            )
        model = get_type_hints(endpoint).get("query", Query)
        lists = _lists_of(model)
        checks = {name: TypeAdapter(hints[name]).validate_python for name in ("id", "body") if name in takes}
        needs_body = "body" in takes and takes["body"].default is inspect.Parameter.empty

        async def handle(request: Request) -> Response:
            parameters = _parameters(request.scope["query_string"], lists)
            given = {
                "service": request.scope["state"]["service"],
                "query": _checked("query", model.model_validate, parameters),
            }
            if "id" in takes:
                given["id"] = _checked("id", checks["id"], request.path_params["id"])
            if "body" in takes:
                content = await _read_body(request)
                body = _json_in(content) if content or needs_body else None
                if body is not None or needs_body:
                    given["body"] = _checked("body", checks["body"], body)
            answer = await endpoint(**{name: given[name] for name in takes if name in given})
            return _under_prefix(answer, request) if isinstance(answer, Response) else json_response(answer)

        return handle


def new_router(tag: str, prefix: str = "/v1") -> APIRouter:
    return APIRouter(
        prefix=prefix, tags=[tag], route_class=Route, generate_unique_id_function=lambda route: route.name
    )


def json_response(answer: object, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    return Response(
        orjson.dumps(answer, _model_json, orjson.OPT_SERIALIZE_NUMPY), status, headers, "application/json"
    )


def _under_prefix(response: Response, request: Request) -> Response:
    """Keep a Location inside the path prefix that a proxy has taken off."""
    prefix = request.headers.get("x-forwarded-prefix", "").removesuffix("/")
    if "location" in response.headers and re.fullmatch(r"(/[\w.~%-]+)+", prefix, re.ASCII):
        response.headers["location"] = prefix + response.headers["location"]
    return response


def _model_json(model: BaseModel) -> orjson.Fragment:
    return (
        _settings_json(model)
        if isinstance(model, TrustSettings)
        else orjson.Fragment(model.model_dump_json())
    )


@lru_cache(maxsize=8)
def _settings_json(settings: TrustSettings) -> orjson.Fragment:
    """Nearly every answer repeats the active run's settings."""
    return orjson.Fragment(settings.model_dump_json())


def _checked(part: str, check: Callable[[Any], Any], given: object) -> Any:
    try:
        return check(given)
    except ValidationError as error:
        raise refusal_of(error.errors(), part) from None


def _lists_of(model: type[BaseModel]) -> set[str]:
    types = {
        name: (field.annotation, *get_args(field.annotation)) for name, field in model.model_fields.items()
    }
    return {name for name, options in types.items() if list in map(get_origin, options)}


def _parameters(query: bytes, lists: Collection[str]) -> dict[str, Any]:
    """The parameters by name. Only those in `lists` may repeat."""
    given: dict[str, Any] = {}
    try:
        for part in query.decode().split("&"):
            name, _, value = part.partition("=")
            if "%" in part or "+" in part:
                name, value = (unquote_to_bytes(text.replace("+", " ")).decode() for text in (name, value))
            if name in lists:
                given.setdefault(name, []).append(value)
            elif name in given:
                raise InputError(f'The parameter "{name}" is given twice.')
            elif part:
                given[name] = value
    except UnicodeDecodeError:
        raise InputError("The query is not UTF-8. Percent-encode the UTF-8 bytes of each value.") from None
    return given


def _json_in(content: bytes) -> Any:
    try:
        return from_json(content)
    except ValueError as error:
        fault: Any = {"type": "json_invalid", "loc": (), "msg": f"Invalid JSON: {error}", "input": None}
        raise refusal_of([fault], "body") from None


async def _read_body(request: Request) -> bytes:
    _check_size(int(request.headers.get("content-length", 0)))
    content = bytearray()
    try:
        async for chunk in request.stream():
            content += chunk
            _check_size(len(content))
    except ClientDisconnect:
        raise InputError("The connection closed before the whole body had come.") from None
    if _has_too_many_values(content):
        raise InputError(
            f"The body has more than {MOST_VALUES:,} JSON values. A write takes up to {LARGEST_WRITE:,} "
            f"rows, and a batch up to {LARGEST_BATCH:,}."
        )
    return bytes(content)


def _check_size(size: int) -> None:
    if size > LARGEST_BODY:
        detail = f"The body is past the limit of {LARGEST_BODY:,} bytes. Send it in smaller batches."
        raise RefusedError(Problem.of("body_too_large", detail))


def _has_too_many_values(content: bytearray) -> bool:
    """Counts the commas and brackets outside strings: parsing millions of values would stall the worker."""
    if len(content) < MOST_VALUES:
        return False
    unescaped = content.replace(b"\\\\", b"").replace(b'\\"', b"")
    if unescaped.count(b'"') > 4 * MOST_VALUES:  # Each value has at most a name and a text.
        return True
    structure = b"".join(unescaped.split(b'"')[::2])
    return sum(map(structure.count, (b",", b"{", b"["))) > MOST_VALUES
