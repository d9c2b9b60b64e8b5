"""What the database holds, and what is going on in it."""

from functools import partial
from typing import Any

from trusthop.app.config import Config, admin_key
from trusthop.app.store.connect import connect
from trusthop.app.store.gateway import Transaction
from trusthop.app.store.graph.marker import Marker, read_marker, unfinished_of
from trusthop.app.store.graph.runs import Run, read_run, read_runs, stale_edges
from trusthop.app.store.managed import ManagedServer
from trusthop.progress import Report, silent
from trusthop.snapshot.snapshot import COUNTED

_COUNTS = (*COUNTED, "past_ties", "trust_edges")


def has_database(config: Config) -> bool:
    """False for a home in which the managed Neo4j has never been started."""
    return config.neo4j_uri is not None or ManagedServer(config).folder.exists()


def read_status(config: Config, secrets: bool = False, report: Report = silent) -> dict[str, Any]:
    """The status, ready for JSON. It makes no database and takes no lock, so it answers beside a load."""
    neo4j: dict[str, str | None] = dict.fromkeys(["uri", "browser", "username", "database"])
    marker, counts, active, password = Marker(), dict.fromkeys(_COUNTS, 0), None, None
    latest: list[Run] = []
    if has_database(config):
        with connect(config, report) as store:
            marker = read_marker(store)
            counts, active, latest = store.transact(partial(_look, marker))
        neo4j, password = {name: getattr(store, name) for name in neo4j}, store.address.password
    unfinished = [load.model_dump(exclude={"fingerprint"}) for load in unfinished_of(marker)]
    outrun = stale_edges(marker, active)
    status = {
        **{name: counts[name] for name in _COUNTS},
        "scale": marker.scale and marker.scale._asdict(),
        "format": marker.format,
        "revision": marker.revision,
        "stale": outrun or marker.stale_weights,
        "stale_edges": outrun,
        "stale_weights": marker.stale_weights,
        "active_run": active and active.model_dump(mode="json"),
        "last_run": latest[0].model_dump(mode="json") if latest else None,
        "busy_with": marker.lease_holder if marker.held else None,
        "unfinished_load": unfinished[-1] if unfinished else None,
        "home": str(config.home),
        "neo4j": neo4j,
    }
    if secrets:
        neo4j["password"] = password
        status["admin_key"] = admin_key(config)
    return status


def _look(marker: Marker, transaction: Transaction) -> tuple[dict[str, int], Run | None, list[Run]]:
    active = read_run(transaction, marker, marker.active_run)
    return transaction.run("read/counts")[0], active, read_runs(transaction, marker, 1)
