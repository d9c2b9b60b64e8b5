"""How a request reaches a route's function.

A function declares what it takes in FastAPI's way, which yields the OpenAPI document, under four fixed
names: `query` (a model), `body`, `id` and `service`. `DirectRoute` fills them with one pydantic call each.
FastAPI's own solver visits every declared parameter of every request, which for the dozen optional
settings costs more than inferring the trust; it also passes over unknown and repeated parameters.
"""

import inspect
from collections.abc import Callable, Coroutine
from typing import Any, get_origin, get_type_hints
from urllib.parse import unquote_to_bytes

import orjson
from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError
from starlette.convertors import PathConvertor, register_url_convertor
from starlette.requests import ClientDisconnect

from trusthop.app.api.limits import LARGEST_BODY
from trusthop.app.api.problems import Problem, RefusedError, refusal_of
from trusthop.errors import InputError
from trusthop.loaders.files import MAX_ID_LENGTH
from trusthop.trust.settings import TrustSettings

_spelled: tuple[object, object] = (None, None)


class Input(BaseModel):
    """The base of every query and body: an unknown name is refused, and so are NaN and infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class _AnyText(PathConvertor):
    """The rest of the path. Starlette's own `path` stops at a newline, which an id may hold."""

    regex = r"[\s\S]+"


register_url_convertor("text", _AnyText())


class DirectRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        endpoint, status = self.endpoint, self.status_code or 200
        takes = inspect.signature(endpoint).parameters
        read_query = _query_reader(get_type_hints(endpoint).get("query", Input))
        body = takes.get("body")
        body_type = None if body is None else TypeAdapter(body.annotation)
        takes_query, takes_service = "query" in takes, "service" in takes

        async def handle(request: Request) -> Response:
            scope = request.scope
            arguments = dict(scope["path_params"])
            if len(arguments.get("id", "")) > MAX_ID_LENGTH:
                raise InputError(f"The id is past the limit of {MAX_ID_LENGTH} characters.")
            if takes_query:
                arguments["query"] = read_query(scope["query_string"])
            elif scope["query_string"]:
                read_query(scope["query_string"])
            if takes_service:
                arguments["service"] = scope["state"]["service"]
            if body_type is not None:
                content = await _read_body(request)
                if content or takes["body"].default is inspect.Parameter.empty:
                    arguments["body"] = _parse_body(body_type, content)
            answer = await endpoint(**arguments)
            return answer if isinstance(answer, Response) else json_response(answer, status)

        return handle


def new_router(tag: str, prefix: str = "/v1") -> APIRouter:
    """A router whose functions are `async`, and take only `query`, `body`, `id` and `service`."""
    return APIRouter(
        prefix=prefix,
        tags=[tag],
        route_class=DirectRoute,
        generate_unique_id_function=lambda route: route.name,
    )


def json_response(answer: object, status: int = 200) -> Response:
    return Response(orjson.dumps(answer, _plain), status, media_type="application/json")


def _plain(value: object) -> object:
    global _spelled
    if isinstance(value, TrustSettings):
        # Nearly every answer repeats the active run's settings.
        if (spelled := _spelled)[0] is not value:
            spelled = _spelled = (value, orjson.Fragment(value.model_dump_json()))
        return spelled[1]
    if isinstance(value, BaseModel):
        return value.__pydantic_serializer__.to_python(value)
    raise TypeError(f"{type(value).__name__} has no JSON form")


def _query_reader(model: type[BaseModel]) -> Callable[[bytes], BaseModel]:
    lists = {name for name, field in model.model_fields.items() if get_origin(field.annotation) is list}
    validate = model.__pydantic_validator__.validate_python

    def read(query: bytes) -> BaseModel:
        given: dict[str, Any] = {}
        for name, value in _parameters(query):
            if name in lists:
                given.setdefault(name, []).append(value)
            elif name in given:
                raise InputError(f'The parameter "{name}" is given twice.')
            else:
                given[name] = value
        try:
            checked: BaseModel = validate(given)
        except ValidationError as error:
            raise refusal_of(error, "query") from None
        return checked

    return read


def _parameters(query: bytes) -> list[tuple[str, str]]:
    """What `parse_qsl` gives, without its cost where nothing is escaped."""
    try:
        text = query.decode()
        parts = [part.partition("=")[::2] for part in text.split("&") if part]
        if "%" in text or "+" in text:
            return [(_unescaped(name), _unescaped(value)) for name, value in parts]
    except UnicodeDecodeError:
        raise InputError("The query is not UTF-8. Percent-encode the UTF-8 bytes of each value.") from None
    return parts


def _unescaped(text: str) -> str:
    return unquote_to_bytes(text.replace("+", " ")).decode()


async def _read_body(request: Request) -> bytes:
    _check_size(int(request.headers.get("content-length", 0)))
    content = bytearray()
    try:
        async for chunk in request.stream():
            content += chunk
            _check_size(len(content))
    except ClientDisconnect:
        raise InputError("The connection closed before the whole body had come.") from None
    return bytes(content)


def _check_size(size: int) -> None:
    if size > LARGEST_BODY:
        detail = f"The body is past the limit of {LARGEST_BODY:,} bytes. Send it in smaller batches."
        raise RefusedError(Problem.of("body_too_large", detail))


def _parse_body(body_type: TypeAdapter[Any], content: bytes) -> Any:
    try:
        return body_type.validate_json(content, strict=True)
    except ValidationError as error:
        raise refusal_of(error, "body") from None
