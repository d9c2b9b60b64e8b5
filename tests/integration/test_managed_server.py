"""A managed server of this file's own: its life, and the bulk import that replaces its store."""

import ipaddress
import json
import resource
import shutil
import socket
import stat
import subprocess
import sys
import tarfile
import time
from dataclasses import replace
from pathlib import Path

import httpx
import pandas as pd
import psutil
import pytest

from benchmarks.generated import generate
from tests.networks import change_of
from tests.support.commands import Trusthop, environment_of
from tests.support.graphs import CHAIN, contents
from tests.support.servers import emptied_config, managed_server, query
from tests.support.waiting import eventually
from trusthop.app.store.connect import connect
from trusthop.app.store.graph import changelog
from trusthop.app.store.graph.marker import read_marker
from trusthop.app.store.graph.reading import current_snapshot
from trusthop.app.store.live import LiveNetwork
from trusthop.app.store.loading import bulk
from trusthop.app.store.loading.loader import load_snapshot
from trusthop.app.store.managed import resources
from trusthop.errors import UnavailableError
from trusthop.snapshot.changes import apply_change
from trusthop.snapshot.snapshot import Scale, snapshot_of
from trusthop.snapshot.timeline import timeline_of

pytestmark = pytest.mark.faults

IDS = [
    'a"b',
    '"q"',
    "a\nb",
    "a\r\nb",
    "x,y",
    " lead",
    "trail ",
    "é漢😀",
    "back\\",
    'b\\"x',
    "007",
    "7",
    "null",
]
IDS += ["\ufeffmark", "t\tab", "'", "a;b", '1\n2,"x"\n', ":ID"]
AWKWARD = replace(
    snapshot_of(
        pd.DataFrame(
            {
                "source": IDS[:-1],
                "target": IDS[1:],
                "strength": [0.1 + 0.2, -1, 0] * 6,
                "time": [1.6e9 + 0.000001, None, -0.25] * 6,
                "note": ['Paid, "late"\nagain', None, "=1"] * 6,
            }
        ),
        pd.DataFrame({"user": IDS, "item": IDS[::-1], "rating": [1e-7, *range(18)]}),
    ),
    user_details={"name": {'a"b': 'Line\n"two"', "absent": "Nobody's"}},
    item_details={"name": {"007": "007"}, "tags": {"007": ["a;b", ' "c",', "7"]}, "hidden": {"7": True}},
    declared_scale=Scale(0.0, 20.0),
    anchors=("7", "null"),
)


@pytest.fixture(scope="module")
def first_start(tmp_path_factory):
    """Two commands start the server at once, in an awkward home, while its Bolt port is taken."""
    server = managed_server(tmp_path_factory.mktemp("managed") / "my hôme")
    wanted = server.folder.recall()[0]
    try:
        with (
            socket.create_server(("127.0.0.1", wanted.bolt)),
            Trusthop(server.config, server.config.home) as run,
        ):
            commands = [run.popen("refresh", "--json") for _ in range(2)]
            outputs = [command.communicate(timeout=600) for command in commands]
        yield server, wanted, outputs
    finally:
        server.stop()


@pytest.fixture
def server(first_start, monkeypatch):
    """That server, running and empty. Any load is large enough for the importer."""
    monkeypatch.setattr(bulk, "BULK_FROM", 0)
    monkeypatch.setattr(bulk, "PATIENCE_SECONDS", 0.3)
    server = first_start[0]
    emptied_config(server.start(), server.config.home)
    return server


def load(config):
    with connect(config) as store:
        return load_snapshot(config, store, AWKWARD, {"ties": "ties.csv", "ratings": "ratings.csv"})


def graph(address):
    texts = (
        "MATCH (n) RETURN labels(n), properties(n) AS own ORDER BY labels(n), n.id",
        "MATCH (a)-[e]->(b) RETURN a.id, type(e) AS t, properties(e), labels(b), b.id ORDER BY a.id, t, b.id",
        "MATCH (n:User) RETURN DISTINCT valueType(n.indegree), valueType(n.delta), valueType(n.gamma)",
        "MATCH ()-[e]->() RETURN DISTINCT valueType(coalesce(e.strength, e.rating))",
        "SHOW INDEXES YIELD type, entityType, labelsOrTypes, properties, state, owningConstraint "
        "ORDER BY owningConstraint, entityType",
    )
    return [query(address, text) for text in texts]


def test_commands_that_start_together_get_one_server_and_one_says_that_it_keeps_running(first_start):
    _, _, outputs = first_start
    assert [json.loads(output)["users"] for output, _ in outputs] == [0, 0]
    assert sorted("keeps running until `trusthop db stop`" in errors for _, errors in outputs) == [
        False,
        True,
    ]


def test_taken_port_is_chosen_anew_and_a_free_one_is_kept(first_start):
    server, wanted, _ = first_start
    ports = server.folder.recall()[0]
    assert (ports.bolt == wanted.bolt, ports.http == wanted.http) == (False, True)


def test_server_listens_on_loopback_only_and_has_its_browser(server):
    links = [link for link in server.process().net_connections("inet") if link.status == psutil.CONN_LISTEN]
    assert sorted(link.laddr.port for link in links) == sorted(server.folder.recall()[0])
    assert all(ipaddress.ip_address(link.laddr.ip.removeprefix("::ffff:")).is_loopback for link in links)
    assert "Neo4j Browser" in httpx.get(server.start().browser, trust_env=False).text


def test_password_is_in_one_file_that_only_the_owner_reads(server):
    password, root = server.start().password, server.folder.root
    holders = [path for path in root.rglob("*") if path.is_file() and password.encode() in path.read_bytes()]
    assert [(path.name, stat.S_IMODE(path.stat().st_mode)) for path in holders] == [("password", 0o600)]


def test_load_killed_during_the_import_is_marked_unfinished_and_leaves_the_server_up(server, tmp_path):
    """It comes before the loads in this process, which then counts as attached."""
    generate(10_000).write(tmp_path)
    with Trusthop(server.config, tmp_path) as run:
        loading = run.popen("load", "--ties", "ties.csv", "--ratings", "ratings.csv")
        said = ""
        while "bulk importer" not in said:
            line = loading.stderr.readline()
            assert line, said
            said += line
        while not (importers := psutil.Process(loading.pid).children()):
            time.sleep(0.01)
        for process in (loading, *importers):
            process.kill()
        status = json.loads(run.in_own_process("status", "--json").stdout)
    assert (status["users"], status["unfinished_load"]["command"]) == (0, "load")


def test_database_that_holds_anything_is_loaded_the_ordinary_way_and_keeps_it(server):
    query(server.start(), "CREATE (:Invoice {number: 1})")
    assert not load(server.config).bulk
    assert query(server.start(), "MATCH (n:Invoice) RETURN n.number AS number") == [{"number": 1}]


def test_someone_elses_index_keeps_the_importer_away(server):
    query(server.start(), "CREATE INDEX invoices FOR (n:Invoice) ON n.number")
    try:
        assert not load(server.config).bulk
    finally:
        query(server.start(), "DROP INDEX invoices")


@pytest.mark.parametrize(
    "client",
    [
        "from trusthop.app import config, store; import trusthop.app.store.managed; "
        "store.managed.ensure_server(config.Config())",
        "import socket; link = socket.create_connection(('127.0.0.1', {bolt}))",
    ],
    ids=["attached", "connected"],
)
def test_another_process_on_the_server_keeps_the_importer_away(server, client, caplog):
    code = client.format(bolt=server.folder.recall()[0].bolt) + "; print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "env": environment_of(server.config)}
    with subprocess.Popen([sys.executable, "-c", code], cwd=server.config.home, **pipes) as other:
        assert other.stdout.readline()
        assert not load(server.config).bulk
        other.communicate(b"\n")
    assert "Another process uses Neo4j" in caplog.text


def test_data_that_arrives_during_an_import_is_not_wiped(server, monkeypatch):
    monkeypatch.setattr(bulk, "run_importer", lambda *_: query(server.start(), "CREATE (:Invoice)"))
    assert not load(server.config).bulk
    assert query(server.start(), "MATCH (n:Invoice) RETURN count(n) AS count") == [{"count": 1}]
    assert not list(server.folder.root.glob("import*"))


def test_bulk_import_gives_the_graph_of_the_ordinary_way(server, config, neo4j):
    address = server.start()
    assert (load(server.config).bulk, load(config).bulk) == (True, False)
    assert server.start() == address
    imported, ordinary = graph(address), graph(neo4j)
    for nodes, *_ in (imported, ordinary):
        (marker,) = (node["own"] for node in nodes if node["labels(n)"] == ["Trusthop"])
        marker.pop("epoch")  # Every database has its own.
    assert imported == ordinary
    assert not load(server.config).changed
    assert not list(server.folder.root.glob("import*"))


def test_work_that_the_disk_cannot_take_is_refused_before_it_starts(server, monkeypatch):
    monkeypatch.setattr(resources, "RESERVE_MB", 2 * shutil.disk_usage(server.folder.root).total // 2**20)
    with pytest.raises(UnavailableError, match="too full"):
        load(server.config)
    with connect(server.config) as store, pytest.raises(UnavailableError, match="too full"):
        LiveNetwork(store).write(change_of(put_ties=[("a", "b", 1)]))
    assert query(server.start(), "MATCH (n) WHERE n:User OR n.unfinished IS NOT NULL RETURN n") == []


@pytest.mark.skipif(sys.platform != "linux", reason="It limits the size of another process's files.")
def test_service_brings_back_a_server_whose_commit_was_torn_but_not_one_that_was_stopped(server, caplog):
    """A limit on the size of files tears a commit as a full disk does. A clean stop then ruins the log."""
    with connect(server.config) as store:
        live, process = LiveNetwork(store), server.process()
        live.write(change_of(put_ties=[("acknowledged", "a", 1)]))
        process.rlimit(resource.RLIMIT_FSIZE, (server.folder.debug_log.stat().st_size + 2**20, -1))
        with pytest.raises(UnavailableError):
            live.write(change_of(put_ties=[(f"s{n}", f"t{n}", 1) for n in range(15_000)]))
        process.rlimit(resource.RLIMIT_FSIZE, (-1, -1))
        process.terminate()
        eventually(lambda: server.process() is None)
        # Neo4j can read past some tears, by luck of where they fall. These bytes lie inside the torn commit.
        with (server.folder.data / "transactions/neo4j/neostore.transaction.db.0").open("r+b") as log:
            log.seek(2**20 - 2**12)
            log.write(b"\xff" * 2**12)
        live.start()
        try:
            eventually(lambda: "was started again" in caplog.text and live.state.connected, 300)
            live.write(change_of(put_ties=[("later", "a", 1)]))
            assert sorted(current_snapshot(store).users.ids) == ["a", "acknowledged", "later"]
            assert list(server.folder.root.glob("torn-logs/*/neostore.transaction.db.*"))
        finally:
            live.close()
        server.stop()
        store.revive()
        assert server.process() is None


def test_home_of_the_first_release_opens_whole(tmp_path):
    """Trusthop 0.1.0 loaded, inferred, wrote and deleted in it. Its logins were left out of the archive."""
    with tarfile.open(Path(__file__).parents[1] / "fixtures" / "format-1-home.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    server = managed_server(tmp_path)
    try:
        with connect(server.config) as store:
            live = LiveNetwork(store)
            written = change_of(
                put_ties=[("d", "a", -1)], user_names={"a": "User A", "e": None}, scale=Scale(1, 5)
            )
            assert contents(live.snapshot) == contents(apply_change(CHAIN, written, 3))
            assert (live.state.active_run.stored, live.state.stale_edges) == (3, True)
            marker, entries = store.transact(lambda transaction: changelog.lock_since(transaction, 1))
            assert (
                contents(changelog.replayed(CHAIN, entries, marker.epoch))["ties"]
                == contents(live.snapshot)["ties"]
            )
            assert (marker.format, live.write(change_of(put_ties=[("e", "a", 1, 0.0)]))) == (1, 4)
            live.write(change_of(put_ties=[("d", "a", 1, 9.0)]))
            past = timeline_of(current_snapshot(store), "d", "a").rows(slice(None))
            assert ([tie["strength"] for tie in past], read_marker(store).format) == ([-1, 1], 3)
    finally:
        server.stop()


def test_failed_start_is_explained_from_the_log(server, offline):
    home = {"TRUSTHOP_HOME": str(server.config.home)}
    assert offline.json("db", "start", env=home)["started"] is False
    assert offline.json("db", "stop", env=home) == {"running": False, "stopped": True}
    server.folder.own_settings.write_text("db.no_such_setting=1")
    try:
        with pytest.raises(
            UnavailableError, match=r"did not start: Unrecognized .*no_such_setting.*console\.log"
        ):
            server.start()
    finally:
        server.folder.own_settings.unlink()
    assert server.process() is None
