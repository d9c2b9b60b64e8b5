"""Getting Epinions in and out: reading files, `load`, a whole run, and reading by a query.

It takes about three minutes.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import neo4j
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from benchmarks.harness import (
    EPINIONS_TIES,
    Row,
    data,
    in_turns,
    read_epinions,
    require,
    say,
    seconds_of,
    timed,
)
from benchmarks.home import Home, new_home
from trusthop import Network

COPIES = 10
TURNS = 3
IMPORTER = "Running Neo4j's bulk importer"

TIES = "MATCH (a:User)-[r:TIE]->(b:User) RETURN a.id AS source, b.id AS target, r.strength AS strength"
# The quickest way that was found to write edges: their ends are looked up once a batch by element id, and
# four sessions write at once.
SESSIONS, BATCH = 4, 20_000
EDGES = """
UNWIND $nodes AS id MATCH (user) WHERE elementId(user) = id
WITH collect(user) AS users
UNWIND range(0, size($sources) - 1) AS row
WITH users[$sources[row]] AS source, users[$targets[row]] AS target, row
CREATE (source)-
  [:PEER_TRUST {value: $values[row], hops: size($via[row]) + 1, via: $via[row], run: '0123456789'}]->(target)
"""


def measure(scratch: Path) -> Iterator[Row]:
    yield from _reading_files(scratch)
    with new_home(scratch / "home") as home:
        load = home.load_epinions()
        importer = load.stages.get(IMPORTER)
        yield Row("the first `load`", load.seconds, "s", "its bulk importer", importer, load.long_stages)
        with home.driver() as driver:
            yield _reading_by_query(driver)
            yield from _run(home, driver)


def _reading_files(scratch: Path) -> Iterator[Row]:
    """From a clean file to a `Network`, beside pandas told the file's format."""
    say("Reading files")
    ours, theirs = in_turns(
        TURNS, seconds_of(Network, data(EPINIONS_TIES)), seconds_of(read_epinions, EPINIONS_TIES)
    )
    yield Row("reading Epinions' ties", ours, "s", "pandas' read_csv", theirs)
    ties, ends = read_epinions(EPINIONS_TIES).query("source != target"), ("source", "target")
    # The copies share no id, so that distinct ids grow with the rows, as in a larger community.
    step = int(ties.to_numpy().max())
    numbers = pd.concat(ties.assign(**{end: ties[end] + n * step for end in ends}) for n in range(COPIES))
    texts = numbers.assign(**{end: "id-" + numbers[end].astype("str") for end in ends})
    for kind, frame, quoting in (
        ("ids as numbers", numbers, "none"),
        ("ids as text", texts, "none"),
        ("ids as text, every cell quoted", texts, "all_valid"),
    ):
        file = scratch / "ties.csv"
        options = csv.WriteOptions(quoting_style=quoting, quoting_header=quoting)
        csv.write_csv(pa.Table.from_pandas(frame, preserve_index=False), file, options)
        require(len(Network(file).ties()) == len(frame), "Other ties were read than were written.")
        ours, theirs = in_turns(TURNS, seconds_of(Network, file), seconds_of(pd.read_csv, file))
        yield Row(f"reading {COPIES} times those, {kind}", ours, "s", "pandas' read_csv", theirs)


def _reading_by_query(driver: neo4j.Driver) -> Row:
    say("Reading the ties by a query")
    driver.execute_query(f"{TIES} LIMIT 100000")  # Neo4j has just started, and has yet to compile its code.
    ours, network = timed(partial(Network.from_neo4j, driver, TIES))
    with driver.session() as session:
        theirs, rows = timed(lambda: list(session.run(TIES)))
    require(len(network.ties()) == len(rows), "The two sides read different ties.")
    return Row("reading and checking the ties by a query", ours, "s", "the bare driver's rows", theirs)


def _run(home: Home, driver: neo4j.Driver) -> Iterator[Row]:
    """The peer comes second, so it meets a Neo4j that has compiled its code for writing."""
    say("A default run, and then the same edges by the bare driver")
    command, run = home.run("infer")
    edges = Network(data(EPINIONS_TIES)).infer(top_k=run["top_k"])
    nodes = dict(driver.execute_query("MATCH (u:User) RETURN collect([u.id, elementId(u)])").records[0][0])
    batches = [_batch(edges[first : first + BATCH], nodes) for first in range(0, len(edges), BATCH)]
    with ThreadPoolExecutor(SESSIONS) as pool:
        theirs, results = timed(lambda: list(pool.map(partial(driver.execute_query, EDGES), batches)))
    created = sum(result.summary.counters.relationships_created for result in results)
    require(created == run["stored"], "The two sides wrote different numbers of edges.")
    work = f"a default `infer`, storing {created:,} edges and fitting the model"
    yield Row(work, command.seconds, "s", "the bare driver writing them", theirs, command.long_stages)
    yield Row("its peak memory", command.peak_mb, "MB")


def _batch(edges: pd.DataFrame, nodes: dict[str, str]) -> dict[str, Any]:
    places, users = pd.factorize(pd.concat([edges["source"], edges["target"]]))
    return {
        "nodes": [nodes[str(user)] for user in users],
        "sources": places[: len(edges)].tolist(),
        "targets": places[len(edges) :].tolist(),
        "values": edges["value"].tolist(),
        "via": [[str(user) for user in via] for via in edges["via"]],
    }
