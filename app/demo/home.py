"""The demo's network, in a home and a Neo4j of its own."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from filelock import FileLock, Timeout

from trusthop.app.config import Config, make_home
from trusthop.app.demo.sample import ANCHORS, generate
from trusthop.app.runs.runner import Run, execute
from trusthop.app.store.connect import connect
from trusthop.app.store.loading.loader import load_snapshot
from trusthop.app.store.managed import Address, ManagedServer
from trusthop.errors import ConflictError
from trusthop.loaders.files import read_files
from trusthop.loaders.options import FileOptions
from trusthop.progress import Report
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.inference import RunRequest


@dataclass(frozen=True)
class Demo:
    address: Address
    snapshot: Snapshot
    run: Run


def demo_config(config: Config) -> Config:
    """The user's settings, with the demo's home and no server of the user's."""
    return config.model_copy(update={"home": make_home(config) / "demo", "neo4j_uri": None})


@contextmanager
def demo_home(config: Config) -> Iterator[None]:
    """Keep a second demo out of this home, and stop its Neo4j at the end."""
    lock = FileLock(make_home(config) / "demo.lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise ConflictError(f"A demo is already running in {config.home}. Stop that one first.") from None
    try:
        yield
    finally:
        ManagedServer(config).stop()
        lock.release()


def prepare_demo(config: Config, report: Report) -> Demo:
    """Generate the sample, put it in place of whatever an earlier demo left, and infer."""
    generate().write(config.home)
    files = {name: config.home / f"{name}.csv" for name in ("ties", "ratings", "items")}
    snapshot = read_files(FileOptions.model_validate(files), report).snapshot.with_anchors(ANCHORS)
    with connect(config, report) as store:
        load_snapshot(config, store, snapshot, files, replace=True, report=report)
    with connect(config, report) as store:
        run = execute(store, RunRequest(), config.home, report)
    return Demo(store.address, snapshot, run)
