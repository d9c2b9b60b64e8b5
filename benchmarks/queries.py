"""One pair over HTTP on Epinions, against a variable-length Cypher pattern on the same Neo4j."""

import json
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple
from urllib.parse import urlencode, urlsplit

import neo4j
import numpy as np

from benchmarks.database import epinions_database
from benchmarks.harness import Bench, Row, require, timed
from benchmarks.served import served
from trusthop.loaders.files import read_files
from trusthop.loaders.options import FileOptions
from trusthop.snapshot.snapshot import Snapshot

Pair = tuple[str, str]


class Case(NamedTuple):
    method: str
    length: int
    pairs: int
    target: float


CASES = (Case("h2", 3, 200, 30), Case("exact", 4, 25, 1000))
WARM_UP_PAIRS = 2


def measure(bench: Bench) -> Iterator[Row]:
    snapshot = read_files(FileOptions(ties=bench.data("epinions/trust_data.txt"))).snapshot
    database = epinions_database(bench)
    with (
        served(bench, database) as service,
        database.driver() as driver,
        driver.session() as session,
    ):
        for case in CASES:
            bench.say(f"{case.pairs} pairs at L = {case.length}")
            with closing(HTTPConnection(urlsplit(service.url).netloc)) as http:
                yield _compare(snapshot, case, http, session)


def _compare(snapshot: Snapshot, case: Case, http: HTTPConnection, session: neo4j.Session) -> Row:
    query = Path(__file__).with_name("pair.cypher").read_text().replace("LENGTH", str(case.length))
    most = int(snapshot.indegree.max())

    def ask(method: str, pair: Pair) -> Any:
        parameters = {"source": pair[0], "target": pair[1], "method": method, "max_length": case.length}
        http.request("GET", f"/v1/trust?{urlencode(parameters)}")
        return json.load(http.getresponse())["value"]

    def match(pair: Pair) -> Any:
        result = session.run(query, source=pair[0], target=pair[1], length=case.length, most=most)
        return result.single(strict=True)["value"]

    pairs = _pairs(snapshot, WARM_UP_PAIRS + case.pairs)
    ours = [timed(partial(ask, case.method, pair)) for pair in pairs][WARM_UP_PAIRS:]
    optimal = [ask("exact", pair) for pair in pairs][WARM_UP_PAIRS:]
    theirs = [timed(partial(match, pair)) for pair in pairs][WARM_UP_PAIRS:]
    below = 0
    for (_, value), best, (_, matched) in zip(ours, optimal, theirs, strict=True):
        require(abs((best or 0) - (matched or 0)) < 1e-9, f"Cypher gives {matched} where exact gives {best}.")
        require((value is None) == (best is None) and (value or 0) <= (best or 0), f"{value} against {best}.")
        below += value != best
    reached = sum(value is not None for value in optimal)
    return Row(
        f"one pair over HTTP, {case.method}, L = {case.length}",
        fmean(seconds for seconds, _ in ours) * 1000,
        "ms",
        "a Cypher pattern",
        fmean(seconds for seconds, _ in theirs) * 1000,
        at_least=case.target,
        note=f"means of {case.pairs} pairs; {reached} have a path, {below} below Cypher's value",
    )


def _pairs(snapshot: Snapshot, count: int) -> list[Pair]:
    """Uniformly, from those who trust someone to those whom someone trusts, with no stated tie."""
    random, pairs = np.random.default_rng(0), list[Pair]()
    sources, targets = np.flatnonzero(snapshot.ties.counts), np.flatnonzero(snapshot.indegree)
    while len(pairs) < count:
        source, target = int(random.choice(sources)), int(random.choice(targets))
        if source != target and snapshot.ties.get(source, target) is None:
            pairs.append((snapshot.users[source], snapshot.users[target]))
    return pairs
