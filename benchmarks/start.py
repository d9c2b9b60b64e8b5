"""What a user waits for before the first answer, and the speed of inference, beside release 0.1.0."""

import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from statistics import median

from benchmarks.harness import Bench, Row, require, timed

RELEASE = "e25312e"
PEER = "release 0.1.0"
TURNS = 5
PAIR = ("1357", "298")


def measure(bench: Bench) -> Iterator[Row]:
    ties, released = str(bench.data("filmtrust/trust.txt")), _released(bench.scratch / "release")

    def ours(cache: str, *arguments: str) -> tuple[float, str]:
        return _run(cache, {}, *(arguments if arguments[0] == "-c" else ("-m", "trusthop", *arguments)))

    def theirs(cache: str, *arguments: str) -> tuple[float, str]:
        return _run(cache, {"PYTHONPATH": str(released)}, "-m", "app", *arguments)

    def empty() -> str:
        return tempfile.mkdtemp(dir=bench.scratch)

    trust, infer = ("trust", *PAIR, "--ties", ties, "--json"), ("infer", "--ties", ties, "--json")
    program = f"import trusthop; print(trusthop.Network({ties!r}).trust(*{PAIR}).value)"
    bench.say("First answers, with empty kernel caches")
    cache = empty()
    (seconds, value), (peer, answer) = ours(empty(), "-c", program), theirs(cache, *trust)
    require(float(value) == json.loads(answer)["value"], "The two releases give other values.")
    yield Row(
        "first Network(...).trust(...)", seconds, "s", f"{PEER}'s trust", peer, "ours/peer", at_most=1 / 3
    )
    (seconds, found), (peer, answer) = ours(empty(), *infer), theirs(empty(), *infer)
    require(json.loads(found)["pairs"] == json.loads(answer)["pairs"], "The two releases find other pairs.")
    yield Row("first infer --ties, FilmTrust", seconds, "s", PEER, peer, "ours/peer", at_most=1 / 3)
    large = ("infer", "--ties", str(bench.data("epinions/trust_data.txt")), "--json")
    yield Row(
        "first infer --ties, Epinions",
        ours(empty(), *large)[0],
        "s",
        PEER,
        theirs(empty(), *large)[0],
        "ours/peer",
    )

    bench.say("Warm commands, in turns")
    for name, line, target in (("--help", ("--help",), 1 / 4), ("trust on FilmTrust's file", trust, 1 / 2)):
        turns = [(ours(cache, *line)[0], theirs(cache, *line)[0]) for _ in range(TURNS)]
        seconds, peer = map(median, zip(*turns, strict=True))
        yield Row(name, seconds, "s", PEER, peer, "ours/peer", at_most=target)
    for name, flags in (("h2, L = 3", ()), ("exact, L = 4", ("--method", "exact", "--max-length", "4"))):
        # The first turn compiles. The command's own figure leaves out starting and reading.
        turns = [
            (
                json.loads(ours(cache, *large, *flags)[1])["seconds"],
                json.loads(theirs(cache, *large, *flags)[1])["seconds"],
            )
            for _ in range(4)
        ]
        seconds, peer = map(median, zip(*turns[1:], strict=True))
        yield Row(f"inference on Epinions, {name}", seconds, "s", PEER, peer, "ours/peer", at_most=1.1)


def _released(folder: Path) -> Path:
    """The release's sources, from this repository's history.

    They run on the packages that are installed here.
    """
    archive = subprocess.run(["git", "archive", RELEASE], cwd=Path(__file__).parents[1], capture_output=True)
    require(archive.returncode == 0, f"This clone lacks the commit {RELEASE}.")
    with tarfile.open(fileobj=BytesIO(archive.stdout)) as sources:
        sources.extractall(folder, filter="data")
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
    return folder


def _run(cache: str, variables: dict[str, str], *arguments: str) -> tuple[float, str]:
    environment = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONDONTWRITEBYTECODE": "", **variables}
    line = [sys.executable, "-P", *arguments]
    seconds, done = timed(lambda: subprocess.run(line, env=environment, capture_output=True, text=True))
    require(done.returncode == 0, f"{' '.join(arguments)} failed: {done.stderr[-300:]}")
    return seconds, done.stdout
