"""How a request reaches a route's function.

Routes are plain FastAPI routes, with the checks that FastAPI leaves out: unknown and repeated parameters are
refused, and a body is bounded before it is parsed. The few hottest routes are `HotRoute`s.
"""

import inspect
from collections.abc import Callable, Collection, Coroutine
from functools import cached_property, lru_cache
from typing import Any, get_origin, get_type_hints
from urllib.parse import unquote_to_bytes

import orjson
from fastapi import APIRouter, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import from_json
from starlette.convertors import PathConvertor, register_url_convertor
from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect

from trusthop.app.api.inputs import LARGEST_BATCH, LARGEST_BODY, LARGEST_WRITE, MOST_VALUES, Input
from trusthop.app.api.problems import Problem, RefusedError, refusal_of
from trusthop.app.api.service import current_service
from trusthop.errors import InputError
from trusthop.trust.settings import TrustSettings

Handler = Callable[[Request], Coroutine[Any, Any, Response]]


class _AnyText(PathConvertor):
    """The rest of the path. Starlette's own `path` stops at a newline, which an id may hold."""

    regex = r"[\s\S]+"


register_url_convertor("text", _AnyText())


class CheckedRoute(APIRoute):
    """A route whose function takes its query parameters as one model, named `query`."""

    def get_route_handler(self) -> Handler:
        handle = super().get_route_handler()
        model = get_type_hints(self.endpoint).get("query", Input)
        known = {*model.model_fields, *_declared_parameters(self.dependant)} - {"query"}
        lists = _lists_of(model)

        async def checked(request: Request) -> Response:
            unknown = _parameters(request.scope["query_string"], lists).keys() - known
            if unknown:
                faults: Any = [
                    {"type": "extra_forbidden", "loc": (name,), "msg": ""} for name in sorted(unknown)
                ]
                raise refusal_of(faults, "query")
            if self.body_field is not None:
                request = _JsonRequest(
                    request, await _read_body(request), self.body_field.field_info.is_required()
                )
            try:
                return await handle(request)
            except RequestValidationError as error:
                faults = [{**fault, "loc": fault["loc"][1:]} for fault in error.errors()]
                raise refusal_of(faults, "body") from None

        return checked


class HotRoute(CheckedRoute):
    """A route that takes less time than FastAPI needs to visit each of its parameters.

    Its query and its body are checked in one pydantic call each, and its answer is written as it is. That is
    done only while the function takes nothing but `query`, `body` and `service`. With any other dependency
    it is a `CheckedRoute`.
    """

    def get_route_handler(self) -> Handler:
        endpoint, hints = self.endpoint, get_type_hints(self.endpoint, include_extras=True)
        takes = inspect.signature(endpoint).parameters.keys()
        depends_on = {dependency.call for dependency in self.dependant.dependencies}
        if not takes <= {"query", "body", "service"} or not depends_on <= {current_service}:
            return super().get_route_handler()
        model = get_type_hints(endpoint).get("query", Input)
        check_query, lists = model.__pydantic_validator__.validate_python, _lists_of(model)
        check_body = TypeAdapter(hints["body"]).validate_python if "body" in takes else None

        async def direct(request: Request) -> Response:
            given = {"service": request.scope["state"]["service"]}
            try:
                given["query"] = check_query(_parameters(request.scope["query_string"], lists))
                if check_body:
                    given["body"] = check_body(_json_in(await _read_body(request)), from_attributes=True)
            except ValidationError as error:
                raise refusal_of(error.errors(), "body" if "query" in given else "query") from None
            answer = await endpoint(**{name: given[name] for name in takes})
            return answer if isinstance(answer, Response) else json_response(answer)

        return direct


def new_router(tag: str, prefix: str = "/v1", hot: bool = False) -> APIRouter:
    return APIRouter(
        prefix=prefix,
        tags=[tag],
        route_class=HotRoute if hot else CheckedRoute,
        generate_unique_id_function=lambda route: route.name,
    )


def json_response(answer: object) -> Response:
    return Response(orjson.dumps(answer, _model_json), media_type="application/json")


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


def _declared_parameters(dependant: Any) -> set[str]:
    """The query parameters that a function and its dependencies name one by one."""
    names = {parameter.alias for parameter in dependant.query_params}
    return names.union(*map(_declared_parameters, dependant.dependencies))


def _lists_of(model: type[BaseModel]) -> set[str]:
    return {name for name, field in model.model_fields.items() if get_origin(field.annotation) is list}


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


class _JsonRequest(Request):
    """A request whose body has been read, and is JSON whatever its Content-Type says."""

    def __init__(self, request: Request, content: bytes, required: bool) -> None:
        super().__init__(request.scope, request.receive)
        self._content = content
        self._value = _json_in(content) if content or required else None

    @cached_property
    def headers(self) -> Headers:
        others = [header for header in self.scope["headers"] if header[0] != b"content-type"]
        return Headers(raw=[(b"content-type", b"application/json"), *others])

    async def body(self) -> bytes:
        return self._content

    async def json(self) -> Any:
        return self._value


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
