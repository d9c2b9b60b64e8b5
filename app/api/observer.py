"""What is noted of every request: its id, a line in the log, and its time in the metrics."""

import itertools
import re
import secrets
from time import perf_counter

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from trusthop.app.api.logs import traceback_of, write_line
from trusthop.app.api.metrics import count_request
from trusthop.app.api.problems import Problem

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
        request_id = self._id_of(scope)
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
        self._note(scope, request_id, status, perf_counter() - began)

    def _id_of(self, scope: Scope) -> bytes:
        for name, value in scope["headers"]:
            if name == b"x-request-id" and _FIT_ID.fullmatch(value):
                return bytes(value)
        return b"%b-%d" % (self._process, next(self._numbers))

    def _note(self, scope: Scope, request_id: bytes, status: int, seconds: float) -> None:
        method = scope["method"] if scope["method"] in _METHODS else "other"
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
