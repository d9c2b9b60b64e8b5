"""Runs, the lease that they hold, and their history."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.networks import change_of, network_of
from tests.support.graphs import infer, load, random_ties, trust_edges, whole_graph
from tests.support.waiting import eventually
from trusthop.app.runs import job
from trusthop.app.runs.runner import BusyError, Runs
from trusthop.app.store.graph import edges, removal
from trusthop.app.store.graph.lease import Lease
from trusthop.app.store.status import read_status
from trusthop.errors import ConflictError, InputError, NotFoundError
from trusthop.trust.inference import RunRequest
from trusthop.trust.settings import TrustSettings

WRITING = "Inferring and writing trust"


def ended(runs, id_):
    return eventually(lambda: (run := runs.get(id_)).status != "running" and run)


def test_second_run_replaces_the_edges_of_the_first(config, store, cypher):
    load(config, store)
    first, second = infer(store), infer(store)
    assert first.id != second.id
    assert (second.status, second.active, second.pairs, second.stored, second.note) == (
        "succeeded",
        True,
        3,
        3,
        None,
    )
    rows = cypher("MATCH (a)-[e:TRUST]->(b) RETURN a.id + b.id AS pair, properties(e) AS edge ORDER BY pair")
    # Each intermediate has indegree 1, so it adds delta = (1/3) / (1 + 1).
    values = {"ac": (2 / 3 + 1 / 6, ["b"]), "ad": ((1 / 3 + 2 / 6) / 2, ["b", "c"]), "bd": (5 / 6 / 2, ["c"])}
    assert {row["pair"]: row["edge"] for row in rows} == {
        pair: {"value": pytest.approx(value), "hops": len(via) + 1, "via": via, "run": second.id}
        for pair, (value, via) in values.items()
    }


def test_run_writes_reputations_which_a_load_leaves_and_new_anchors_make_stale(
    config, store, cypher, open_live
):
    def stored():
        return [row["score"] for row in cypher("MATCH (u:User) RETURN u.reputation AS score ORDER BY u.id")]

    load(config, store, network_of(("a", "b"), ("b", "c"), ("a", "d", -1)))
    live = open_live()
    live.write(change_of(anchors=["a"]))
    infer(store)
    a, b, c, d = scores = stored()
    assert (a, min(b, c) > 0 > d, read_status(config)["stale"]) == (0, True, False)
    live.write(change_of(anchors=["b"]))
    load(config, store, network_of(ratings=[("a", "x", 1)]))
    assert (stored(), read_status(config)["stale"]) == (scores, True)


def test_run_that_does_not_fit_stores_the_best_of_each_user_and_says_so(config, store, cypher):
    load(config, store)
    run = infer(store, max_edges=2)
    assert (run.pairs, run.stored, run.top_k) == (3, 2, 1)
    assert "best 1 " in run.note
    assert [edge[:2] for edge in trust_edges(cypher)] == [("a", "c"), ("b", "d")]


def test_refused_run_leaves_no_record_and_no_lease(config, store, cypher):
    load(config, store, network_of(ratings=[("a", "x", 1)]))
    before = whole_graph(cypher)
    with pytest.raises(InputError, match="no ties"):
        infer(store)
    with pytest.raises(InputError, match="only on files"):
        infer(store, order="input")
    assert whole_graph(cypher) == before


def test_interrupted_run_leaves_the_active_one_whole(config, store, cypher, monkeypatch):
    def interrupt(stage, fraction=None):
        if stage == WRITING and fraction:
            raise KeyboardInterrupt

    monkeypatch.setattr(edges, "_BATCH", 7)
    monkeypatch.setattr(removal, "_USERS_A_SWEEP", 6)
    load(config, store, network_of(*random_ties(20, 2)))
    first = infer(store)
    before = trust_edges(cypher)
    with pytest.raises(KeyboardInterrupt):
        infer(store, interrupt, max_length=4)
    status = read_status(config)
    assert (status["active_run"]["id"], status["last_run"]["status"]) == (first.id, "cancelled")
    assert [edge for edge in trust_edges(cypher) if edge[3] == first.id] == before
    assert (status["busy_with"], status["stale"]) == (None, False)
    assert infer(store).stored == len(trust_edges(cypher)) == len(before)


def test_user_deleted_during_a_run_misplaces_no_edge(config, store, cypher, open_live, monkeypatch):
    load(config, store, network_of(*random_ties(20, 2)))
    infer(store)
    expected = [edge[:3] for edge in trust_edges(cypher) if "u8" not in (*edge[:2], *edge[2])]
    monkeypatch.setattr(edges, "_BATCH", 10)
    live, deleted = open_live(), []

    def delete(stage, fraction=None):
        if stage == WRITING and fraction and not deleted:
            deleted.append(live.write(change_of(delete_users=["u8"])))
            # One newcomer takes the id, and others may take the node's place in the store.
            live.write(change_of(user_names={"u8": "Another", **{f"new{n}": None for n in range(50)}}))

    run = infer(store, delete)
    assert len(expected) < run.pairs
    assert trust_edges(cypher) == [(*edge, run.id) for edge in expected]
    assert read_status(config)["stale_edges"]


def test_live_writes_get_through_while_batches_hold_their_users(
    config, store, cypher, open_live, monkeypatch
):
    load(config, store)
    live, building, held = open_live(), threading.Event(), threading.Event()
    fence = Lease.fence

    def hold_batch_open(lease, transaction):
        if threading.current_thread() in batch_threads and not held.is_set():
            building.set()
            assert held.wait(60)
        return fence(lease, transaction)

    batch_threads, create = [], edges.EdgeWriter._create
    monkeypatch.setattr(Lease, "fence", hold_batch_open)
    monkeypatch.setattr(
        edges.EdgeWriter,
        "_create",
        lambda *given: batch_threads.append(threading.current_thread()) or create(*given),
    )
    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(infer, store)
        assert building.wait(60)
        live.write(
            change_of(
                put_ties=[("d", "a", 1), ("a", "b", 0.5)], delete_ties=[("b", "c")], user_names={"a": "A"}
            )
        )
        threading.Timer(0.3, held.set).start()
        live.write(change_of(delete_users=["d"]))
    assert trust_edges(cypher) == [("a", "c", ["b"], run.result().id)]


def test_job_shows_progress_refuses_others_and_is_cancelled_from_another_process(
    config, store, cypher, open_live, monkeypatch
):
    load(config, store)
    here, elsewhere = (Runs(live.store, live) for live in (open_live(), open_live()))
    first = ended(here, here.start(RunRequest()).id)
    run_plan = job.run_plan

    def stall(plan, stop, **options):
        assert stop.wait(60)
        return run_plan(plan, stop=stop, **options)

    monkeypatch.setattr(job, "run_plan", stall)
    second = here.start(RunRequest(TrustSettings(max_length=2)))
    eventually(lambda: elsewhere.get(second.id).stage == WRITING)
    with pytest.raises(BusyError, match=second.id) as refusal:
        elsewhere.start(RunRequest())
    assert refusal.value.run == second.id
    with pytest.raises(BusyError, match=second.id):
        load(config, store)

    elsewhere.cancel(second.id)
    assert ended(elsewhere, second.id).status == "cancelled"
    assert [(run.id, run.active) for run in elsewhere.list()] == [(second.id, False), (first.id, True)]
    assert {edge[3] for edge in trust_edges(cypher)} == {first.id}
    with pytest.raises(ConflictError, match="succeeded already"):
        elsewhere.cancel(first.id)
    with pytest.raises(NotFoundError):
        elsewhere.get("nothing")


def test_holder_that_lost_its_lease_writes_no_more(config, store, cypher):
    load(config, store)
    first, usurpers = infer(store), []

    def lose_the_lease(stage, fraction=None):
        if stage == WRITING and not usurpers:
            cypher("MATCH (m:Trusthop) SET m.lease = 'silent', m.lease_until = 0")
            usurpers.append(Lease(store, "a usurper").acquire())

    with pytest.raises(ConflictError, match="taken over"):
        infer(store, lose_the_lease)
    status = read_status(config)
    usurpers[0].release()
    assert {edge[3] for edge in trust_edges(cypher)} == {first.id}
    assert (status["busy_with"].split(" (")[0], status["last_run"]["status"]) == ("a usurper", "failed")


def test_one_who_queues_gets_the_lease_when_its_holder_is_done(store):
    holder, stages = Lease(store, "a test").acquire(), []
    releaser = threading.Thread(target=lambda: (eventually(lambda: stages), holder.release()))
    releaser.start()
    with Lease(store, "a dump").acquire(stages.append, queue=True) as lease:
        assert lease.transact(lambda _, marker: marker.lease_holder).startswith("a dump")
    releaser.join()
    assert stages[0].startswith("Waiting for a test")


def test_changes_are_followed_by_one_run_like_the_active_one(config, store, cypher, open_live):
    load(config, store)
    infer(store, max_length=2)
    lives = [open_live(following=True), open_live(following=True)]
    services = [Runs(live.store, live, reinfer_after=0.1) for live in lives]
    try:
        lives[0].write(change_of(put_ties=[("d", "e", 1)]))
        eventually(lambda: not lives[0].state.stale and not lives[0].state.running)
    finally:
        for service in services:
            service.close()
    assert [edge[:2] for edge in trust_edges(cypher)] == [("a", "c"), ("b", "d"), ("c", "e")]
    assert [run.status for run in services[0].list()] == ["succeeded", "succeeded"]
