"""Live writes, and the processes that follow them."""

import math
import random
import threading
from concurrent.futures import ThreadPoolExecutor

import neo4j
import pytest

from tests.networks import change_of, network_of
from tests.support.graphs import CHAIN, contents, infer, load, random_ties, trust_edges, whole_graph
from tests.support.waiting import eventually
from trusthop.app.store.graph import changelog, scan
from trusthop.app.store.graph.reading import current_snapshot
from trusthop.errors import InputError, NotFoundError, UnavailableError
from trusthop.snapshot.snapshot import Scale


def full_reads(live):
    """A list that grows by one whenever `live` reads the whole graph again."""
    reads = []
    live.subscribe(lambda snapshot, change: change is None and reads.append(snapshot.revision))
    return reads


def test_write_is_in_neo4j_and_in_both_processes_without_a_full_read(config, store, open_live):
    load(config, store)
    writer, follower = open_live(), open_live(following=True)
    reads = full_reads(writer), full_reads(follower)
    writer.write(change_of(put_ties=[("n", "a", 1), ("n", "a", 0)], put_ratings=[("n", "z", 0)]))
    writer.write(change_of(delete_ties=[("a", "b"), ("no", "one")], delete_ratings=[("a", "x")]))
    writer.write(change_of(user_names={"m": "M"}, item_names={"x": "X"}, scale=Scale(0, 5)))
    writer.write(change_of(delete_users=["c"], delete_items=["y"]))
    last = writer.snapshot
    expected = {
        "users": {"a": None, "b": None, "d": None, "m": "M", "n": None, "r": None},
        "items": {"x": "X", "z": None},
        "ties": {("n", "a"): 0},
        "ratings": {("b", "x"): 2, ("n", "z"): 0},
        "scale": (0, 5),
    }
    eventually(lambda: follower.snapshot.revision == last.revision)
    assert contents(last) == contents(follower.snapshot) == contents(current_snapshot(store)) == expected
    assert reads == ([], [])


def test_refused_write_stores_none_of_its_rows(config, store, cypher, open_live):
    load(config, store)
    live = open_live()
    open_live().write(change_of(scale=Scale(1, 5)))
    before, good = whole_graph(cypher), [("p", "q", 1)]
    for change, error, cause in (
        (change_of(put_ties=[*good, ("a", "a", 1)]), InputError, "themselves"),
        (change_of(put_ties=[*good, ("a", "b", math.nan)]), InputError, "outside -1 to 1"),
        (change_of(put_ties=good, put_ratings=[("a", "x", 6)]), InputError, "declared scale, 1 to 5"),
        (change_of(put_ties=good, scale=Scale(3, 5)), InputError, "run from 2 to 4"),
        (change_of(put_ties=good, delete_users=["nobody"]), NotFoundError, '"nobody"'),
    ):
        with pytest.raises(error, match=cause):
            live.write(change)
    assert whole_graph(cypher) == before


def test_concurrent_writers_in_two_processes_end_where_the_acknowledged_writes_imply(
    config, store, open_live
):
    load(config, store, network_of(*random_ties(12, 3)))
    lives = [open_live(following=True), open_live(following=True)]
    ties = contents(lives[0].snapshot)["ties"]
    done = threading.Event()

    def write(seed):
        choose, acknowledged = random.Random(seed), []
        for _ in range(20):
            pairs = [tuple(f"u{n}" for n in choose.sample(range(14), 2)) for _ in range(4)]
            put, withdrawn = [(*pair, choose.random()) for pair in pairs[1:]], pairs[0]
            revision = lives[seed % 2].write(change_of(put_ties=put, delete_ties=[withdrawn]))
            acknowledged.append((revision, (put, withdrawn)))
        return acknowledged

    def read():
        snapshots = [current_snapshot(store)]
        while not done.is_set():
            snapshots.append(current_snapshot(store))
        return snapshots

    with ThreadPoolExecutor(5) as pool:
        reader = pool.submit(read)
        try:
            acknowledged = dict(entry for entries in pool.map(write, range(4)) for entry in entries)
        finally:
            done.set()
    history = {1: dict(ties)}
    for revision in range(2, 82):
        put, withdrawn = acknowledged[revision]
        ties.pop(withdrawn, None)
        ties.update({(source, target): value for source, target, value in put})
        history[revision] = dict(ties)
    eventually(lambda: all(live.snapshot.revision == 81 for live in lives))
    assert all(
        contents(last)["ties"] == ties for last in (current_snapshot(store), *(x.snapshot for x in lives))
    )
    assert all(contents(snapshot)["ties"] == history[snapshot.revision] for snapshot in reader.result())


def test_read_with_a_write_in_its_middle_is_of_one_revision(config, store, open_live):
    load(config, store)
    live, written = open_live(), []

    def write_between(stage, fraction=None):
        if stage == "Reading ties" and not written:
            change = change_of(put_ties=[("n", "a", 1)], put_ratings=[("a", "new", 1)], delete_users=["b"])
            written.append(live.write(change))

    assert contents(current_snapshot(store, write_between)) == contents(live.snapshot)


def test_small_pages_and_hubs_read_the_same(config, store, monkeypatch):
    given = network_of(*random_ties(9, 2), *(("hub", f"u{n}") for n in range(9)), ratings=[("u1", "x", 1)])
    load(config, store, given)
    monkeypatch.setattr(scan, "_PAGE", 5)
    assert contents(current_snapshot(store)) == contents(given)


def test_log_is_bounded_and_a_gap_or_a_load_means_one_full_read(
    config, store, cypher, open_live, monkeypatch
):
    monkeypatch.setattr(changelog, "FEWEST_KEPT", 3)
    load(config, store)
    writer, behind = open_live(), open_live()
    reads = full_reads(behind)
    for number in range(5):
        writer.write(change_of(put_ties=[("a", f"n{number}", 1)]))
    assert cypher("MATCH (c:Change) RETURN min(c.revision) AS oldest, count(*) AS n") == [
        {"oldest": 4, "n": 3}
    ]
    behind.write(change_of(put_ties=[("p", "q", 1)]))
    assert len(behind.snapshot.ties) == 9
    load(config, store, network_of(("s", "t")))
    assert len(behind.sync().ties) == 10
    assert reads == [6, 8]


def test_log_of_a_larger_network_outlasts_more_writes(config, store, open_live, monkeypatch):
    monkeypatch.setattr(changelog, "FEWEST_KEPT", 3)
    load(config, store, network_of(*random_ties(100, 6)))
    writer, behind = open_live(), open_live()
    reads = full_reads(behind)
    for number in range(10):
        writer.write(change_of(put_ties=[("u1", f"n{number}", 1)]))
    assert (contents(behind.sync()), reads) == (contents(writer.snapshot), [])


def test_write_whose_commit_is_never_confirmed_is_reported_and_then_picked_up(
    config, store, open_live, monkeypatch
):
    load(config, store)
    live, commit = open_live(), neo4j.Transaction.commit
    live.write(change_of(put_ties=[("o", "p", 1)]))

    def commit_and_lose_the_answer(transaction):
        commit(transaction)
        raise neo4j.exceptions.IncompleteCommit("driver text")

    with monkeypatch.context() as patch:
        patch.setattr(neo4j.Transaction, "commit", commit_and_lose_the_answer)
        with pytest.raises(UnavailableError, match="whole or not at all"):
            live.write(change_of(put_ties=[("p", "q", 1)]))
    live.write(change_of(put_ties=[("q", "r", 1)]))
    assert {("p", "q"), ("q", "r")} <= contents(live.snapshot)["ties"].keys()
    assert live.state.connected


def test_staleness_follows_what_edges_and_weights_depend_on(config, store, open_live):
    load(config, store)
    infer(store)
    live = open_live()

    def stale_after(**change):
        live.write(change_of(**change))
        return live.state.stale_edges, live.state.stale_weights

    assert stale_after(user_names={"a": "A"}, put_ties=[("a", "b", 1)]) == (False, False)
    assert stale_after(put_ratings=[("a", "x", 1)]) == (False, True)
    assert stale_after(delete_ties=[("a", "b")]) == (True, True)
    infer(store, weight="gamma")
    assert stale_after() == (False, False)
    assert live.settings.weight == "gamma"
    assert stale_after(put_ratings=[("a", "x", 2)]) == (True, True)


def test_deleted_user_leaves_no_trace_and_a_late_follower_still_ends_right(config, store, cypher, open_live):
    load(config, store)
    live, late = open_live(), open_live()
    reads = full_reads(late)
    ties = [("a", "secret", 1), ("secret", "only-friend", 1)]
    live.write(
        change_of(put_ties=ties, put_ratings=[("secret", "rare", 1)], user_names={"secret": "A secret"})
    )
    run = infer(store)
    assert ("a", "only-friend", ["secret"], run.id) in trust_edges(cypher)
    live.write(change_of(delete_users=["secret"]))
    assert "secret" not in repr(whole_graph(cypher))
    assert len(trust_edges(cypher)) == 3
    assert contents(late.sync()) == contents(live.snapshot) == contents(current_snapshot(store))
    assert reads == []


def test_deletion_that_was_cut_off_is_completed_and_spares_a_namesake(
    config, store, cypher, open_live, monkeypatch
):
    load(config, store)
    infer(store)
    dying = open_live()
    monkeypatch.setattr(dying, "_purge", lambda: None)
    dying.write(change_of(delete_users=["b"]))
    dying.write(change_of(put_ties=[("b", "r", 1)]))
    assert len(trust_edges(cypher)) == 3
    heir = open_live(following=True)
    assert contents(heir.snapshot)["ties"] == {("b", "r"): 1, ("c", "d"): 0.5}
    eventually(lambda: not cypher("MATCH (n:TrusthopDeleted) RETURN true"))
    assert trust_edges(cypher) == []
    assert contents(current_snapshot(store)) == contents(heir.snapshot)


def test_edits_in_cypher_are_checked_and_reach_every_process(config, store, cypher, open_live):
    load(config, store)
    live, follower = open_live(), open_live(following=True)
    cypher("""
        MATCH (a:User {id: 'a'}), (b:User {id: 'b'}), (c:User {id: 'c'}), (d:User {id: 'd'}),
              (y:Item {id: 'y'})
        SET a.name = 7
        CREATE (d)-[:TIE]->(a), (a)-[:TIE {strength: -1}]->(b), (a)-[:TIE {strength: 1}]->(a),
               (a)-[:TIE {strength: '0.5'}]->(c), (b)-[:TIE {strength: 2}]->(a),
               (c)-[:TIE {strength: true}]->(a),
               (a)-[:TIE]->(y), (a)-[:RATED]->(y), (b)-[:RATED {rating: 0.0 / 0.0}]->(y),
               (c)-[:RATED {rating: 5}]->(y), (:User {id: 9})-[:TIE]->(a), (:Item)
    """)
    expected = contents(CHAIN)
    expected["ties"] |= {("d", "a"): 1, ("a", "b"): -1}
    expected["ratings"] |= {("c", "y"): 5}
    assert contents(live.reload()) == expected
    assert [problem.rsplit(" ", 1)[1] for problem in live.state.problems] == [
        "1.",
        "1.",
        "3.",
        "1.",
        "2.",
        "2.",
    ]
    assert live.state.stale
    eventually(lambda: contents(follower.snapshot) == expected)


def test_follower_finds_a_deleted_user_without_hashing_the_others(config, store, open_live, monkeypatch):
    load(config, store, network_of(*random_ties(30, 2)))
    live, follower = open_live(), open_live()
    live.write(change_of(put_ties=[("a new one", "u1", 1)]))
    live.write(change_of(delete_users=["u17"]))
    hashed, digest = [], changelog.digest
    monkeypatch.setattr(changelog, "digest", lambda id_, epoch: hashed.append(id_) or digest(id_, epoch))
    assert contents(follower.sync()) == contents(live.snapshot)
    assert hashed == ["u17"]
