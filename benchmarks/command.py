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

import psutil

from benchmarks.harness import require

# The user's other settings could name a database or a home of theirs, which no benchmark may touch.
_HARMLESS = ("TRUSTHOP_CACHE", "TRUSTHOP_MAVEN_MIRROR")


class Command:
    """It runs in `home`, with `variables` added to its environment.

    `stages` gives the seconds after each progress line. `peak_mb` leaves out Neo4j and other child processes.
    """

    def __init__(self, home: Path, *arguments: str | Path, **variables: str) -> None:
        self.stages: dict[str, float] = defaultdict(float)
        self.peak_mb = 0.0
        self.last_line = ""
        environment = {
            name: value
            for name, value in os.environ.items()
            if name in _HARMLESS or not name.startswith(("NEO4J_", "TRUSTHOP_"))
        }
        # With no bytecode kept, each command would compile Trusthop's sources, as no installation does.
        environment |= {"TRUSTHOP_HOME": str(home), "PYTHONDONTWRITEBYTECODE": "", **variables}
        self.process = subprocess.Popen(
            [sys.executable, "-m", "trusthop", *arguments],
            cwd=home,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        self._threads = [
            threading.Thread(target=job, daemon=True) for job in (self._time_stages, self._watch_memory)
        ]
        for thread in self._threads:
            thread.start()

    @property
    def seconds(self) -> float:
        """The time from start to end, once the command has ended."""
        return sum(self.stages.values())

    @property
    def long_stages(self) -> str:
        return "; ".join(f"{stage} {seconds:.0f} s" for stage, seconds in self.stages.items() if seconds >= 2)

    def output(self) -> str:
        """Wait for the command to succeed. If the benchmark is interrupted, the command is ended too."""
        assert self.process.stdout is not None
        try:
            output = self.process.stdout.read()
            for thread in self._threads:
                thread.join()
        finally:
            self.end()
        require(self.process.returncode == 0, f"A command failed: {self.last_line}")
        return output

    def result(self) -> Any:
        """Wait for a command that was given --json."""
        return json.loads(self.output())

    def end(self) -> None:
        self.process.terminate()
        self.process.wait()

    def _time_stages(self) -> None:
        assert self.process.stderr is not None
        stage, since = "Starting Python", time.perf_counter()
        for line in self.process.stderr:
            self.last_line, now = line.strip(), time.perf_counter()
            self.stages[stage] += now - since
            # A service logs lines of JSON, which are no stages.
            stage, since = stage if line.startswith("{") else re.sub(r": \d+%$", "", self.last_line), now
        self.stages[stage] += time.perf_counter() - since

    def _watch_memory(self) -> None:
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
