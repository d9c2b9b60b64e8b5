"""What the service records: a log of JSON lines on standard error, and Prometheus metrics.

Requests are summed over the workers; gauges are those of the worker that answers.
"""

import itertools
import logging
import os
import re
import secrets
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from time import perf_counter

import orjson
from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from trusthop.app.api.problems import Problem

SHARED_FOLDER = "PROMETHEUS_MULTIPROC_DIR"

_REQUESTS = Counter("trusthop_requests", "Requests answered.", ["method", "route", "status"], registry=None)
_SECONDS = Histogram(
    "trusthop_request_seconds",
    "The time taken to answer.",
    ["method", "route"],
    buckets=(0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10),
    registry=None,
)
_OPTIONS = orjson.OPT_APPEND_NEWLINE | orjson.OPT_UTC_Z
_FIT_ID = re.compile(rb"[\w.:-]{1,128}")
_METHODS = frozenset({"GET", "HEAD", "OPTIONS", "PUT", "POST", "DELETE"})


class Observer:
    """The outermost ASGI middleware, which also answers for failures that nothing else explains.

    It notes the route's pattern, never the path, query or headers: ids and keys stay out of the log,
    and clients cannot add series to the metrics.
    """

    def __init__(self, app: ASGIApp, log_requests: bool) -> None:
        self._app = app
        self._log_requests = log_requests
        self._process = secrets.token_hex(6).encode()
        self._numbers = itertools.count(1)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        began = perf_counter()
        request_id, method = self._id_of(scope), scope["method"]
        if (
            method == "HEAD"
        ):  # It is answered as a GET. Uvicorn, whose own scope still says HEAD, drops the body.
            scope = {**scope, "method": "GET"}
        status = 0

        async def send_stamped(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                stamps = (b"x-request-id", request_id), (b"x-content-type-options", b"nosniff")
                message["headers"] = [*message["headers"], *stamps]
            await send(message)

        try:
            await self._app(scope, receive, send_stamped)
        except Exception as error:
            fields: dict[str, object] = {"request_id": request_id.decode(), "traceback": traceback_of(error)}
            write_line("error", "failure", fields)
            if not status:
                detail = f"The service failed. Its log has the cause, under the id {request_id.decode()}."
                await Problem.of("internal", detail).response()(scope, receive, send_stamped)
        self._note(scope, method, request_id, status, perf_counter() - began)

    def _id_of(self, scope: Scope) -> bytes:
        for name, value in scope["headers"]:
            if name == b"x-request-id" and _FIT_ID.fullmatch(value):
                return bytes(value)
        return b"%b-%d" % (self._process, next(self._numbers))

    def _note(self, scope: Scope, method: str, request_id: bytes, status: int, seconds: float) -> None:
        method = method if method in _METHODS else "other"
        route = getattr(scope.get("route"), "path_format", "other")
        count_request(method, route, status, seconds)
        if self._log_requests or status >= 500:
            fields = {
                "request_id": request_id.decode(),
                "client": (scope["client"] or (None,))[0],
                "method": method,
                "route": route,
                "status": status,
                "ms": round(seconds * 1000, 3),
            }
            write_line("warning" if status >= 500 else "info", "request", fields)


def write_line(level: str, event: str, fields: dict[str, object]) -> None:
    """Write one line in one call, so that the lines of several workers do not mix.

    Requests are logged through this directly: `logging` would take as long as answering them.
    """
    line = orjson.dumps(
        {"time": datetime.now(UTC), "level": level, "event": event, **fields}, option=_OPTIONS
    )
    with suppress(OSError):  # A full disk or a closed pipe is no reason to fail requests.
        sys.stderr.buffer.write(line)
        sys.stderr.buffer.flush()


class _Lines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        fields: dict[str, object] = {"logger": record.name, "message": _printable(record.getMessage())}
        if record.exc_info and record.exc_info[1]:
            fields["traceback"] = traceback_of(record.exc_info[1])
        write_line(record.levelname.lower(), "message", fields)


def traceback_of(error: BaseException) -> str:
    return _printable("".join(traceback.format_exception(error)))


def _printable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


def capture_logging(level: str) -> None:
    """Send Trusthop's own records from `level` up, and the libraries' warnings, to the same log."""
    logging.basicConfig(level=logging.WARNING, handlers=[_Lines()], force=True)
    logging.captureWarnings(True)
    logging.getLogger("trusthop").setLevel(level.upper())
    # The driver warns at every retry; the store reports an outage once, in its own words.
    logging.getLogger("neo4j").setLevel(logging.CRITICAL)


def count_request(method: str, route: str, status: int, seconds: float) -> None:
    requests, times = _series(method, route, status)
    requests.inc()
    times.observe(seconds)


@cache
def _series(method: str, route: str, status: int) -> tuple[Counter, Histogram]:
    return _REQUESTS.labels(method, route, status), _SECONDS.labels(method, route)


class _Gauges(Collector):
    def __init__(self, gauges: Mapping[str, tuple[float, str]]) -> None:
        self._gauges = gauges

    def collect(self) -> Iterator[Metric]:
        for name, (value, meaning) in self._gauges.items():
            yield GaugeMetricFamily(f"trusthop_{name}", meaning, value)


def exposition(gauges: Mapping[str, tuple[float, str]]) -> bytes:
    """All metrics as text. `gauges` gives each name its value and its meaning."""
    registry = CollectorRegistry()
    if SHARED_FOLDER in os.environ:
        MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    else:
        registry.register(_REQUESTS)
        registry.register(_SECONDS)
        ProcessCollector(registry=registry)
    registry.register(_Gauges(gauges))
    return generate_latest(registry)
