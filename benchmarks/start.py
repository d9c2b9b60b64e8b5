"""What a user waits for before an answer, as whole processes. It takes about a minute."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.command import Command
from benchmarks.harness import EPINIONS_TIES, Row, data, in_turns, say, seconds_of

TURNS = 5
PEER = "Python importing pandas and numba"


def measure(scratch: Path) -> Iterator[Row]:
    def trusthop(cache: str | None, *arguments: str | Path) -> None:
        """With no `cache`, it has an empty one, as just after installing."""
        Command(scratch, *arguments, NUMBA_CACHE_DIR=cache or tempfile.mkdtemp(dir=scratch)).output()

    small, cache = ("--ties", data("filmtrust/trust.txt")), str(scratch / "kernels")
    pair = ("1357", "298", *small)
    importing = seconds_of(subprocess.check_call, [sys.executable, "-c", "import pandas, numba"])
    trusthop(None, "infer", *small)  # Leaves Trusthop's bytecode, as an installation does.

    say("First answers, each with an empty cache of kernels")
    for command, arguments in (("trust", pair), ("verdict", pair), ("infer", small)):
        ours, theirs = in_turns(3, seconds_of(trusthop, None, command, *arguments), importing)
        yield Row(f"the first `{command}`, FilmTrust", ours, "s", PEER, theirs)
    first = seconds_of(trusthop, cache, "infer", "--ties", data(EPINIONS_TIES))
    yield Row("the first `infer`, Epinions", first(), "s", "a later one", first())

    say("Later answers")
    trusthop(cache, "verdict", *pair)
    for line in (("--help",), ("trust", *pair), ("verdict", *pair)):
        ours, theirs = in_turns(TURNS, seconds_of(trusthop, cache, *line), importing)
        yield Row(f"a later `{line[0]}`", ours, "s", PEER, theirs)
