"""Killed processes, a Neo4j that is frozen or gone, and one that allows little memory."""

import socket
import threading
import time
from contextlib import suppress
from urllib.parse import urlsplit

import neo4j
import pytest

from tests.networks import change_of, network_of
from tests.support.graphs import contents, infer, load, random_ties
from tests.support.waiting import eventually
from trusthop.app.store import backup
from trusthop.app.store.backup.exports import export_table
from trusthop.app.store.connect import connect
from trusthop.app.store.graph.reading import current_snapshot
from trusthop.app.store.status import read_status
from trusthop.errors import ConflictError, TooMuchWorkError, TrusthopError, UnavailableError
from trusthop.loaders.files import read_files
from trusthop.loaders.options import FileOptions

pytestmark = pytest.mark.faults

HUB_EDGES = 200_000


def kill_when(process, condition):
    eventually(lambda: process.poll() is not None or condition(), 200)
    assert process.poll() is None, "It ended before it could be killed."
    process.kill()
    process.wait()


def shorten_lease(cypher):
    """Spare the test most of the wait for a dead holder."""
    cypher("MATCH (m:Trusthop) SET m.lease_until = timestamp() + 1200")


def all_fail_soon(live):
    began = time.monotonic()
    changes = [change_of(put_ties=[("lost", "a", 1)], user_names={"a": "A"} if n else {}) for n in range(12)]
    errors = [write.exception() for write in [*map(live.submit, changes)]]
    assert all(isinstance(error, UnavailableError) and "Neo4j" in str(error) for error in errors)
    # One after another, each waiting for the server itself, they would take 40 seconds.
    assert time.monotonic() - began < 15
    assert not live.state.connected


def test_killed_load_is_unfinished_until_it_is_run_again(
    trusthop, config, store, cypher, open_live, tmp_path
):
    path = tmp_path / "ties.csv"
    path.write_text("source,target\n" + "".join(f"{a},{b}\n" for a, b in random_ties(1000, 45)))
    load(config, store, network_of(users=["u1"]))
    earlier = open_live(following=True)
    kill_when(trusthop.popen("load", "--ties", path), lambda: store.run("read/counts")[0]["ties"])
    given, status = read_files(FileOptions(ties=path)).snapshot, read_status(config)
    assert 0 < status["ties"] < len(given.ties)
    assert status["unfinished_load"]["files"] == {"ties": str(path)}

    shorten_lease(cypher)
    later = open_live().snapshot
    eventually(lambda: earlier.snapshot.revision == later.revision)
    assert contents(earlier.snapshot) == contents(later)
    assert load(config, store, given, {"ties": path}).database["ties"] == len(given.ties)
    assert contents(current_snapshot(store)) == contents(given)
    assert read_status(config)["unfinished_load"] is None
    assert not cypher("MATCH (u:User) WHERE u.gamma IS NULL RETURN u")


def test_killed_run_leaves_the_active_one_whole_and_the_next_clears_its_remains(
    trusthop, config, store, cypher
):
    def edges_by_run():
        return {
            row["run"]: row["n"]
            for row in cypher("MATCH ()-[e:TRUST]->() RETURN e.run AS run, count(*) AS n")
        }

    load(config, store, network_of(*random_ties(500, 8)))
    first = infer(store, top_k=2)
    kill_when(trusthop.popen("infer"), lambda: store.run("read/counts")[0]["trust_edges"] > first.stored)
    shorten_lease(cypher)
    status = eventually(lambda: not (found := read_status(config))["busy_with"] and found)
    assert (status["active_run"]["id"], status["last_run"]["status"]) == (first.id, "failed")
    assert edges_by_run().keys() == {first.id, status["last_run"]["id"]}
    assert edges_by_run()[first.id] == first.stored

    third = infer(store, top_k=2)
    assert edges_by_run() == {third.id: first.stored}
    assert not cypher("MATCH (r:Run {status: 'running'}) RETURN r")


def test_writers_hear_of_a_frozen_server_and_go_on_when_it_thaws(neo4j_server, config, store, open_live):
    if not hasattr(neo4j_server, "managed"):
        pytest.skip("Only the managed server is a process of this machine.")
    load(config, store)
    live, server = open_live(following=True), neo4j_server.managed.process()
    live.write(change_of(put_ties=[("before", "a", 1)]))
    server.suspend()
    try:
        all_fail_soon(live)
    finally:
        server.resume()
    eventually(lambda: live.state.connected)
    live.write(change_of(put_ties=[("after", "a", 1)]))
    last = live.snapshot
    assert "lost" not in last.users
    assert contents(last) == contents(current_snapshot(store))


def test_restarts_with_a_read_only_database_and_with_a_small_memory_limit(
    neo4j_server, config, store, cypher, open_live, tmp_path
):
    # These share a test because each needs a restart, which is slow.
    load(config, store)
    infer(store)
    cypher("""
        MATCH (hub:User {id: 'b'}) UNWIND range(1, 1000) AS n
        CREATE (:User {id: 'fan' + n})-[:TIE {strength: 1.0}]->(hub)
    """)
    cypher(
        """
        MATCH (fan:User)-[:TIE]->(hub:User {id: 'b'}) WHERE fan.id STARTS WITH 'fan'
        CALL (fan, hub) { UNWIND range(1, $each) AS copy CREATE (fan)-[:TRUST]->(hub) }
        IN TRANSACTIONS OF 100 ROWS
        """,
        each=HUB_EDGES // 1000,
    )
    live = open_live(following=True)
    neo4j_server.stop()
    try:
        all_fail_soon(live)
        assert len(live.snapshot.ties) == 1003
        neo4j_server.restart({"server.databases.default_to_read_only": "true"})
        for scheme in ("bolt", "neo4j"):
            reader = config.model_copy(update={"neo4j_uri": config.neo4j_uri.replace("bolt", scheme)})
            assert backup.dump(reader, tmp_path / "all.dump")["trust_edges"] == 3
            with connect(reader) as read_only:
                assert export_table(read_only, "ties", tmp_path / "ties.csv") == 1003
                assert export_table(read_only, "trust", tmp_path / "trust.csv") == 3
                with pytest.raises(UnavailableError, match="read-only"):
                    load(reader, read_only)
        neo4j_server.restart({"db.memory.transaction.max": "4m"})
        eventually(lambda: live.state.connected)
        with pytest.raises(TooMuchWorkError, match="smaller batches"):
            live.write(change_of(put_ties=[(f"s{n}", f"t{n}", 1) for n in range(10_000)]))
        live.write(change_of(delete_users=["b"]))
        last = live.snapshot
        assert cypher("MATCH ()-[r]->() RETURN count(r) AS n") == [{"n": 3}]
        assert not cypher("MATCH (n {id: 'b'}) RETURN n")
        assert contents(last) == contents(current_snapshot(store))
    finally:
        neo4j_server.restart()


@pytest.mark.parametrize(
    "code",
    [
        "Neo.ClientError.Cluster.NotALeader",
        "Neo.TransientError.Transaction.LeaseExpired",
        "Neo.TransientError.General.DatabaseUnavailable",
        "Neo.ClientError.Security.AuthorizationExpired",
    ],
)
def test_error_that_the_driver_calls_retryable_does_not_end_the_work(store, code):
    """Only a cluster gives these, so they are raised here as the driver would."""
    errors = [neo4j.exceptions.Neo4jError._hydrate_neo4j(code=code, message="") for _ in range(3)]

    def work(transaction):
        if errors:
            raise errors.pop()
        return transaction.run("read/counts")[0]["users"]

    routed = store.failing_fast()
    routed.uri = "neo4j://cluster.test"
    assert routed.transact(work) == 0


@pytest.mark.parametrize(
    ("code", "advice"),
    [
        ("Cluster.NotALeader", "Use the scheme neo4j://"),
        ("Security.CredentialsExpired", "password changed first"),
        ("Schema.ConstraintValidationFailed", "A constraint in the database"),
        ("Statement.SyntaxError", "Neo.ClientError.Statement.SyntaxError"),
    ],
)
def test_error_that_no_retry_would_mend_gets_its_own_advice_at_once(store, code, advice):
    errors = [neo4j.exceptions.Neo4jError._hydrate_neo4j(code=f"Neo.ClientError.{code}", message="")]

    def work(transaction):
        raise errors.pop()

    with pytest.raises(TrusthopError, match=advice):
        store.transact(work)


def test_long_work_goes_on_where_the_logins_home_database_is_gone(store, monkeypatch):
    """Community has one database, so the refusal of the ping is raised here as the driver would."""

    def refuse():
        raise neo4j.exceptions.Neo4jError._hydrate_neo4j(
            code="Neo.ClientError.Database.DatabaseNotFound", message=""
        )

    monkeypatch.setattr(store._driver, "verify_connectivity", refuse)
    assert store.failing_fast().transact(lambda transaction: time.sleep(5) or "done") == "done"


def test_connection_that_was_dropped_without_notice_is_replaced(config):
    """A relay swallows all that is sent on the connections that it had, as a firewall does."""
    links, dropped = [], set()

    def carry(source, target):
        with suppress(OSError):
            while data := source.recv(65536):
                if source not in dropped:
                    target.sendall(data)

    def relay(listener):
        with suppress(OSError):
            while True:
                ends = (
                    listener.accept()[0],
                    socket.create_connection(("127.0.0.1", urlsplit(config.neo4j_uri).port)),
                )
                links.extend(ends)
                for pair in (ends, ends[::-1]):
                    threading.Thread(target=carry, args=pair, daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=relay, args=(listener,), daemon=True).start()
        with connect(
            config.model_copy(update={"neo4j_uri": f"bolt://127.0.0.1:{listener.getsockname()[1]}"})
        ) as store:
            dropped.update(links)
            time.sleep(0.2)
            began = time.monotonic()
            assert store.run("read/counts")[0]["users"] == 0
            assert time.monotonic() - began < 15
    for link in links:
        link.close()


@pytest.mark.parametrize("scheme", ["bolt+s", "neo4j+ssc"])
def test_failed_tls_handshake_is_named(config, scheme):
    with pytest.raises(UnavailableError, match="TLS"):
        connect(config.model_copy(update={"neo4j_uri": config.neo4j_uri.replace("bolt", scheme)}))


def test_index_in_the_way_of_a_constraint_is_named(config, store, cypher):
    cypher("DROP CONSTRAINT trusthop_item_id IF EXISTS")
    cypher("CREATE INDEX their_items FOR (item:Item) ON item.id")
    try:
        with pytest.raises(ConflictError, match=r'"their_items" on :Item\(id\)'):
            load(config, store)
    finally:
        cypher("DROP INDEX their_items")
