"""The service under wrk on Epinions: its rate beside an empty route's, its latency, errors and memory."""

import itertools
import json
import random
import shutil
import subprocess
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple
from urllib.parse import quote

import psutil

from benchmarks.database import epinions_database
from benchmarks.harness import Bench, Row, require, timed
from benchmarks.served import Link, Served, served
from trusthop.loaders.files import read_files
from trusthop.loaders.options import FileOptions
from trusthop.network import Network
from trusthop.questions.context import Context
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.settings import TrustSettings

CONNECTIONS = 16
ENOUGH_REQUESTS = 100_000
ROUND_SECONDS = 4
MOST_ROUNDS = 20
WRITING_SECONDS = 8
WRITING_ROUNDS = 6
WRITES_A_SECOND = 50
WRITERS = 5
PASSER_BY = "written by the benchmark"

EMPTY, TRUST, PREDICTION = "/health/live", "/v1/trust", "/v1/prediction"
TIES, RATINGS = "/v1/ties", "/v1/ratings"
QUERIES = {EMPTY: "", TRUST: "?source=%s&target=%s", PREDICTION: "?user=%s&item=%s"}
TARGETS = {TRUST: 1 / 2, PREDICTION: 1 / 3}


class Round(NamedTuple):
    requests: int
    seconds: float
    errors: int
    p50_ms: float
    p99_ms: float


class Write(NamedTuple):
    path: str
    pair: dict[str, str]
    seconds: float


class Wrk:
    """Every route is asked through the same script, and every round with new pairs."""

    def __init__(self, url: str, snapshot: Snapshot, folder: Path) -> None:
        self._url, self._seeds = url, itertools.count(1)
        self._users, self._items = folder / "users.txt", folder / "items.txt"
        for path, ids in ((self._users, snapshot.users.ids), (self._items, snapshot.items.ids)):
            path.write_text("".join(quote(id_, safe="") + "\n" for id_ in ids))

    def run(self, route: str, seconds: int) -> Round:
        script = Path(__file__).with_name("random_pairs.lua")
        line = [
            "wrk",
            "-t1",
            f"-c{CONNECTIONS}",
            f"-d{seconds}s",
            "--timeout",
            "10s",
            "-s",
            script,
            self._url,
        ]
        ids = [self._users, self._items if route == PREDICTION else self._users]
        arguments = [*line, "--", route + QUERIES[route], *ids, next(self._seeds)]
        done = subprocess.run(list(map(str, arguments)), capture_output=True, text=True, check=False)
        require(done.returncode == 0, f"wrk failed: {done.stderr}")
        return Round(**json.loads(done.stdout.splitlines()[-1]))


def measure(bench: Bench) -> Iterator[Row]:
    require(shutil.which("wrk"), "wrk is not on the PATH.")
    files = FileOptions(
        ties=bench.data("epinions/trust_data.txt"), ratings=bench.data("epinions/ratings_data.txt")
    )
    snapshot = read_files(files).snapshot
    with served(bench, epinions_database(bench)) as service:
        _check_values(service, snapshot)
        wrk = Wrk(service.url, snapshot, bench.scratch)
        service.http.put("/v1/anchors", json={"top": 20}).raise_for_status()
        yield from _at_rest(bench, service, wrk)
        yield from _during_writes(bench, service, wrk, snapshot)
        service.http.put("/v1/anchors", json=[]).raise_for_status()


def _check_values(service: Served, snapshot: Snapshot) -> None:
    chance, settings = random.Random(0), TrustSettings()
    require(service.http.get("/v1/stats").json()["settings"] == settings.model_dump(), "Not the defaults.")
    network = Network._of(Context.of(snapshot))
    for _ in range(300):
        (user, other), item = chance.sample(snapshot.users.ids, 2), chance.choice(snapshot.items.ids)
        trust = service.http.get(TRUST, params={"source": user, "target": other}).json()
        prediction = service.http.get(
            PREDICTION, params={"user": user, "item": item, "model": "paper"}
        ).json()
        require(
            trust["value"] == network.trust(user, other).value
            and prediction["rating"] == network.predict(user, item, model="paper").rating,
            "The service and the files give other values.",
        )


def _at_rest(bench: Bench, service: Served, wrk: Wrk) -> Iterator[Row]:
    """The routes take turns, so that a drift in the machine's speed meets all three alike."""
    bench.say(f"Taking turns until each route has answered {ENOUGH_REQUESTS:,} requests")
    process = psutil.Process(service.pid)
    for route in QUERIES:
        wrk.run(route, 2)
    memory_before = process.memory_info().rss / 1e6
    rounds: dict[str, list[Round]] = {route: [] for route in QUERIES}
    while min(map(_requests, rounds.values())) < ENOUGH_REQUESTS and len(rounds[EMPTY]) < MOST_ROUNDS:
        for route in QUERIES:
            rounds[route].append(wrk.run(route, ROUND_SECONDS))
    memory_after = process.memory_info().rss / 1e6
    for route, target in TARGETS.items():
        ours, theirs, note = _rate(rounds[route]), _rate(rounds[EMPTY]), _latency(rounds[route])
        yield Row(route, ours, "requests/s", EMPTY, theirs, "ours/peer", at_least=target, note=note)
    total = sum(_requests(rounds[route]) for route in TARGETS)
    yield Row("requests to the two routes", total, "requests", at_least=ENOUGH_REQUESTS)
    yield Row("errors among them", sum(_errors(rounds[route]) for route in TARGETS), "errors", at_most=0)
    yield Row(
        "memory after them", memory_after, "MB", "before them", memory_before, "ours/peer", at_most=1.02
    )


def _during_writes(bench: Bench, service: Served, wrk: Wrk, snapshot: Snapshot) -> Iterator[Row]:
    """Rounds with and without writes take turns. Afterwards the writes are undone. Deleting a user refits."""
    bench.say(f"The same beside {WRITES_A_SECOND} writes a second")
    alone: dict[str, list[Round]] = {route: [] for route in TARGETS}
    rounds: dict[str, list[Round]] = {route: [] for route in TARGETS}
    writes: list[Write] = []
    for route in [*TARGETS] * WRITING_ROUNDS:
        alone[route].append(wrk.run(route, ROUND_SECONDS))
        done = threading.Event()
        with ThreadPoolExecutor(1) as thread:
            writing = thread.submit(_write, service, snapshot, done, len(writes))
            try:
                rounds[route].append(wrk.run(route, WRITING_SECONDS))
            finally:
                done.set()
        writes += writing.result()
    for route in TARGETS:
        yield from _beside(f"{route} during writes", rounds[route], alone[route], at_least=0.75, at_most=3)
        first = _rate(rounds[route][:1]), "requests/s", "the same alone", _rate(alone[route][:1])
        yield Row("- in the first round", *first, "ours/peer", note="Java is compiling Neo4j's writing")
    made = len(writes) / WRITING_SECONDS / WRITING_ROUNDS / len(TARGETS)
    yield Row("writes made", made, "a second", at_least=WRITES_A_SECOND - 2)
    yield Row("errors during writes", sum(map(_errors, rounds.values())), "errors", at_most=0)
    seconds = [write.seconds for write in writes]
    note = f"the median of {len(seconds)}; the slowest took {max(seconds) * 1000:.0f} ms"
    yield Row("one tie or rating written under that load", median(seconds) * 1000, "ms", note=note)

    for path in (TIES, RATINGS):
        pairs = [write.pair for write in writes if write.path == path]
        service.http.post(f"{path}/delete", json=pairs).raise_for_status()
    service.http.put(TIES, json=[{"source": PASSER_BY, "target": snapshot.users[0]}]).raise_for_status()
    service.http.delete(f"/v1/users/{PASSER_BY}").raise_for_status()
    refitting = {route: [wrk.run(route, ROUND_SECONDS)] for route in TARGETS}
    require(service.http.get("/v1/stats").json()["model"] == "behind", "The refit ended before the reads.")
    for route in TARGETS:
        yield from _beside(f"{route} during a refit", refitting[route], alone[route])


def _beside(
    work: str,
    ours: list[Round],
    alone: list[Round],
    at_least: float | None = None,
    at_most: float | None = None,
) -> Iterator[Row]:
    """The rate, which is to be `at_least` a share of the rate alone, and the p99, `at_most` a multiple."""
    peer = "the same alone"
    yield Row(work, _rate(ours), "requests/s", peer, _rate(alone), "ours/peer", at_least=at_least)
    slow, usual = (median(each.p99_ms for each in side) for side in (ours, alone))
    yield Row("- its p99", slow, "ms", peer, usual, "ours/peer", at_most=at_most)


def _write(service: Served, snapshot: Snapshot, done: threading.Event, seed: int) -> list[Write]:
    """Several clients share the rate, so that a slow write does not lower it. Each also asks now and then."""
    users, items = snapshot.users, snapshot.items

    def client(number: int) -> list[Write]:
        chance, due = random.Random(seed + number), time.perf_counter() + number / WRITES_A_SECOND
        writes: list[Write] = []
        with closing(Link(service)) as link:
            while not done.wait(max(0, due - time.perf_counter())):
                (user, other), item = chance.sample(range(len(users)), 2), chance.randrange(len(items))
                if snapshot.ties.get(user, other) is not None or snapshot.ratings.get(user, item) is not None:
                    continue
                if len(writes) % 2:
                    path, pair, value = RATINGS, {"user": users[user], "item": items[item]}, {"rating": 4}
                else:
                    path, pair, value = TIES, {"source": users[user], "target": users[other]}, {}
                writes.append(Write(path, pair, timed(partial(link.send, "PUT", path, [pair | value]))[0]))
                if len(writes) % 25 == 0:
                    link.send("GET", f"/v1/verdict?target={users[other]}")
                    link.send("GET", f"/v1/recommendations?user={users[other]}")
                due += WRITERS / WRITES_A_SECOND
        return writes

    with ThreadPoolExecutor(WRITERS) as pool:
        return [write for writes in pool.map(client, range(WRITERS)) for write in writes]


def _requests(rounds: list[Round]) -> int:
    return sum(each.requests for each in rounds)


def _errors(rounds: list[Round]) -> int:
    return sum(each.errors for each in rounds)


def _rate(rounds: list[Round]) -> float:
    return _requests(rounds) / sum(each.seconds for each in rounds)


def _latency(rounds: list[Round]) -> str:
    p50, p99 = median(each.p50_ms for each in rounds), median(each.p99_ms for each in rounds)
    return f"p50 {p50:.2f} ms, p99 {p99:.2f} ms, on {CONNECTIONS} connections"
