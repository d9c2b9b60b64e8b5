"""The peer of a first load: Neo4j's bulk importer alone, on files that are already in its format."""

import shutil
from pathlib import Path

import pyarrow as pa
import pyarrow.csv

from benchmarks.harness import require, timed
from trusthop.app.store.loading.bulk import run_importer
from trusthop.app.store.managed import ManagedServer
from trusthop.app.store.managed.folder import ServerFolder
from trusthop.progress import silent
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.settings import TrustSettings
from trusthop.trust.weights import node_weights


def importer_seconds(server: ManagedServer, snapshot: Snapshot, folder: Path) -> float:
    """The same nodes, relationships and properties, joined by their ids, with the importer's defaults."""
    users, items, ties, ratings = snapshot.users.array, snapshot.items.array, snapshot.ties, snapshot.ratings
    weights = node_weights(snapshot, TrustSettings())
    tables = {
        "nodes=User": {
            "id:ID(User)": users,
            "indegree:long": weights.indegree,
            "delta:double": weights.delta,
            "gamma:double": weights.gamma,
        },
        "nodes=Item": {"id:ID(Item)": items},
        "relationships=TIE": {
            ":START_ID(User)": users.take(ties.rows),
            ":END_ID(User)": users.take(ties.columns),
            "strength:double": ties.values,
        },
        "relationships=RATED": {
            ":START_ID(User)": users.take(ratings.rows),
            ":END_ID(Item)": items.take(ratings.columns),
            "rating:double": ratings.values,
        },
    }
    folder.mkdir()
    for number, columns in enumerate(tables.values()):
        pyarrow.csv.write_csv(pa.table(columns), folder / f"{number}.csv")
    inputs = [f"--{kind}={number}.csv" for number, kind in enumerate(tables)]
    seconds, _ = timed(lambda: run_importer(server, ServerFolder(folder), inputs, silent))
    shutil.rmtree(folder)
    summary = server.folder.import_log.read_text()
    counts = (f" {len(users) + len(items)} nodes", f" {len(ties) + len(ratings)} relationships")
    require(all(count in summary for count in counts), "The importer alone made another graph.")
    return seconds
