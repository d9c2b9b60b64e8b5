import os

import pytest

from trusthop.app.config import Config
from trusthop.app.store.managed import ManagedServer
from trusthop.app.store.managed.folder import ServerFolder
from trusthop.app.store.managed.resources import machine_mb, plan_memory
from trusthop.app.store.managed.sharing import Ports
from trusthop.errors import InputError


def write(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)


@pytest.mark.parametrize("machine", [1024, 4096, 24_576, 500_000])
def test_memory_grows_with_the_store_and_leaves_half_the_machine(machine):
    plans = [plan_memory(machine, store) for store in (0, 2000, 10**7)]
    assert plans == sorted(plans)
    assert all(sum(plan) <= machine / 2 for plan in plans)


def test_page_cache_holds_the_whole_store_where_there_is_room():
    assert plan_memory(64_000, 8000).page_cache_mb > 8000


@pytest.mark.parametrize(
    "files",
    [
        {
            "proc/self/cgroup": "0::/outer/inner\n",
            "sys/fs/cgroup/outer/inner/memory.max": "max\n",
            "sys/fs/cgroup/outer/memory.max": f"{300 * 2**20}\n",
        },
        {
            "proc/self/cgroup": "5:cpu:/x\n4:memory:/docker/hidden\n",
            "sys/fs/cgroup/memory/memory.limit_in_bytes": f"{300 * 2**20}\n",
        },
    ],
    ids=["v2", "v1"],
)
def test_limit_of_a_control_group_counts_as_the_machines_memory(tmp_path, files):
    write(tmp_path, files)
    assert machine_mb(tmp_path) == 300


def test_own_settings_take_the_place_of_generated_ones(tmp_path):
    write(tmp_path, {"conf/local.conf": "# mine\ndb.tx_log.rotation.size = 1g\n"})
    ServerFolder(tmp_path).configure(Ports(), 64)
    lines = (tmp_path / "conf/neo4j.conf").read_text().splitlines()
    assert [line for line in lines if "rotation.size" in line] == ["db.tx_log.rotation.size=1g"]


@pytest.mark.parametrize("name", ["server.default_listen_address", "server.directories.data"])
def test_own_settings_cannot_move_the_server_or_its_store(tmp_path, name):
    write(tmp_path, {"conf/local.conf": f"{name}=elsewhere"})
    with pytest.raises(InputError, match=name):
        ServerFolder(tmp_path).configure(Ports(), 64)


def test_swap_of_an_import_that_died_halfway_is_completed(tmp_path):
    files = {"data/databases/neo4j/a": "new", "data/transactions/neo4j/b": "old"}
    write(tmp_path, files | {"imported/transactions/neo4j/c": "new"})
    ServerFolder(tmp_path).adopt_import()
    left = {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*") if path.is_file()}
    assert left == {"data/databases/neo4j/a", "data/transactions/neo4j/c"}


def test_process_that_has_the_servers_old_pid_is_left_alone(tmp_path):
    server = ManagedServer(Config(home=tmp_path))
    server.folder.create()
    server.folder.remember(Ports(), os.getpid())
    assert server.process() is None
    assert not server.stop()
