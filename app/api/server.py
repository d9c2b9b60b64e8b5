"""Listening: taking the port, answering in one process or several, and stopping."""

import errno
import gc
import logging
import os
import signal
import socket
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from types import FrameType

import uvicorn

from trusthop.app.api.access import is_loopback
from trusthop.app.api.application import create_app
from trusthop.app.api.service import Service
from trusthop.app.api.supervisor import supervise
from trusthop.app.api.telemetry import SHARED_FOLDER, capture_logging
from trusthop.app.config import Config, admin_key
from trusthop.app.store.connect import connect
from trusthop.app.store.managed.sharing import is_answered
from trusthop.errors import InputError, TrusthopError
from trusthop.progress import Report, silent

# Requests a second from one client, unless TRUSTHOP_RATE_LIMIT is set or the service is on loopback.
EXPOSED_RATE = 2_000
_GRACE_SECONDS = 10
_SWITCH_SECONDS = 0.0005

_log = logging.getLogger(__name__)


def serve(
    config: Config,
    host: str = "127.0.0.1",
    port: int = 8000,
    workers: int = 1,
    *,
    on_ready: Callable[[str], None] = lambda url: None,
    report: Report = silent,
    log_requests: bool = True,
) -> None:
    """Serve until SIGINT or SIGTERM, and return once requests in progress are answered.

    The port is taken first, so that a taken one costs no wait; port 0 is any free one. Connections are
    accepted only when they can be answered, at which point `on_ready` is given the service's URL.
    """
    config = settings_for(
        config if log_requests else config.model_copy(update={"log_level": "warning"}), host
    )
    with _bound(host, port) as listener:
        ready = partial(on_ready, _url_of(listener))
        if workers == 1:
            with closing(Service(config, report)) as service:
                _answer_requests(config, service, listener, ready)
        else:
            _serve_in_workers(config, listener, workers, ready, report)


def settings_for(config: Config, host: str) -> Config:
    """The settings for listening on `host`, if that is safe."""
    exposed = not is_loopback(host)
    if exposed and config.api_key is None:
        raise InputError(
            f'Listening on "{host}" would show the network to other machines, so it needs a read key. '
            "Set TRUSTHOP_API_KEY to a long random text, or listen on 127.0.0.1."
        )
    if config.api_key is not None and config.api_key.get_secret_value() == admin_key(config):
        raise InputError("TRUSTHOP_API_KEY is the same as the admin key, so readers could write. Change one.")
    rate = EXPOSED_RATE if exposed and config.rate_limit is None else config.rate_limit
    return config.model_copy(update={"rate_limit": rate})


@contextmanager
def _bound(host: str, port: int) -> Iterator[socket.socket]:
    with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as listener:
        # An answer is two writes. Nagle's algorithm would hold the body until the headers are acknowledged.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if sys.platform != "win32":  # On Windows, SO_REUSEADDR would let a second server take the port.
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            listener.bind((host, port))
            if port and is_loopback(host) and is_answered(host, port):
                raise OSError(errno.EADDRINUSE, "in use")
        except (OSError, TypeError) as error:
            raise _cannot_listen(host, port, error) from error
        try:
            yield listener
        except OSError as error:
            # Of two servers that start together both may bind, and only one may listen.
            if error.errno != errno.EADDRINUSE:
                raise
            raise _cannot_listen(host, port, error) from error


def _cannot_listen(host: str, port: int, error: Exception) -> InputError:
    if getattr(error, "errno", None) == errno.EADDRINUSE:
        return InputError(
            f"Port {port} on {host} is in use. Stop what listens there, or pass another --port."
        )
    cause = getattr(error, "strerror", None) or "it is not a host name"
    return InputError(f'Cannot listen on "{host}", port {port}: {cause}. Check --host and --port.')


def _url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _answer_requests(
    config: Config, service: Service, listener: socket.socket, ready: Callable[[], None]
) -> None:
    """Answer requests in this process, until it is told to stop."""
    options = uvicorn.Config(
        create_app(config, service),
        lifespan="on",
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
        # Finding the client behind a proxy takes time, so it is done only where it was asked for or counts.
        proxy_headers=bool(config.rate_limit or config.forwarded_allow_ips),
        forwarded_allow_ips=config.forwarded_allow_ips,
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    capture_logging(config.log_level)
    # The event loop gives up the GIL several times a request. Beside a thread that writes or runs, it
    # would wait the default 5 ms each time to get it back.
    sys.setswitchinterval(_SWITCH_SECONDS)
    # Spares each full collection the many objects that numba and the imports have made.
    gc.freeze()
    _Server(options, ready).run([listener])


class _Server(uvicorn.Server):
    """Uvicorn's server, which calls `ready` once it listens, and takes a signal as a clean end."""

    def __init__(self, options: uvicorn.Config, ready: Callable[[], None]) -> None:
        super().__init__(options)
        self._ready = ready

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        self._ready()

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Uvicorn's handler would raise the signal again after shutting down, and so fail the command."""
        self.force_exit = self.should_exit and sig == signal.SIGINT
        self.should_exit = True


def _serve_in_workers(
    config: Config, listener: socket.socket, workers: int, ready: Callable[[], None], report: Report
) -> None:
    # Otherwise each worker would start the database, and explain a refusal, for itself.
    connect(config, report).close()
    report(f"Starting {workers} workers")
    capture_logging(config.log_level)
    with tempfile.TemporaryDirectory(prefix="trusthop-metrics-") as folder:
        os.environ[SHARED_FOLDER] = folder
        supervise(partial(_work, config, listener), workers, ready)


def _work(config: Config, listener: socket.socket, ready: Callable[[], None]) -> None:
    """The life of one worker among several, in that worker's process."""
    capture_logging(config.log_level)
    try:
        with closing(Service(config)) as service:
            _answer_requests(config, service, listener, ready)
    except TrusthopError as error:
        _log.error("%s", error)
        sys.exit(1)
