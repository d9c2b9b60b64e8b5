"""Inference on a real Dask scheduler and worker processes, on loopback."""

import os
import signal
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest
from distributed import Client

from tests.networks import network_of
from tests.support.servers import spare_ports
from tests.support.waiting import eventually
from trusthop.errors import InputError, UnavailableError
from trusthop.trust.blocks import split_sources
from trusthop.trust.inference import RunRequest, check_scheduler, plan_inference, run_plan
from trusthop.trust.settings import TrustSettings

pytestmark = pytest.mark.faults


@contextmanager
def dask(*arguments, folder, **env):
    line = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
    line += ["--dashboard-address", "127.0.0.1:0"]
    env["DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT"] = "3s"  # How long the scheduler tries a dead worker.
    with subprocess.Popen(line, cwd=folder, env=os.environ | env, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


class Cluster:
    def __init__(self, stack, folder):
        self._stack, self._folder = stack, folder
        port = spare_ports().bolt
        self.address = f"tcp://127.0.0.1:{port}"
        stack.enter_context(dask("scheduler", "--port", str(port), folder=folder))
        self.workers = [self.start_worker(), self.start_worker()]
        self.client = stack.enter_context(Client(self.address, timeout=120, set_as_default=False))
        self.client.wait_for_workers(2, timeout=120)

    def start_worker(self, **env):
        worker = dask("worker", self.address, "--no-nanny", "--nthreads", "1", folder=self._folder, **env)
        return self._stack.enter_context(worker)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with ExitStack() as stack:
        yield Cluster(stack, tmp_path_factory.mktemp("dask"))


@pytest.fixture
def ties(tmp_path):
    (tmp_path / "ties.csv").write_text("source,target,strength\na,b,1\nb,c,.5\nc,d,1\nd,a,1\nb,e,-1\n")
    return ("--ties", "ties.csv")


def random_network(users, ties):
    pairs = np.random.default_rng(0).integers(users, size=(ties, 2)).tolist()
    return network_of(*dict.fromkeys((str(a), str(b)) for a, b in pairs if a != b))


def plain(blocks):
    return [(*block[1:4], *(column.tobytes() for column in block.edges)) for block in blocks]


@pytest.mark.parametrize("method", ["all", "h1", "h2", "exact"])
def test_the_edges_equal_those_of_one_process(cluster, method):
    plan = plan_inference(random_network(1000, 8000), RunRequest(TrustSettings(method=method)))
    assert plain(run_plan(plan, scheduler=cluster.address)) == plain(run_plan(plan))
    plugins = cluster.client.run(lambda dask_worker: list(dask_worker.plugins))
    assert not [name for names in plugins.values() for name in names if "trusthop" in name]


def test_a_run_stores_the_edges_that_the_cluster_found(cluster, trusthop, ties, cypher):
    stored = "MATCH (a)-[t:TRUST]->(b) RETURN a.id, b.id, t.value, t.via ORDER BY a.id, b.id"
    trusthop("load", *ties)
    trusthop.in_own_process("infer", "--scheduler", cluster.address)
    from_cluster = cypher(stored)
    trusthop("infer")
    assert from_cluster == cypher(stored)
    assert len(from_cluster) == 8


def test_a_worker_killed_in_the_middle_loses_nothing(cluster):
    plan = plan_inference(random_network(2200, 15_000), RunRequest(TrustSettings(max_length=4)))
    assert len(split_sources(plan.engine, None)) > 15
    blocks = run_plan(plan, scheduler=cluster.address)
    first = next(blocks)
    cluster.workers[0].kill()
    assert plain([first, *blocks]) == plain(run_plan(plan))
    assert len(cluster.client.nthreads()) == 1


def test_a_worker_of_another_version_is_named(cluster, offline, ties, tmp_path):
    metadata = tmp_path / "older" / "trusthop-0.0.1.dist-info" / "METADATA"
    metadata.parent.mkdir(parents=True)
    metadata.write_text("Metadata-Version: 2.1\nName: trusthop\nVersion: 0.0.1\n")
    others = len(cluster.client.nthreads())
    worker = cluster.start_worker(PYTHONPATH=str(tmp_path / "older"))
    cluster.client.wait_for_workers(others + 1, timeout=120)
    message = offline.in_own_process("infer", *ties, "--scheduler", cluster.address, code=1).stderr
    worker.kill()
    assert "another version of trusthop (0.0.1)" in message


def test_a_finished_block_that_dies_with_the_last_worker_ends_the_wait(cluster, monkeypatch):
    monkeypatch.setattr("trusthop.trust.cluster._NO_WORKER_SECONDS", 1)
    plan = plan_inference(random_network(2200, 15_000), RunRequest(TrustSettings(max_length=4)))
    blocks = run_plan(plan, scheduler=cluster.address)
    next(blocks)
    eventually(lambda: not any(cluster.client.processing().values()))
    for worker in cluster.workers:
        # Frozen, it holds its blocks until after the next fetch has begun.
        worker.send_signal(signal.SIGSTOP)
        threading.Timer(1, worker.kill).start()
    with pytest.raises(UnavailableError, match="has had no worker"):
        list(blocks)


@pytest.mark.parametrize(
    "address",
    ["", "host", "tcp://127.0.0.1:port", "tcp://127.0.0.1:99999", "http://127.0.0.1:1", "tls://[::1]:1"],
)
def test_an_address_that_cannot_work_is_refused_at_once(address):
    with pytest.raises(InputError, match="--scheduler"):
        check_scheduler(address)


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr("trusthop.trust.cluster._CONNECT_SECONDS", 1)
    address = f"tcp://127.0.0.1:{spare_ports().bolt}"
    with pytest.raises(UnavailableError, match=f"No Dask scheduler answered at {address}"):
        list(run_plan(plan_inference(random_network(5, 9), RunRequest()), scheduler=address))


def test_dask_is_not_imported_unless_a_scheduler_is_given(offline, ties):
    imports = offline.in_own_process("infer", *ties, env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    modules = {line.rsplit("|", 1)[-1].strip() for line in imports.splitlines()}
    assert "numba" in modules
    assert not modules & {"dask", "distributed"}
