"""The whole job on a generated network of ten times Epinions' size, beside the same at a tenth of that.

Every stage is the real command, in a new home, with kernels compiled. A stage's target is to grow no faster
than its work.
"""

import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

import httpx
import numpy as np

from benchmarks.generated import TENTH, generate, scale_users
from benchmarks.harness import Bench, Row, require
from benchmarks.importer import importer_seconds
from benchmarks.watching import Watched, peak_mb
from trusthop.app.config import load_config
from trusthop.app.store.managed import ManagedServer
from trusthop.app.store.managed.resources import MB, folder_mb
from trusthop.app.store.managed.sharing import HOST, Ports, free_ports
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.engine import engine_for
from trusthop.trust.settings import TrustSettings
from trusthop.trust.work import estimate_steps

WARM_UP_USERS = 300
REQUESTS = 1000
MEMORY_LIMIT_MB = 6000

IMPORTER = "Running Neo4j's bulk importer"
RESTART = ("Stopping Neo4j", "Starting Neo4j")


@dataclass(frozen=True)
class Stage:
    """`time` is in `unit`; `work` counts `work_unit`; `parts` are seconds by what the command reported."""

    time: float
    unit: str
    work: float
    work_unit: str
    peak_mb: float | None = None
    parts: dict[str, float] = field(default_factory=dict)


@dataclass
class Job:
    users: int
    importer_seconds: float | None = None
    stages: dict[str, Stage] = field(default_factory=dict)
    sizes_mb: dict[str, float] = field(default_factory=dict)


def measure(bench: Bench) -> Iterator[Row]:
    users = scale_users()
    _, small, large = (_whole_job(bench, size) for size in (WARM_UP_USERS, users // 10, users))
    for name, stage in large.stages.items():
        yield from _compare(f"{name}, {users:,} users", stage, small.stages[name])
    for name, size in large.sizes_mb.items():
        yield Row(name, size, "MB", TENTH, small.sizes_mb[name], "ours/peer")
    peak = max(stage.peak_mb or 0 for stage in large.stages.values())
    yield Row("the product's peak memory in any stage", peak, "MB", at_most=MEMORY_LIMIT_MB)
    for job in (small, large):
        load = job.stages["load"]
        if job.importer_seconds is not None:
            restart = sum(load.parts[stage] for stage in RESTART)
            yield Row(
                f"first load, {job.users:,} users, the restart aside",
                load.time - restart,
                "s",
                "Neo4j's bulk importer alone",
                job.importer_seconds,
                "ours/peer",
                at_most=2,
                note=f"the importer took {load.parts[IMPORTER]:.1f} s of ours; the restart {restart:.1f} s",
            )


def _compare(work: str, large: Stage, small: Stage) -> Iterator[Row]:
    growth = large.work / small.work
    note = f"{large.work_unit}: {large.work:,.0f} against {small.work:,.0f} ({growth:.1f} times)"
    # Much of a request's time is HTTP's and the client's, so no target fits.
    target = round(growth, 1) if large.unit == "s" else None
    yield Row(work, large.time, large.unit, TENTH, small.time, "ours/peer", at_most=target, note=note)
    for part, seconds in large.parts.items():
        if seconds >= large.time / 20 and part in small.parts:
            yield Row(f"- {part}", seconds, "s", TENTH, small.parts[part], "ours/peer")
    if large.peak_mb is not None:
        yield Row("- peak memory", large.peak_mb, "MB", TENTH, small.peak_mb, "ours/peer")


def _whole_job(bench: Bench, users: int) -> Job:
    home = bench.scratch / f"scale-{users}"
    home.mkdir()
    bench.say(f"Generating {users:,} users")
    network = generate(users)
    network.write(home)
    snapshot = network.snapshot()
    del network
    job, server = Job(users), ManagedServer(load_config(home=home))
    with ExitStack() as cleanup:
        cleanup.callback(shutil.rmtree, home)
        cleanup.callback(server.stop)
        server.start()

        def command(*arguments: str) -> Watched:
            bench.say(f"trusthop {' '.join(arguments)}")
            watched = Watched(home, *arguments)
            cleanup.callback(watched.end)
            return watched

        files = ("--ties", "ties.csv", "--ratings", "ratings.csv")
        job.stages["load"] = _load(command("load", *files, "--json"), snapshot)
        job.sizes_mb["Neo4j's store after the load"] = _store_mb(server.folder.store)
        job.stages["a run (h2, L = 3) and the model's fit"] = _run(command("infer", "--json"), snapshot)
        job.sizes_mb["Neo4j's store after the run"] = _store_mb(server.folder.store)
        port = free_ports(Ports(8000, 8001))[1]
        job.stages |= _serve(command("serve", "--port", str(port)), port, snapshot)
        if process := server.process():
            job.sizes_mb["Neo4j's peak memory"] = peak_mb(process.pid)
        if IMPORTER in job.stages["load"].parts:
            server.stop()
            bench.say("Running the importer alone")
            job.importer_seconds = median(
                importer_seconds(server, snapshot, home / "alone") for _ in range(3)
            )
    return job


def _load(load: Watched, snapshot: Snapshot) -> Stage:
    require(load.result()["database"] == snapshot.counts, "The database does not hold what was generated.")
    return Stage(load.seconds, "s", _rows(snapshot), "rows", load.peak_mb, load.stages)


def _run(run: Watched, snapshot: Snapshot) -> Stage:
    result = run.result()
    require(result["stored"] > 0, "The run stored no edge.")
    steps = estimate_steps(engine_for(snapshot, TrustSettings()))
    unit = f"{result['pairs']:,} pairs, {result['stored']:,} stored; ties relaxed, estimated"
    return Stage(run.seconds, "s", steps, unit, run.peak_mb, run.stages)


def _serve(service: Watched, port: int, snapshot: Snapshot) -> dict[str, Stage]:
    with httpx.Client(base_url=f"http://{HOST}:{port}", trust_env=False, timeout=120) as client:
        start = Stage(service.until_ready(client), "s", _rows(snapshot), "rows", service.peak_mb)
        stages = {"start until ready": start, **_requests(client, service, snapshot)}
    service.end()
    return stages


def _requests(client: httpx.Client, service: Watched, snapshot: Snapshot) -> dict[str, Stage]:
    """One request at a time, about users and items drawn uniformly. Work is the mean over the population."""
    random, engine = np.random.default_rng(0), engine_for(snapshot, TrustSettings())
    sources, targets = (random.integers(len(snapshot.users), size=REQUESTS) for _ in range(2))
    items = random.integers(len(snapshot.items), size=REQUESTS)
    ids = {
        "source": [snapshot.users[user] for user in sources],
        "target": [snapshot.users[user] for user in targets],
        "item": [snapshot.items[item] for item in items],
    }
    ids["user"] = ids["source"]
    walks = (float(engine.source_steps.mean()), "walks from a user")
    raters = (len(snapshot.ratings) / len(snapshot.items), "raters of an item")
    routes = {
        "/health/live": ((), (1.0, "nothing; it shows the drift in the machine's speed")),
        "/v1/trust": (("source", "target"), walks),
        "/v1/trusted": (("source",), walks),
        "/v1/suggestions": (("source",), walks),
        "/v1/prediction": (("user", "item"), raters),
        "/v1/recommendations": (("user",), walks),
    }
    stages = {}
    for route, (names, work) in routes.items():
        began = time.perf_counter()
        for place in range(REQUESTS):
            answer = client.get(route, params={name: ids[name][place] for name in names})
            require(answer.status_code == 200, f"{answer.url} answered {answer.status_code}: {answer.text}")
        mean = (time.perf_counter() - began) / REQUESTS * 1000
        stages[f"{route}, the mean of {REQUESTS:,}"] = Stage(mean, "ms", *work, service.peak_mb)
    for source, target in zip(sources[:50], targets[:50], strict=True):
        pair = {"source": snapshot.users[source], "target": snapshot.users[target]}
        served = client.get("/v1/trust", params=pair).json()["value"]
        require(
            served == engine.between(source, target).value, "The service and the files give other values."
        )
    return stages


def _rows(snapshot: Snapshot) -> int:
    return len(snapshot.ties) + len(snapshot.ratings)


def _store_mb(store: Path) -> float:
    return folder_mb(store) * MB / 1e6
