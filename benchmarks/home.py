"""A disposable home with a managed Neo4j of its own, and `trusthop serve` on it, on loopback."""

import json
import re
import secrets
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import neo4j
import psutil

from benchmarks.command import Command, peak_mb
from benchmarks.generated import generate
from benchmarks.harness import EPINIONS_RATINGS, EPINIONS_TIES, BenchmarkError, data, require, say

_KEY = secrets.token_hex(16)
_FIT_SECONDS = 900


class Link:
    """One connection by the standard library's client, which takes less of the machine than httpx does."""

    def __init__(self, url: str) -> None:
        self._connection = HTTPConnection(urlsplit(url).netloc)
        self._used = time.monotonic()

    def close(self) -> None:
        self._connection.close()

    def status(self, path: str) -> int:
        self._connection.request("GET", path)
        with self._connection.getresponse() as response:
            response.read()
            return response.status

    def send(self, method: str, path: str, body: object = None) -> Any:
        content = None if body is None else json.dumps(body).encode()
        headers = {"Authorization": f"Bearer {_KEY}", "Content-Type": "application/json"}
        if time.monotonic() > self._used + 4:
            self.close()  # The service drops a connection that has been idle for five seconds.
        self._connection.request(method, path, content, headers)
        response = self._connection.getresponse()
        answer, self._used = json.load(response), time.monotonic()
        require(response.status == 200, f"{path} answered {response.status}: {answer}")
        return answer


@dataclass(frozen=True)
class Service:
    """One worker at the default settings."""

    url: str
    command: Command
    seconds_until_ready: float

    def await_kernels(self) -> None:
        with closing(Link(self.url)) as link:
            while link.status("/health/fitted") != 200:
                time.sleep(0.5)

    def settle(self) -> float:
        """Name anchors, and wait until the model is fitted, so that the worker has nothing else to do.

        Returns the peak memory of the process that fitted it, in MB.
        """
        say("Waiting for the model's fit")
        deadline, most = time.monotonic() + _FIT_SECONDS, 0.0
        with closing(Link(self.url)) as link:
            link.send("PUT", "/v1/anchors", {"top": 20})
            while link.send("GET", "/v1/stats")["model"] != "current":
                require(time.monotonic() < deadline, "The service's model was not fitted in time.")
                with suppress(psutil.Error, OSError):
                    children = psutil.Process(self.command.process.pid).children()
                    most = max([most, *(peak_mb(child.pid) for child in children)])
                time.sleep(0.5)
        self.await_kernels()
        return most


@dataclass(frozen=True)
class Home:
    path: Path

    def run(self, *arguments: str | Path) -> tuple[Command, Any]:
        """A command that has ended, and its answer."""
        command = Command(self.path, *arguments, "--json")
        return command, command.result()

    def load_epinions(self) -> Command:
        say("Loading Epinions")
        return self.run("load", "--ties", data(EPINIONS_TIES), "--ratings", data(EPINIONS_RATINGS))[0]

    def load_generated(self, users: int) -> Command:
        say(f"Generating and loading {users:,} users")
        generate(users).write(self.path)
        command, result = self.run("load", "--ties", "ties.csv", "--ratings", "ratings.csv")
        require(result["database"]["users"] == users, "The database does not hold what was generated.")
        return command

    def driver(self) -> neo4j.Driver:
        """A plain driver, for a peer."""
        server = self.run("status", "--secrets")[1]["neo4j"]
        auth = server["username"], server["password"]
        return neo4j.GraphDatabase.driver(
            server["uri"], auth=auth, telemetry_disabled=True, notifications_min_severity="OFF"
        )

    def neo4j_peak_mb(self) -> float:
        for process in psutil.process_iter(["name", "cmdline"]):
            if process.info["name"] == "java" and f"{self.path}/" in " ".join(process.info["cmdline"] or ()):
                return peak_mb(process.pid)
        raise BenchmarkError("Neo4j is not running.")

    def store_mb(self) -> float:
        """The size of Neo4j's store, without its transaction log. It stops Neo4j, so that all is on disk."""
        self.run("db", "stop")
        return sum(file.stat().st_size for file in self.path.glob("**/databases/neo4j/**/*")) / 1e6

    @contextmanager
    def serve(self, command_name: str = "serve", **variables: str) -> Iterator[Service]:
        began, command = (
            time.perf_counter(),
            Command(self.path, command_name, "--port", "0", TRUSTHOP_ADMIN_KEY=_KEY, **variables),
        )
        try:
            assert command.process.stdout is not None
            announced = next(
                filter(None, (re.search(r"http://[\d.:]+", line) for line in command.process.stdout)), None
            )
            if not announced:
                raise BenchmarkError(f"The service did not start: {command.last_line}")
            with closing(Link(announced[0])) as link:
                link.send("GET", "/health/ready")
            yield Service(announced[0], command, time.perf_counter() - began)
        finally:
            command.end()


@contextmanager
def new_home(path: Path) -> Iterator[Home]:
    """An empty home, with Neo4j running and the kernels compiled, so that neither counts in any figure."""
    path.mkdir(exist_ok=True)
    home = Home(path)
    try:
        say("Starting Neo4j, and compiling any kernels that are not cached")
        with home.serve() as service:
            service.await_kernels()
        yield home
    finally:
        home.run("db", "stop")
