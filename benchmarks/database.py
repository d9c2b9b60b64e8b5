"""A disposable managed Neo4j with Epinions loaded, shared by the groups that need one."""

from dataclasses import dataclass
from pathlib import Path

import neo4j

from benchmarks.harness import Bench
from benchmarks.watching import Watched
from trusthop.app.config import Config
from trusthop.app.store.managed import Address, ManagedServer


@dataclass(frozen=True)
class Database:
    config: Config
    address: Address

    def driver(self) -> neo4j.Driver:
        """A plain driver, for a peer."""
        auth = (self.address.username, self.address.password)
        return neo4j.GraphDatabase.driver(
            self.address.uri, auth=auth, telemetry_disabled=True, notifications_min_severity="OFF"
        )


def epinions_database(bench: Bench) -> Database:
    """Loaded by `trusthop load` at the first call, and stopped at the end of the benchmarks."""
    database = bench.shared.get("epinions database")
    if isinstance(database, Database):
        return database
    ties, ratings = bench.data("epinions/trust_data.txt"), bench.data("epinions/ratings_data.txt")
    home = bench.scratch / "epinions"
    home.mkdir()
    bench.shared["epinions database"] = database = loaded_database(bench, home, ties, ratings)
    return database


def loaded_database(bench: Bench, home: Path, ties: Path, ratings: Path) -> Database:
    config = Config(home=home, neo4j_uri=None)
    server = ManagedServer(config)
    bench.cleanup.callback(server.stop)
    bench.say(f"Loading {home.name} into a Neo4j of its own")
    Watched(home, "load", "--ties", str(ties), "--ratings", str(ratings), "--json").result()
    return Database(config, server.start())
