"""Requests to a service about users and items that are drawn uniformly: one at a time, or by wrk."""

import itertools
import json
import random
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import require
from benchmarks.home import Link

CANDIDATES = 100
CONNECTIONS = 16

EMPTY, TRUST, PREDICTION = "/health/live", "/v1/trust", "/v1/prediction"
_QUERIES = {EMPTY: "", TRUST: "?source=%d&target=%d", PREDICTION: "?user=%d&item=%d"}

# Each client and each round of wrk draws other ids, so that none repeats a write or finds an answer cached.
_seeds = itertools.count(1)


class Sizes(NamedTuple):
    """The ids of the users, and those of the items, include the numbers from 1 to below these."""

    users: int
    items: int


class Traffic(Link):
    def __init__(self, url: str, sizes: Sizes) -> None:
        super().__init__(url)
        self._random, self._sizes = random.Random(next(_seeds)), sizes

    def users(self, count: int) -> list[str]:
        return [str(user) for user in self._random.sample(range(1, self._sizes.users), count)]

    def item(self) -> str:
        return str(self._random.randrange(1, self._sizes.items))

    def trust(self) -> None:
        self.send("GET", "/v1/trust?source={}&target={}".format(*self.users(2)))

    def verdict(self) -> None:
        self.send("GET", "/v1/verdict?source={}&target={}".format(*self.users(2)))

    def rank(self) -> None:
        source, *targets = self.users(CANDIDATES + 1)
        self.send("POST", "/v1/rank", {"source": source, "targets": targets})

    def suggestions(self) -> None:
        self.send("GET", f"/v1/suggestions?source={self.users(1)[0]}")

    def prediction(self) -> None:
        self.send("GET", f"/v1/prediction?user={self.users(1)[0]}&item={self.item()}")

    def recommendations(self) -> None:
        self.send("GET", f"/v1/recommendations?user={self.users(1)[0]}")

    def put_tie(self, source: str | None = None) -> dict[str, str]:
        drawn, target = self.users(2)
        tie = {"source": source or drawn, "target": target}
        self.send("PUT", "/v1/ties", [tie])
        return tie

    def put_rating(self) -> str:
        """Returns the user who rated."""
        (user,) = self.users(1)
        self.send("PUT", "/v1/ratings", [{"user": user, "item": self.item(), "rating": 4}])
        return user


READS = {
    "one trust value": Traffic.trust,
    "one verdict": Traffic.verdict,
    f"ranking {CANDIDATES} candidates": Traffic.rank,
    "suggestions": Traffic.suggestions,
    "one predicted rating": Traffic.prediction,
    "recommendations": Traffic.recommendations,
}


class Round(NamedTuple):
    """What wrk measured. `rate` is in requests a second."""

    rate: float
    p50_ms: float
    p99_ms: float


def require_wrk() -> None:
    require(shutil.which("wrk"), "wrk is not on the PATH.")


def saturate(url: str, route: str, sizes: Sizes, seconds: int) -> Round:
    """Keep CONNECTIONS requests in flight. Every route is asked through the same script."""
    script = Path(__file__).with_name("random_pairs.lua")
    options = ["-t1", f"-c{CONNECTIONS}", f"-d{seconds}s", "--timeout", "10s", "-s", script]
    ranges = sizes.users, sizes.items if route == PREDICTION else sizes.users
    line = ["wrk", *options, url, "--", route + _QUERIES[route], *ranges, next(_seeds)]
    done = subprocess.run(list(map(str, line)), capture_output=True, text=True, check=False)
    require(done.returncode == 0, f"wrk failed: {done.stderr}")
    figures = json.loads(done.stdout.splitlines()[-1])
    require(not figures.pop("errors"), f"{route} answered with errors.")
    return Round(**figures)
