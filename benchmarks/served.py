"""`trusthop serve` on a benchmark's database, on loopback, with its log going to a file."""

import json
import os
import re
import secrets
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from http.client import HTTPConnection
from typing import Any
from urllib.parse import urlsplit

import httpx
import psutil

from benchmarks.database import Database
from benchmarks.harness import Bench, BenchmarkError, require
from benchmarks.watching import COMMAND, peak_mb

_FIT_SECONDS = 900


@dataclass(frozen=True)
class Served:
    """`http` is a client that has the admin key. `fit_mb` is the peak memory of the first fit's process."""

    url: str
    pid: int
    http: httpx.Client
    fit_mb: float = 0


class Link:
    """One connection by the standard library's client, which takes less of the machine than httpx does."""

    def __init__(self, service: Served) -> None:
        self._link = HTTPConnection(urlsplit(service.url).netloc)
        self._headers = {"Authorization": service.http.headers["Authorization"]}

    def close(self) -> None:
        self._link.close()

    def send(self, method: str, path: str, body: object = None) -> Any:
        self._link.request(method, path, None if body is None else json.dumps(body).encode(), self._headers)
        response = self._link.getresponse()
        answer = json.load(response)
        require(response.status == 200, f"{path} answered {response.status}: {answer}")
        return answer


@contextmanager
def served(bench: Bench, database: Database) -> Iterator[Served]:
    """One worker at the default settings, once its model is fitted and it has nothing else to do."""
    key, home, log_path = secrets.token_hex(16), database.config.home, bench.scratch / "service.log"
    environment = {
        name: value
        for name, value in os.environ.items()
        if name == "TRUSTHOP_CACHE" or not name.startswith(("NEO4J_", "TRUSTHOP_"))
    }
    environment |= {"TRUSTHOP_HOME": str(home), "TRUSTHOP_ADMIN_KEY": key}
    line = [*COMMAND, "serve", "--port", "0"]
    bench.say("Starting the service, and waiting for its model")
    with (
        log_path.open("w") as log,
        subprocess.Popen(line, cwd=home, env=environment, stdout=subprocess.PIPE, stderr=log) as process,
    ):
        try:
            announced = re.search(r"http://\S+", process.stdout.readline().decode() if process.stdout else "")
            if not announced:
                raise BenchmarkError(f"The service did not start: {log_path.read_text()[-500:]}")
            headers = {"Authorization": f"Bearer {key}"}
            with httpx.Client(base_url=announced[0], headers=headers, timeout=120, trust_env=False) as http:
                service = Served(announced[0], process.pid, http)
                yield replace(service, fit_mb=await_model(service))
        finally:
            process.terminate()


def await_model(service: Served) -> float:
    """Wait until the model is of the latest data. Returns the most memory that a helper took, in MB."""
    deadline, most = time.monotonic() + _FIT_SECONDS, 0.0
    while service.http.get("/v1/stats").json()["model"] != "current":
        require(time.monotonic() < deadline, "The service's model was not fitted in time.")
        with suppress(psutil.Error, OSError):
            most = max([most, *(peak_mb(each.pid) for each in psutil.Process(service.pid).children())])
        time.sleep(0.5)
    return most
