"""Reads from a service on Epinions: one at a time, beside a Cypher pattern, and under wrk.

It takes about three minutes.
"""

from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from statistics import fmean, median
from typing import Any

import neo4j
import numpy as np
import pandas as pd
import psutil

from benchmarks.harness import EPINIONS_TIES, Row, in_turns, read_epinions, require, say, seconds_of, timed
from benchmarks.home import Link, Service, new_home
from benchmarks.traffic import EMPTY, PREDICTION, READS, TRUST, Sizes, Traffic, require_wrk, saturate

EPINIONS = Sizes(users=49_000, items=139_000)
REQUESTS = 400
ROUNDS, ROUND_SECONDS = 3, 3
# How many pairs are asked at each length. Cypher takes seconds for one at length 4.
PAIRS = {3: 200, 4: 10}
WARM_UP_PAIRS = 2


def measure(scratch: Path) -> Iterator[Row]:
    require_wrk()
    with new_home(scratch) as home:
        home.load_epinions()
        with home.serve() as service, home.driver() as driver:
            yield Row("`serve`, until ready", service.seconds_until_ready, "s")
            service.settle()
            with closing(Traffic(service.url, EPINIONS)) as traffic:
                seconds = in_turns(REQUESTS, *(seconds_of(read, traffic) for read in READS.values()))
            for work, each in zip(READS, seconds, strict=True):
                yield Row(work, 1000 * each, "ms", note=f"the median of {REQUESTS}")
            yield from _saturated(service)
            ties = read_epinions(EPINIONS_TIES).query("source != target")
            for length in PAIRS:
                yield _beside_cypher(service, driver, ties, length)


def _saturated(service: Service) -> Iterator[Row]:
    """The routes take turns, after a round that only warms them."""
    say("Under wrk")
    routes, worker = (EMPTY, TRUST, PREDICTION), psutil.Process(service.command.process.pid)
    for route in routes:
        saturate(service.url, route, EPINIONS, 1)
    before = worker.memory_info().rss / 1e6
    turns = [
        [saturate(service.url, route, EPINIONS, ROUND_SECONDS) for route in routes] for _ in range(ROUNDS)
    ]
    rounds = dict(zip(routes, zip(*turns, strict=True), strict=True))
    empty = median(each.rate for each in rounds.pop(EMPTY))
    for route, its_rounds in rounds.items():
        rate, p50, p99 = map(median, zip(*its_rounds, strict=True))
        yield Row(route, rate, "requests/s", "an empty route", empty, f"p50 {p50:.1f} ms, p99 {p99:.1f} ms")
    yield Row("the worker's memory after those", worker.memory_info().rss / 1e6, "MB", "before them", before)


def _beside_cypher(service: Service, driver: neo4j.Driver, ties: pd.DataFrame, length: int) -> Row:
    say(f"{PAIRS[length]} pairs at L = {length}, beside Cypher")
    query = Path(__file__).with_name("pair.cypher").read_text().replace("LENGTH", str(length))
    most, pairs = int(ties["target"].value_counts().max()), _pairs(ties, WARM_UP_PAIRS + PAIRS[length])

    def ask(source: str, target: str) -> Any:
        path = f"/v1/trust?source={source}&target={target}&method=exact&max_length={length}"
        return link.send("GET", path)["value"]

    def match(source: str, target: str) -> Any:
        result = session.run(query, source=source, target=target, length=length, most=most)
        return result.single(strict=True)["value"]

    with closing(Link(service.url)) as link, driver.session() as session:
        ours, theirs = (
            [timed(partial(side, *pair)) for pair in pairs][WARM_UP_PAIRS:] for side in (ask, match)
        )
    for (_, value), (_, matched) in zip(ours, theirs, strict=True):
        require(
            abs((value or 0) - (matched or 0)) < 1e-9, f"Cypher gives {matched} where exact gives {value}."
        )
    our_ms, their_ms = (1000 * fmean(seconds for seconds, _ in side) for side in (ours, theirs))
    note = f"means of {len(ours)} pairs, of which {sum(value is not None for _, value in ours)} have a path"
    return Row(f"one trust value, exact, L = {length}", our_ms, "ms", "a Cypher pattern", their_ms, note)


def _pairs(ties: pd.DataFrame, count: int) -> list[tuple[str, str]]:
    """Uniformly, from those who trust someone to those whom someone trusts, with no stated tie."""
    random, stated = np.random.default_rng(0), set(zip(ties["source"], ties["target"], strict=True))
    drawn = zip(*(random.choice(ties[end].unique(), 2 * count) for end in ("source", "target")), strict=True)
    return [(str(one), str(other)) for one, other in drawn if one != other and (one, other) not in stated][
        :count
    ]
