"""On Epinions: a whole default run beside the bare driver, and reading and writing it as another's graph."""

import shutil
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import neo4j

from benchmarks.database import epinions_database
from benchmarks.harness import Bench, Row, require, timed
from benchmarks.watching import Watched
from trusthop import Network
from trusthop.app.store.connect import borrow, connect
from trusthop.app.store.foreign.target import Target
from trusthop.app.store.foreign.write_back import write_back
from trusthop.app.store.graph.edges import edge_parameters, read_edges, regrouped
from trusthop.app.store.graph.reading import current_snapshot
from trusthop.progress import silent
from trusthop.trust.inference import RunRequest

TIES = "MATCH (a:User)-[r:TIE]->(b:User) RETURN a.id AS source, b.id AS target, r.strength AS strength"
# The quickest way that was found: ends looked up once a batch by element id, in four sessions at once.
SESSIONS = 4
PEER = """
UNWIND $nodes AS id MATCH (user) WHERE elementId(user) = id
WITH collect(user) AS users
UNWIND range(0, size($sources) - 1) AS row
WITH users[$sources[row]] AS source, users[$targets[row]] AS target, row
CREATE (source)-
  [:TRUST {value: $values[row], hops: size($via[row]) + 1, via: $via[row], run: '0123456789'}]->(target)
"""
CLEAR = "MATCH ()-[edge:TRUST]->() CALL (edge) { DELETE edge } IN TRANSACTIONS OF 20000 ROWS"


def measure(bench: Bench) -> Iterator[Row]:
    database = epinions_database(bench)
    home = database.config.home
    with connect(database.config) as store, database.driver() as driver:
        yield _reading(bench, driver)
        bench.say("A small run, which fills the kernels' cache; then two default ones, with no model cached")
        commands = []
        for flags in (["--top-k", "2"], [], []):
            shutil.rmtree(home / "models", ignore_errors=True)
            _clear(driver)
            commands.append(command := Watched(home, "infer", *flags, "--json"))
            run = command.result()
        snapshot = current_snapshot(store)
        nodes = dict(
            driver.execute_query("MATCH (u:User) RETURN collect([u.id, elementId(u)])").records[0][0]
        )
        parts = map(edge_parameters, regrouped(read_edges(store, run["id"], snapshot.users, silent)))
        batches = [{"nodes": [nodes[id_] for id_ in ids], **columns} for ids, columns in parts]
        _clear(driver)

        bench.say("The same edges by the bare driver")
        theirs, created = timed(lambda: _write(driver, batches))
        require(created == run["stored"], "The two sides wrote different numbers of edges.")
        batches.clear()
        _clear(driver)
        stages = "; ".join(
            f"{stage} {seconds:.0f} s" for stage, seconds in command.stages.items() if seconds >= 1
        )
        work = f"a whole default run, storing {created:,} edges"
        yield Row(
            work,
            command.seconds,
            "s",
            "the bare driver writing them",
            theirs,
            "ours/peer",
            at_most=1.5,
            note=stages,
        )
        yield Row("- the run before it", commands[1].seconds, "s", note="on a colder Neo4j than the peer's")

        bench.say("The same edges by --write-back")
        began = time.perf_counter()
        done = write_back(borrow(driver, None), snapshot, RunRequest(), Target(write_back="User.id"), silent)
        ours = time.perf_counter() - began
        require(done.stored == created, "The write-back wrote another number of edges.")
        _clear(driver)
        writing = command.stages["Inferring and writing trust"]
        note = "ours includes its checks and the inference"
        yield Row(
            "writing them back", ours, "s", "the run's writing", writing, "ours/peer", at_most=1.3, note=note
        )


def _reading(bench: Bench, driver: neo4j.Driver) -> Row:
    def plain() -> int:
        with driver.session() as session:
            return len(list(session.run(TIES)))

    bench.say("Reading the ties by a query, the two sides in turns")
    rounds = [(timed(lambda: Network.from_neo4j(driver, TIES)), timed(plain)) for _ in range(2)]
    (_, network), (_, count) = rounds[-1]
    require(len(network.ties()) == count, "The two sides read different ties.")
    ours, theirs = (min(seconds for seconds, _ in side) for side in zip(*rounds, strict=True))
    return Row(
        "ties by a query, checked",
        ours,
        "s",
        "the bare driver's rows",
        theirs,
        "ours/peer",
        at_most=1.5,
        note="best of 2",
    )


def _write(driver: neo4j.Driver, batches: list[dict[str, Any]]) -> int:
    with ThreadPoolExecutor(SESSIONS) as pool:
        results = pool.map(lambda batch: driver.execute_query(PEER, batch), batches)
        return sum(result.summary.counters.relationships_created for result in results)


def _clear(driver: neo4j.Driver) -> None:
    with driver.session() as session:
        session.run(CLEAR).consume()
