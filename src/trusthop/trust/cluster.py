"""Inference on a Dask cluster. Only this module imports Dask."""

import asyncio
import logging
import pickle
import threading
import time
import warnings
from collections import deque
from collections.abc import Generator
from concurrent.futures import CancelledError, wait
from contextlib import suppress
from importlib.metadata import version
from typing import Any

import dask.config
import numpy as np
from distributed import Client, Future, KilledWorker, WorkerPlugin, get_worker
from distributed.comm.addressing import get_address_host_port, parse_address

from trusthop.errors import InputError, StoppedError, TrusthopError, UnavailableError
from trusthop.snapshot.arrays import Indices
from trusthop.trust.blocks import split_sources
from trusthop.trust.engine import Engine, Searcher
from trusthop.trust.results import Block

_CONNECT_SECONDS = 10
_NO_WORKER_SECONDS = 20
_POLL_SECONDS = 0.2
_PREFIX = "trusthop-"
_CA_FILE = "distributed.comm.tls.ca-file"


class _SearcherPlugin(WorkerPlugin):
    """The searcher, with its ties, on a worker.

    As a plugin it reaches each worker once, one that joins later too. Scattered data would be lost with its
    last holder, and sent again whenever Dask's memory manager dropped a copy.
    """

    def __init__(self, name: str, searcher: Searcher) -> None:
        self.name = name
        # Dask's own serialisation gives read-only arrays, for which the kernels would be compiled anew.
        self._pickled = pickle.dumps(searcher, protocol=4)
        self._version = version("trusthop")

    def setup(self, worker: Any) -> None:
        self._halt = np.zeros(1, np.uint8)
        self._searcher = pickle.loads(self._pickled) if version("trusthop") == self._version else None
        del self._pickled

    def teardown(self, worker: Any) -> None:
        self._halt[0] = 1

    def infer(self, sources: Indices, top_k: int | None, budget: float | None) -> Block:
        if self._searcher is None:
            raise _other_version(get_worker().address, "trusthop", version("trusthop"), self._version)
        block: Block = self._searcher.block(sources, top_k, budget, self._halt)
        return block


def _infer(plugin: str, sources: Indices, top_k: int | None, budget: float | None) -> Block:
    searcher = get_worker().plugins[plugin]
    assert isinstance(searcher, _SearcherPlugin)
    return searcher.infer(sources, top_k, budget)


def cluster_blocks(
    address: str, engine: Engine, top_k: int | None, budget: float | None, stop: threading.Event | None
) -> Generator[Block, None, None]:
    """The very blocks that one process would give, in the same order, a few for each thread at a time."""
    with _connect(address) as client:
        cluster = _Cluster(client, address, stop)
        plugin = _PREFIX + client.id
        try:
            threads = cluster.check_workers()
            cluster.remove_abandoned_plugins()
            client.register_plugin(_SearcherPlugin(plugin, Searcher(engine.settings, engine.graph)))
            pending: deque[Future[Block]] = deque()
            for sources in split_sources(engine, top_k):
                pending.append(client.submit(_infer, plugin, sources, top_k, budget, pure=False))
                if len(pending) > 4 * threads:
                    yield cluster.result(pending.popleft())
                    threads = max(threads, cluster.threads_seen)
            while pending:
                yield cluster.result(pending.popleft())
        except KilledWorker as error:
            raise UnavailableError(
                "Workers died again and again on one block of sources. They may lack memory; see their logs."
            ) from error
        except (OSError, CancelledError) as error:
            raise _lost(address) from error
        finally:
            # What cannot be removed now is removed by the next run.
            with suppress(Exception):
                if client.status == "running":
                    client.unregister_worker_plugin(plugin)


def check_address(address: str) -> None:
    """Refuse what Dask could not connect to. Its client would take 20 seconds to give up on that."""
    try:
        host, port = get_address_host_port(address)
    except (ValueError, ImportError):
        host, port = "", 0
    if not host or not 0 < port < 2**16:
        raise InputError(f'--scheduler: "{address}" is not an address such as tcp://HOST:8786.')
    if parse_address(address)[0] in ("tls", "wss") and not dask.config.get(_CA_FILE, None):
        raise InputError(f"--scheduler: {address} needs certificates. Set Dask's {_CA_FILE} and the rest.")


def _connect(address: str) -> Any:
    # Dask would log tracebacks and tables for the failures that are explained here.
    for name in ("distributed", "distributed.client", "tornado.application"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        raise UnavailableError(
            f"No Dask scheduler answered at {address} within {_CONNECT_SECONDS} seconds. "
            "Check the address, and that `dask scheduler` runs there."
        ) from error


class _Cluster:
    """Waits on a cluster without ever hanging on it."""

    def __init__(self, client: Any, address: str, stop: threading.Event | None) -> None:
        self._client, self._address, self._stop = client, address, stop
        self._last_worker = time.monotonic()
        self.threads_seen = 0

    def check_workers(self) -> int:
        """Wait for a worker, refuse any of another version, and return the number of their threads."""
        while not self._poll():
            time.sleep(_POLL_SECONDS)
        for package in ("trusthop", "distributed"):
            # The function is the standard library's, so that a worker with no Trusthop can answer.
            for worker, theirs in self._client.run(version, package, on_error="return").items():
                if isinstance(theirs, ImportError):
                    raise _other_version(worker, package, "not installed", version(package))
                if isinstance(theirs, str) and theirs != version(package):
                    raise _other_version(worker, package, theirs, version(package))
        return self.threads_seen

    def remove_abandoned_plugins(self) -> None:
        """Remove the ties that a killed run left on the workers."""
        for plugin in self._client.run_on_scheduler(_abandoned_plugins):
            with suppress(ValueError):
                self._client.unregister_worker_plugin(plugin)

    def result(self, future: "Future[Block]") -> Block:
        """The block. Dask would wait forever if it died with the last worker, so the fetch is polled too."""
        gathering = self._client.gather(future, asynchronous=True)
        fetch = asyncio.run_coroutine_threadsafe(gathering, self._client.loop.asyncio_loop)
        while not wait([fetch], _POLL_SECONDS).done:
            self._poll()
        self._last_worker = time.monotonic()
        self._check_stop()
        block: Block = fetch.result()
        return block

    def _poll(self) -> int:
        """The number of the workers' threads. It raises if the run is stopped or the cluster is lost."""
        self._check_stop()
        if self._client.status != "running":
            raise _lost(self._address)
        self.threads_seen = sum(self._client.nthreads().values())
        if self.threads_seen:
            self._last_worker = time.monotonic()
        elif time.monotonic() - self._last_worker > _NO_WORKER_SECONDS:
            raise UnavailableError(
                f"The scheduler at {self._address} has had no worker for {_NO_WORKER_SECONDS} seconds. "
                "Start one with `dask worker`, from an environment that has Trusthop."
            )
        return self.threads_seen

    def _check_stop(self) -> None:
        if self._stop is not None and self._stop.is_set():
            raise StoppedError("Inference was stopped.")


def _abandoned_plugins(dask_scheduler: Any) -> list[str]:
    names = (name for name in dask_scheduler.worker_plugins if name.startswith(_PREFIX))
    return [name for name in names if name.removeprefix(_PREFIX) not in dask_scheduler.clients]


def _lost(address: str) -> UnavailableError:
    return UnavailableError(f"The connection to the Dask cluster at {address} was lost. Run it again.")


def _other_version(worker: str, package: str, theirs: str, ours: str) -> TrusthopError:
    return TrusthopError(
        f"The worker {worker} has another version of {package} ({theirs}) than this command ({ours}). "
        "Install the same version on the scheduler and every worker, and restart them."
    )
