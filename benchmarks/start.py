"""What a user waits for before an answer, as whole processes. It takes about five minutes."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

from benchmarks.command import Command
from benchmarks.harness import EPINIONS_TIES, Row, data, in_turns, say, seconds_of, timed
from benchmarks.home import Home, Link, new_home

TURNS = 3
PAIR = "1357", "298"


def measure(scratch: Path) -> Iterator[Row]:
    cache = str(scratch / "kernels")

    def kernels(is_warm: bool) -> str:
        """A cache of kernels: a full one, or an empty one as just after installing."""
        return cache if is_warm else tempfile.mkdtemp(dir=scratch)

    def first_and_later(work: str, seconds: Callable[[str], float]) -> Row:
        first, later = in_turns(TURNS, lambda: seconds(kernels(False)), lambda: seconds(kernels(True)))
        return Row(f"{work}, with no compiled kernels", first, "s", "with them", later)

    def trusthop(*arguments: str | Path) -> Callable[[str], float]:
        return lambda cache: timed(Command(scratch, *arguments, NUMBA_CACHE_DIR=cache).output)[0]

    def python(code: str) -> Callable[[str], float]:
        def run(cache: str) -> None:
            environment = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONDONTWRITEBYTECODE": ""}
            subprocess.check_call([sys.executable, "-c", code], env=environment)

        return lambda cache: seconds_of(run, cache)()

    ties, epinions = data("filmtrust/trust.txt"), ("infer", "--ties", data(EPINIONS_TIES))
    first = trusthop(*epinions)(cache)
    yield Row(
        "`infer` on Epinions, with no compiled kernels", first, "s", "with them", trusthop(*epinions)(cache)
    )
    say("Compiling the other kernels")
    python("from trusthop.app.api.warming import warm_kernels; warm_kernels()")(cache)

    yield first_and_later("`trust` on FilmTrust", trusthop("trust", *PAIR, "--ties", ties))
    yield first_and_later("`verdict` on FilmTrust", trusthop("verdict", *PAIR, "--ties", ties))
    code = f"import trusthop; trusthop.Network({str(ties)!r}).verdict(*{PAIR})"
    yield first_and_later("the library's verdict on FilmTrust", python(code))
    yield first_and_later("`infer` on FilmTrust", trusthop("infer", "--ties", ties))
    ours, theirs = in_turns(
        TURNS, partial(trusthop("--help"), cache), partial(python("import pandas, numba"), cache)
    )
    yield Row("`--help`", ours, "s", "Python importing pandas and numba", theirs)

    with new_home(scratch / "home") as home:
        home.run("load", "--ties", ties, "--ratings", data("filmtrust/ratings.txt"))
        yield first_and_later("`serve` on FilmTrust, until its first verdict", partial(_until_verdict, home))
    yield first_and_later("`demo` in a new home, until it serves", partial(_until_demo, scratch))


def _until_verdict(home: Home, cache: str) -> float:
    with home.serve(NUMBA_CACHE_DIR=cache) as service, closing(Link(service.url)) as link:
        path = f"/v1/verdict?source={PAIR[0]}&target={PAIR[1]}"
        return service.seconds_until_ready + timed(lambda: link.send("GET", path))[0]


def _until_demo(scratch: Path, cache: str) -> float:
    with Home(Path(tempfile.mkdtemp(dir=scratch))).serve("demo", NUMBA_CACHE_DIR=cache) as service:
        return service.seconds_until_ready
