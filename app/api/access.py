"""Who may ask what: the two keys, the Host check and the rate limit."""

import hashlib
import hmac
import ipaddress
import time
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, Literal

from fastapi.routing import APIRoute
from starlette.routing import BaseRoute
from starlette.types import ASGIApp, Receive, Scope, Send

from trusthop.app.api.problems import Problem

Need = Literal["nothing", "read", "admin"]

_OPEN_PATHS = frozenset({"/", "/docs", "/openapi.json", "/favicon.ico"})
_OPEN_FOLDERS = ("/health/", "/static/", "/docs/")
NEED = "x-key"


def needs(need: Need) -> dict[str, Any]:
    """As a route's `openapi_extra`: the key that its path needs, where the method does not tell it."""
    return {NEED: need}


def declared_needs(routes: Iterable[BaseRoute]) -> dict[str, Need]:
    extras = {
        route.path: route.openapi_extra
        for route in routes
        if isinstance(route, APIRoute) and route.openapi_extra
    }
    return {path: extra[NEED] for path, extra in extras.items()}


def need_of(method: str, path: str, declared: Mapping[str, Need]) -> Need:
    """The key that a request needs. Only what is listed here is open."""
    if path in _OPEN_PATHS or path.startswith(_OPEN_FOLDERS):
        return "nothing"
    return declared.get(path, "read" if method in ("GET", "HEAD", "OPTIONS") else "admin")


def is_loopback(host: str) -> bool:
    """Whether a name or address can only mean this machine."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower().removesuffix(".") == "localhost"


class RateLimit:
    """A token bucket for each client: `rate` requests a second, and as many at once."""

    def __init__(self, rate: int) -> None:
        self.rate = rate
        self._buckets: dict[str, tuple[float, float]] = {}
        self._swept = 0.0

    def admits(self, client: str, now: float) -> bool:
        if now - self._swept > 10:
            # A bucket refills in a second, and a full one is as good as none.
            self._buckets = {name: bucket for name, bucket in self._buckets.items() if now - bucket[1] < 1}
            self._swept = now
        tokens, seen = self._buckets.get(client, (self.rate, now))
        tokens = min(self.rate, tokens + (now - seen) * self.rate)
        admitted = tokens >= 1
        self._buckets[client] = (tokens - admitted, now)
        return admitted


class Guard:
    """ASGI middleware that refuses a request before any of its body is read."""

    def __init__(
        self, app: ASGIApp, declared: Mapping[str, Need], admin_key: str, read_key: str | None, rate: int
    ) -> None:
        self._app, self._declared = app, declared
        self._admin_key = _digest(admin_key.encode())
        self._read_key = None if read_key is None else _digest(read_key.encode())
        self._limit = RateLimit(rate) if rate else None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        problem = self._objection(scope) if scope["type"] == "http" else None
        await (self._app if problem is None else problem.response())(scope, receive, send)

    def _objection(self, scope: Scope) -> Problem | None:
        # With no read key, only this stops a web page that points its own name at 127.0.0.1.
        if self._read_key is None and not _names_this_machine(_header(scope, b"host")):
            return Problem.of(
                "foreign_host",
                "The Host header does not name this machine. Use localhost or 127.0.0.1, "
                "or set TRUSTHOP_API_KEY to serve under other names.",
            )
        need = need_of(scope["method"], scope["path"], self._declared)
        if need == "nothing":
            return None
        if self._limit and not self._limit.admits((scope["client"] or ("",))[0], time.monotonic()):
            return Problem.of(
                "too_many_requests",
                f"This client is past the rate limit of {self._limit.rate:,} requests a second "
                "(TRUSTHOP_RATE_LIMIT). Slow down, or use the batch routes.",
            )
        if need == "read" and self._read_key is None:
            return None
        return self._check_key(_header(scope, b"authorization"), need)

    def _check_key(self, authorization: bytes, need: Need) -> Problem | None:
        scheme, _, key = authorization.partition(b" ")
        given = _digest(key.strip()) if scheme.lower() == b"bearer" and key.strip() else b""
        administers = hmac.compare_digest(given, self._admin_key)
        reads = self._read_key is not None and hmac.compare_digest(given, self._read_key)
        if administers or (reads and need == "read"):
            return None
        if reads:
            return Problem.of("admin_key_needed", "This key only reads. A write needs the admin key.")
        wanted = "the admin key" if need == "admin" else "the read key"
        hint = (
            " To see it, run the command that /v1/stats gives as `secrets_command`."
            if need == "admin"
            else ""
        )
        opening = "The key is not right." if given else "No key was sent."
        return Problem.of("key_needed", f'{opening} Send {wanted} as "Authorization: Bearer KEY".{hint}')


def _digest(key: bytes) -> bytes:
    """Keys are compared as digests, so that the time taken does not tell their length either."""
    return hashlib.sha256(key).digest()


def _header(scope: Scope, wanted: bytes) -> bytes:
    for name, value in scope["headers"]:
        if name == wanted:
            return bytes(value)
    return b""


@lru_cache(maxsize=16)
def _names_this_machine(host: bytes) -> bool:
    text = host.decode("latin-1")
    name, colon, port = text.rpartition(":")
    return is_loopback((name if colon and port.isdigit() else text).removeprefix("[").removesuffix("]"))
