"""A `trusthop` command in a process of its own, with its time by stage and its peak memory."""

import json
import os
import re
import subprocess
import sys
import threading
import time
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

import httpx
import psutil

from benchmarks.harness import BenchmarkError, require

COMMAND = (sys.executable, "-m", "trusthop")
READY_SECONDS = 900


class Watched:
    """`stages` gives the seconds after each progress line. `peak_mb` leaves out Neo4j and its importer."""

    def __init__(self, home: Path, *arguments: str) -> None:
        self.stages: dict[str, float] = defaultdict(float)
        self.peak_mb = 0.0
        self.began = time.perf_counter()
        self._last_line = ""
        environment = {
            name: value
            for name, value in os.environ.items()
            if name in ("TRUSTHOP_CACHE", "TRUSTHOP_MAVEN_MIRROR")
            or not name.startswith(("NEO4J_", "TRUSTHOP_"))
        }
        self.process = subprocess.Popen(
            [*COMMAND, *arguments],
            cwd=home,
            env=environment | {"TRUSTHOP_HOME": str(home)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        self._threads = [threading.Thread(target=job, daemon=True) for job in (self._listen, self._weigh)]
        for thread in self._threads:
            thread.start()

    @property
    def seconds(self) -> float:
        return sum(self.stages.values())

    def result(self) -> dict[str, Any]:
        """Wait for a command that was given --json."""
        assert self.process.stdout is not None
        with self.process:
            output = self.process.stdout.read()
            for thread in self._threads:
                thread.join()
        require(self.process.returncode == 0, f"A command failed: {self._last_line}")
        return dict(json.loads(output))

    def until_ready(self, client: httpx.Client) -> float:
        """Wait for a service to be ready, and return the seconds since it was started."""
        while time.perf_counter() - self.began < READY_SECONDS:
            require(self.process.poll() is None, f"The service has ended: {self._last_line}")
            with suppress(httpx.TransportError):
                if client.get("/health/ready").is_success:
                    return time.perf_counter() - self.began
            time.sleep(0.05)
        raise BenchmarkError("The service never became ready.")

    def end(self) -> None:
        self.process.terminate()
        self.process.wait()

    def _listen(self) -> None:
        assert self.process.stderr is not None
        stage, since = "Starting Python", self.began
        for line in self.process.stderr:
            self._last_line, now = line.strip(), time.perf_counter()
            self.stages[stage] += now - since
            # A service logs lines of JSON, which are no stages.
            stage, since = stage if line.startswith("{") else re.sub(r": \d+%$", "", self._last_line), now
        self.stages[stage] += time.perf_counter() - since

    def _weigh(self) -> None:
        while self.process.poll() is None:
            with suppress(psutil.Error, OSError):
                self.peak_mb = max(self.peak_mb, peak_mb(self.process.pid))
            time.sleep(0.05)


def peak_mb(pid: int) -> float:
    """The most that a process has held in memory; where the system keeps no such mark, what it holds now."""
    status = Path(f"/proc/{pid}/status")
    if status.exists() and (mark := re.search(r"VmHWM:\s*(\d+) kB", status.read_text())):
        return int(mark[1]) * 1024 / 1e6
    return psutil.Process(pid).memory_info().rss / 1e6
