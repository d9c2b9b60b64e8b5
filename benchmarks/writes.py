"""Single ties written over HTTP to a service on Epinions, beside the bare driver writing such ties."""

import random
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from statistics import median

import neo4j

from benchmarks.database import epinions_database
from benchmarks.harness import Bench, Row, require, timed
from benchmarks.served import Link, Served, served
from trusthop.app.store.connect import connect
from trusthop.app.store.graph.reading import current_snapshot

CLIENTS = 16
WRITES_EACH = 150
ROUNDS = 4
# Of another type, so that the service's data stays as its own writes left it.
PEER = """
MERGE (source:User {id: $source}) MERGE (target:User {id: $target})
MERGE (source)-[tie:PEER_TIE]->(target) SET tie.strength = 1.0
"""

Pair = dict[str, str]
Writer = Callable[[list[Pair]], list[float]]


def measure(bench: Bench) -> Iterator[Row]:
    database = epinions_database(bench)
    with connect(database.config) as store:
        snapshot = current_snapshot(store)
    choose, written = random.Random(0), list[Pair]()

    def new_pairs() -> list[Pair]:
        ends = (choose.sample(range(len(snapshot.users)), 2) for _ in range(WRITES_EACH))
        free = [(a, b) for a, b in ends if snapshot.ties.get(a, b) is None]
        pairs = [{"source": snapshot.users[a], "target": snapshot.users[b]} for a, b in free]
        written.extend(pairs)
        return pairs

    def rate(write: Writer) -> float:
        work = [new_pairs() for _ in range(CLIENTS)]
        with ThreadPoolExecutor(CLIENTS) as pool:
            return sum(map(len, work)) / timed(lambda: list(pool.map(write, work)))[0]

    with served(bench, database) as service, database.driver() as driver:
        bench.say("Writing ties, the two sides in turns; the first round warms both")
        theirs = partial(by_driver, driver)
        rates = [(rate(partial(_over_http, service, False)), rate(theirs)) for _ in range(ROUNDS)][1:]
        seconds = [
            (median(_over_http(service, True, new_pairs())), median(theirs(new_pairs())))
            for _ in range(ROUNDS)
        ][1:]
        for first in range(0, len(written), 5_000):
            service.http.post("/v1/ties/delete", json=written[first : first + 5_000]).raise_for_status()
        driver.execute_query("MATCH ()-[tie:PEER_TIE]->() DELETE tie")
    ours, peer = (1000 * median(side) for side in zip(*seconds, strict=True))
    yield Row(
        "one tie, and the read of it", ours, "ms", "the bare driver writing it", peer, "ours/peer", at_most=3
    )
    ours, peer = map(median, zip(*rates, strict=True))
    work = f"single ties from {CLIENTS} clients"
    yield Row(work, ours, "writes/s", "the bare driver, a transaction each", peer, "ours/peer", at_least=0.8)


def _over_http(service: Served, then_read: bool, pairs: list[Pair]) -> list[float]:
    def write(pair: Pair) -> None:
        link.send("PUT", "/v1/ties", [pair])
        if then_read:
            answer = link.send("GET", "/v1/trust?source={source}&target={target}".format(**pair))
            require(answer["kind"] == "stated", "The next read missed a write.")

    with closing(Link(service)) as link:
        return [timed(partial(write, pair))[0] for pair in pairs]


def by_driver(driver: neo4j.Driver, pairs: list[Pair]) -> list[float]:
    def write(transaction: neo4j.ManagedTransaction, pair: Pair) -> None:
        transaction.run(PEER, source=pair["source"], target=pair["target"]).consume()

    with driver.session(database="neo4j") as session:
        return [timed(partial(session.execute_write, write, pair))[0] for pair in pairs]
