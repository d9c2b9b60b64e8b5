"""Between the snapshot and Neo4j, on Epinions: start until ready, and writing a run's edges."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import httpx
import neo4j
import pyarrow as pa

from benchmarks.database import Database, epinions_database
from benchmarks.harness import Bench, Row, require, timed
from benchmarks.watching import Watched
from trusthop.app.store.connect import connect
from trusthop.app.store.gateway import Store
from trusthop.app.store.graph.edges import EdgeWriter, read_edges
from trusthop.app.store.graph.lease import Lease
from trusthop.app.store.graph.reading import current_snapshot
from trusthop.app.store.graph.removal import sweep_edges
from trusthop.app.store.managed.sharing import HOST, Ports, free_ports
from trusthop.progress import silent
from trusthop.schema import RATINGS, TIES
from trusthop.snapshot.snapshot import Snapshot
from trusthop.snapshot.tables import tables_of
from trusthop.trust.inference import DEFAULT_MAX_EDGES, RunRequest, fit_plan, plan_inference, run_plan
from trusthop.trust.results import edge_table

EDGES = 300_000
PEER_BATCH = 20_000
RUN = "benchmark0"

ROW_EACH = {
    "ties": "MATCH (a:User)-[r:TIE]->(b:User) RETURN a.id, b.id, r.strength",
    "ratings": "MATCH (a:User)-[r:RATED]->(b:Item) RETURN a.id, b.id, r.rating",
}
PLAIN_CREATE = """
UNWIND $rows AS row
MATCH (source:User {id: row.source})
MATCH (target:User {id: row.target})
CREATE (source)-[:TRUST {value: row.value, hops: row.hops, via: row.via, run: $run}]->(target)
"""


def measure(bench: Bench) -> Iterator[Row]:
    database = epinions_database(bench)
    with connect(database.config) as store, database.driver() as driver:
        snapshot = current_snapshot(store)
        yield _start(bench, database, driver, snapshot)
        yield _writing(bench, store, driver, snapshot)


def _start(bench: Bench, database: Database, driver: neo4j.Driver, snapshot: Snapshot) -> Row:
    bench.say("Reading ties and ratings a row each")
    theirs, rows = timed(lambda: {table: _row_each(driver, query) for table, query in ROW_EACH.items()})
    for table, read in rows.items():
        columns = (
            pa.concat_tables(tables_of(snapshot, TIES if table == "ties" else RATINGS))
            .drop_columns("time")
            .to_pydict()
            .values()
        )
        require(sorted(read) == list(zip(*columns, strict=True)), f"The two sides read different {table}.")
    del rows
    bench.say("Starting the service four times, the first to fill the kernels' cache")
    ours = sorted([_until_ready(database, snapshot) for _ in range(4)][1:])[1]
    return Row(
        "start until ready, kernels cached",
        ours,
        "s",
        "reading ties and ratings a row each",
        theirs,
        at_least=4,
        note="ours is a new process, imports included; median of 3",
    )


def _row_each(driver: neo4j.Driver, query: str) -> list[tuple[Any, ...]]:
    with driver.session() as session:
        return [tuple(record) for record in session.run(query)]


def _until_ready(database: Database, snapshot: Snapshot) -> float:
    port = free_ports(Ports(8000, 8001))[1]
    with httpx.Client(base_url=f"http://{HOST}:{port}", trust_env=False, timeout=120) as client:
        service = Watched(database.config.home, "serve", "--port", str(port))
        try:
            seconds = service.until_ready(client)
            stats = client.get("/v1/stats").json()
        finally:
            service.end()
    served = (stats["ties"], stats["ratings"])
    require(served == (len(snapshot.ties), len(snapshot.ratings)), "The service was ready without its data.")
    return seconds


def _writing(bench: Bench, store: Store, driver: neo4j.Driver, snapshot: Snapshot) -> Row:
    edges = _first_edges(snapshot)
    order = [("source", "ascending"), ("target", "ascending")]

    def ours(lease: Lease) -> None:
        sum(EdgeWriter(lease, RUN, snapshot.users).write([edges]))

    def plain(rows: list[dict[str, Any]], _: Lease) -> None:
        with driver.session() as session:
            for first in range(0, len(rows), PEER_BATCH):
                session.run(PLAIN_CREATE, rows=rows[first : first + PEER_BATCH], run=RUN).consume()

    def seconds_of(write: Callable[[Lease], None]) -> float:
        with Lease(store, "a benchmark").acquire() as lease:
            seconds, _ = timed(partial(write, lease))
            stored = pa.concat_tables(read_edges(store, RUN, snapshot.users, silent))
            require(
                stored.sort_by(order).equals(edges.sort_by(order)), "The two sides wrote different edges."
            )
            sum(sweep_edges(store, lease.fence, keep=lease.transact(lambda _, held: held.active_run or "")))
        return seconds

    # The first round warms the server for both. The order of the others cancels any drift.
    theirs = partial(plain, edges.to_pylist())
    bench.say(f"Writing {len(edges):,} edges six times")
    seconds = [seconds_of(write) for write in (ours, theirs, theirs, ours, ours, theirs)]
    return Row(
        "writing a run's edges",
        2 * len(edges) / (seconds[3] + seconds[4]),
        "edges/s",
        "UNWIND, MATCH by id, CREATE",
        2 * len(edges) / (seconds[2] + seconds[5]),
        "ours/peer",
        at_least=1.5,
        note=f"the first {len(edges):,} edges of a default run; the peer's rows are built beforehand",
    )


def _first_edges(snapshot: Snapshot) -> pa.Table:
    tables: list[pa.Table] = []
    for block in run_plan(fit_plan(plan_inference(snapshot, RunRequest()), DEFAULT_MAX_EDGES)):
        tables.append(edge_table(snapshot.users, block.edges))
        if sum(map(len, tables)) >= EDGES:
            break
    return pa.concat_tables(tables)[:EDGES]
