"""Bans and the policy in Neo4j: through other processes, loads, runs, dumps and erasure."""

from tests.networks import change_of, network_of
from tests.support.graphs import infer, load
from trusthop import Policy
from trusthop.app.store import backup
from trusthop.app.store.graph.marker import read_marker
from trusthop.app.store.graph.reading import current_snapshot
from trusthop.snapshot.bans import Ban
from trusthop.snapshot.changes import Change

POLICY = Policy(max_risk=0.25)


def ban(id_):
    return Change(bans=[Ban(id_, reason=f"Why {id_} went", by="mod")])


def test_they_outlast_a_replacing_load_a_run_and_a_dump(config, store, cypher, open_live, tmp_path):
    live, follower = open_live(), open_live()
    for change in (ban("b"), Change(unbanned=["b"]), ban("b"), ban("ghost"), Change(policy=POLICY)):
        live.write(change)
    bans = live.snapshot.bans.all
    assert [(each.id, each.lifted is None) for each in bans] == [("b", False), ("b", True), ("ghost", True)]
    assert (current_snapshot(store).bans.all, read_marker(store).format) == (bans, 3)
    load(config, store, network_of(("ghost", "a")))
    load(config, store, network_of(("a", "b"), ("b", "c")), replace=True)
    infer(store)
    assert backup.dump(config, tmp_path / "all.dump")["bans"] == 3
    assert (follower.sync().bans.all, follower.snapshot.policy) == (bans, POLICY)
    cypher("MATCH (n) DETACH DELETE n")
    backup.restore(config, tmp_path / "all.dump")
    restored = current_snapshot(store)
    assert (restored.bans.all, restored.policy, read_marker(store).format) == (bans, POLICY, 3)
    assert cypher("MATCH (user:User {reputation: -1.0}) RETURN user.id AS id") == [{"id": "b"}]


def test_a_ban_leaves_the_reputations_stale_and_the_edges_as_they_are(config, store, open_live):
    load(config, store)
    infer(store)
    live = open_live()
    live.write(ban("b"))
    assert (live.state.stale_weights, live.state.stale_edges) == (True, False)


def test_erasure_takes_the_bans_of_a_user_or_of_a_mere_id(config, store, cypher, open_live):
    load(config, store, network_of(("a", "mallory"), ("a", "b")))
    live, follower, late = open_live(), open_live(), open_live()
    for change in (ban("mallory"), ban("ghost"), Change(unbanned=["ghost"]), ban("b")):
        live.write(change)
    follower.sync()
    live.write(change_of(delete_users=["mallory", "ghost"]))
    for snapshot in (live.snapshot, follower.sync(), late.sync(), current_snapshot(store)):
        assert (snapshot.bans.ids, snapshot.users.ids) == ({"b"}, ["a", "b"])
    everything = repr(cypher("MATCH (node) RETURN properties(node)"))
    assert "mallory" not in everything
    assert "ghost" not in everything
