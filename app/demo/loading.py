"""Putting the sample into a database."""

from dataclasses import dataclass

from trusthop.app.config import Config, make_home
from trusthop.app.demo.sample import ANCHORS, FAKES, SCAMMER, generate
from trusthop.app.runs.job import Job
from trusthop.app.store.connect import connect
from trusthop.app.store.graph.reading import current_snapshot
from trusthop.app.store.graph.runs import Run
from trusthop.app.store.loading.loader import load_snapshot
from trusthop.app.store.managed import Address
from trusthop.compiler import patiently
from trusthop.errors import ConflictError
from trusthop.loaders.files import read_files
from trusthop.loaders.options import FileOptions
from trusthop.progress import Report
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.inference import RunRequest
from trusthop.wording import listed


@dataclass(frozen=True)
class Demo:
    address: Address
    snapshot: Snapshot
    run: Run


def require_empty(config: Config, report: Report) -> None:
    """Refuse a database in which the sample would replace someone's data. The sample itself may be there."""
    with connect(config, report) as store:
        stored = current_snapshot(store, report)
    if any(stored.counts.values()) and not {*FAKES, SCAMMER} <= {*stored.users.ids} <= _sample_users():
        raise ConflictError(
            f"The database holds {listed(stored.counts)}, so the sample was not loaded. "
            "`trusthop demo` serves it apart from your data."
        )


def _sample_users() -> set[str]:
    ties, ratings, _ = generate()
    return {*ties["source"], *ties["target"], *ratings["user"]}


@patiently(30)
def prepare_demo(config: Config, report: Report) -> Demo:
    """Generate the sample, put it in place of whatever an earlier demo left, and infer.

    The model is left to the service, which answers while it fits.
    """
    generate().write(make_home(config))
    files = {name: config.home / f"{name}.csv" for name in ("ties", "ratings", "items")}
    snapshot = read_files(FileOptions.model_validate(files), report).snapshot.with_anchors(ANCHORS)
    with connect(config, report) as store:
        load_snapshot(config, store, snapshot, files, replace=True, report=report)
    with connect(config, report) as store:
        job = Job(store, RunRequest(), report)
        job.begin(lambda: current_snapshot(store, report))
        return Demo(store.address, snapshot, job.carry_out())
