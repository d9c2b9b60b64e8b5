"""Carrying out a call's steps over HTTP, blocking or with asyncio.

A call is written once, as a generator that yields requests and is sent their answers.
"""

import asyncio
import functools
import inspect
import ipaddress
from collections.abc import Callable, Coroutine, Generator, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Concatenate, Generic, NamedTuple, ParamSpec, Self, TypeVar, overload

import httpx
import orjson

from trusthop.errors import (
    AccessError,
    ConflictError,
    InputError,
    NotFoundError,
    TooMuchWorkError,
    TrusthopError,
    UnavailableError,
)

_Result = TypeVar("_Result")
_Arguments = ParamSpec("_Arguments")

_ERRORS: dict[str, type[TrusthopError]] = {
    "foreign_host": AccessError,
    "key_needed": AccessError,
    "admin_key_needed": AccessError,
    "not_found": NotFoundError,
    "conflict": ConflictError,
    "body_too_large": InputError,
    "invalid": InputError,
    "too_much_work": TooMuchWorkError,
    "too_many_requests": UnavailableError,
    "unavailable": UnavailableError,
}


class HttpRequest(NamedTuple):
    """Parameters that are None are left out."""

    method: str
    path: str
    parameters: Mapping[str, Any] = {}
    body: Any = None


# A step is a request, or work for this machine, which must not hold up an event loop.
Steps = Generator[HttpRequest | Callable[[], Any], Any, _Result]


def error_of(problem: Mapping[str, Any]) -> TrusthopError:
    """The error that `Network` would have raised in the place of this problem document."""
    return _ERRORS.get(problem["code"], TrusthopError)(problem["detail"])


class Call(Generic[_Arguments, _Result]):
    """Marks a generator of steps, of which each client makes a method: a plain one, or one to await."""

    def __init__(self, steps: Callable[Concatenate[Any, _Arguments], Steps[_Result]]) -> None:
        self.steps = steps

    if TYPE_CHECKING:

        @overload
        def __get__(self, client: "Blocking", owner: type) -> Callable[_Arguments, _Result]: ...
        @overload
        def __get__(
            self, client: "Awaiting", owner: type
        ) -> Callable[_Arguments, Coroutine[Any, Any, _Result]]: ...
        def __get__(self, client: object, owner: type) -> Any: ...


class Blocking:
    def __init_subclass__(cls) -> None:
        _make_methods(cls, _blocking)

    def __init__(
        self, url: str = "http://127.0.0.1:8000", key: str | None = None, *, timeout: float = 30
    ) -> None:
        self._http = httpx.Client(**_options(url, key, timeout))

    def close(self) -> None:
        """Close the connections. A `with` block does it too."""
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()


class Awaiting:
    def __init_subclass__(cls) -> None:
        _make_methods(cls, _awaiting)

    def __init__(
        self, url: str = "http://127.0.0.1:8000", key: str | None = None, *, timeout: float = 30
    ) -> None:
        self._http = httpx.AsyncClient(**_options(url, key, timeout))

    async def aclose(self) -> None:
        """Close the connections. An `async with` block does it too."""
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *failure: object) -> None:
        await self.aclose()


def _make_methods(client: type, method_of: Callable[[Callable[..., Steps[Any]]], object]) -> None:
    for name, call in inspect.getmembers(client, lambda member: isinstance(member, Call)):
        setattr(client, name, method_of(call.steps))


def _blocking(call: Callable[..., Steps[Any]]) -> Callable[..., Any]:
    @functools.wraps(call)
    def method(self: Blocking, /, *arguments: Any, **keywords: Any) -> Any:
        steps, answer = call(self, *arguments, **keywords), None
        while True:
            try:
                step = _next_step(steps, answer)
            except StopIteration as end:
                return end.value
            if isinstance(step, HttpRequest):
                with _explained(self._http):
                    answer = self._http.send(_built(self._http, step))
            else:
                answer = step()

    return method


def _awaiting(call: Callable[..., Steps[Any]]) -> Callable[..., Any]:
    @functools.wraps(call)
    async def method(self: Awaiting, /, *arguments: Any, **keywords: Any) -> Any:
        steps, answer = call(self, *arguments, **keywords), None
        while True:
            try:
                step = _next_step(steps, answer)
            except StopIteration as end:
                return end.value
            if isinstance(step, HttpRequest):
                with _explained(self._http):
                    answer = await self._http.send(_built(self._http, step))
            else:
                answer = await asyncio.to_thread(step)

    return method


def _next_step(steps: Steps[Any], last: object) -> HttpRequest | Callable[[], Any]:
    """Hand the steps the result of the last one. A refusal is raised inside them, so that they may go on."""
    try:
        answer = _answer_of(last) if isinstance(last, httpx.Response) else last
    except TrusthopError as error:
        return steps.throw(error)
    return steps.send(answer)


def _options(url: str, key: str | None, timeout: float) -> dict[str, Any]:
    try:
        address = httpx.URL(url)
    except (httpx.InvalidURL, TypeError):
        address = httpx.URL()
    if address.scheme not in ("http", "https") or not address.host:
        raise InputError(f"{url!r} is not an address such as http://127.0.0.1:8000.")
    if key is not None and not (isinstance(key, str) and key and all("!" <= each <= "~" for each in key)):
        raise InputError("A key travels in an HTTP header, so it must be ASCII text with no spaces.")
    if not isinstance(timeout, int | float) or not timeout > 0:
        raise InputError(f"timeout must be a number of seconds above 0, not {timeout!r}.")
    return {
        "base_url": address,
        "headers": {"Content-Type": "application/json"} | ({"Authorization": f"Bearer {key}"} if key else {}),
        "timeout": timeout,
        # The service closes a connection that is idle for five seconds.
        "limits": httpx.Limits(keepalive_expiry=2),
        # A proxy that the environment names cannot reach this machine's loopback.
        "trust_env": not _is_loopback(address.host),
    }


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _built(http: httpx.Client | httpx.AsyncClient, request: HttpRequest) -> httpx.Request:
    parameters = {name: value for name, value in request.parameters.items() if value is not None}
    try:
        content = (
            None if request.body is None else orjson.dumps(request.body, option=orjson.OPT_SERIALIZE_NUMPY)
        )
        return http.build_request(request.method, request.path, params=parameters, content=content)
    except (TypeError, httpx.InvalidURL) as error:
        raise InputError(f"This cannot be sent: {error}.") from None


@contextmanager
def _explained(http: httpx.Client | httpx.AsyncClient) -> Iterator[None]:
    address = http.base_url.copy_with(userinfo=b"")
    try:
        yield
    except httpx.TimeoutException as error:
        raise UnavailableError(
            f"{address} did not answer within {http.timeout.read:g} seconds. A write is there whole "
            "or not at all, and is safe to repeat."
        ) from error
    except httpx.HTTPError as error:
        raise UnavailableError(
            f"{address} cannot be reached: {error}. Is `trusthop serve` running?"
        ) from error


def _answer_of(response: httpx.Response) -> Any:
    media_type = response.headers.get("content-type", "").partition(";")[0]
    if response.is_success and media_type == "application/json":
        return orjson.loads(response.content)
    if media_type == "application/problem+json" and {"code", "detail"} <= response.json().keys():
        raise error_of(response.json())
    kind = UnavailableError if response.is_server_error else TrusthopError
    raise kind(f"{response.url.path} got status {response.status_code}, in an answer that is not Trusthop's.")
