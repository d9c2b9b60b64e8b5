"""What a load adds, replaces and refuses."""

from dataclasses import replace

import pytest

from tests.networks import change_of, network_of
from tests.support.graphs import CHAIN, contents, infer, load, trust_edges, whole_graph
from trusthop.app.store.graph.lease import Lease
from trusthop.app.store.graph.reading import current_snapshot
from trusthop.app.store.loading.bulk import is_pristine
from trusthop.app.store.status import read_status
from trusthop.errors import ConflictError, InputError, StoppedError
from trusthop.snapshot.snapshot import Scale


def test_ids_and_values_come_back_as_they_were(config, store):
    ids = ["007", "7", "a/b@c d", "é", "\uffff", "😀", "'}) DETACH DELETE (n", "line\nbreak", "nul\0"]
    given = network_of(*((id_, "7.0", -0.25) for id_ in ids), ratings=[(id_, id_, 0) for id_ in ids])
    given = replace(given, user_details={"name": {"é": "<b>É</b>"}}, declared_scale=Scale(0, 5))
    load(config, store, given)
    assert contents(current_snapshot(store)) == contents(given)


def test_second_load_adds_and_weighs_the_whole_graph(config, store, cypher):
    load(config, store, network_of(("a", "c"), ("a", "b", 0.5)))
    result = load(config, store, network_of(("b", "c"), ("a", "b", -1)))
    assert (result.added["ties"], result.updated["ties"], result.database["ties"]) == (1, 1, 3)
    rows = cypher(
        "MATCH (u:User) RETURN u.indegree AS indegree, u.delta AS delta, u.gamma AS gamma ORDER BY u.id"
    )
    nothing = {"indegree": 0, "delta": 0, "gamma": 0}
    assert rows == [nothing, nothing, {"indegree": 2, "delta": pytest.approx(2 / 3 / 3), "gamma": 1}]


def test_same_files_again_change_nothing(config, store, cypher):
    load(config, store)
    infer(store)
    before = whole_graph(cypher)
    assert not load(config, store).changed
    assert not load(config, store, replace=True).changed
    assert whole_graph(cypher) == before


def test_replace_removes_what_the_files_lack_with_its_inferred_edges(config, store, cypher):
    load(
        config, store, replace(CHAIN, declared_scale=Scale(1, 5), user_details={"name": {"a": "A", "b": "B"}})
    )
    infer(store)
    given = network_of(("a", "d"), ("c", "d"), ratings=[("a", "z", 9)])
    result = load(config, store, given, replace=True)
    assert contents(current_snapshot(store)) == contents(replace(given, user_details={"name": {"a": "A"}}))
    assert result.removed == {
        "users": 2,
        "items": 2,
        "ties": 2,
        "ratings": 3,
        "past_ties": 0,
        "names": 0,
        "tag_lists": 0,
        "hidden_marks": 0,
        "scale": 1,
    }
    assert trust_edges(cypher) == []
    assert not cypher("MATCH (n:TrusthopDeleted) RETURN n")


def test_replacing_the_ties_alone_keeps_ratings_raters_and_lone_users(config, store):
    load(config, store, replace(CHAIN, declared_scale=Scale(1, 5)))
    load(config, store, network_of(users=["lone"]))
    load(config, store, network_of(("a", "c")), {"ties": "new.csv"}, replace=True)
    found = contents(current_snapshot(store))
    assert list(found["users"]) == ["a", "b", "c", "lone", "r"]
    assert found["ties"] == {("a", "c"): 1}
    assert (found["ratings"], found["scale"]) == (contents(CHAIN)["ratings"], (1, 5))


def test_declined_replace_writes_nothing(config, store, cypher):
    def decline(removed):
        assert removed["ties"] == 3
        raise StoppedError

    load(config, store)
    before = whole_graph(cypher)
    with pytest.raises(StoppedError):
        load(config, store, network_of(("p", "q")), replace=True, confirm=decline)
    assert whole_graph(cypher) == before


def test_interrupted_replace_has_removed_nothing_and_is_completed_by_a_second_try(config, store):
    def interrupt(stage, fraction=None):
        if stage == "Writing ratings":
            raise KeyboardInterrupt

    load(config, store)
    given = network_of(("p", "q"), ratings=[("p", "z", 1)])
    with pytest.raises(KeyboardInterrupt):
        load(config, store, given, replace=True, report=interrupt)
    status = read_status(config)
    assert (status["ties"], status["ratings"], status["stale"]) == (4, 3, True)
    assert status["unfinished_load"]["files"] == {"ties": "ties.csv", "ratings": "ratings.csv"}

    load(config, store, network_of(("s", "t")), {"ties": "other.csv"})
    assert read_status(config)["unfinished_load"]
    load(config, store, given, replace=True)
    status = read_status(config)
    assert (status["unfinished_load"], status["stale"]) == (None, False)
    assert contents(current_snapshot(store)) == contents(given)


def test_ratings_outside_the_declared_scale_are_refused(config, store):
    load(config, store, replace(CHAIN, declared_scale=Scale(1, 5)))
    with pytest.raises(InputError, match="declared in the database, 1 to 5"):
        load(config, store, network_of(ratings=[("a", "z", 9)]))
    with pytest.raises(InputError, match="from 2 to 4, outside the scale given"):
        load(config, store, replace(network_of(), declared_scale=Scale(3, 9)))
    assert contents(current_snapshot(store))["ratings"] == contents(CHAIN)["ratings"]


def test_live_write_of_the_same_tie_during_a_load_makes_no_parallel_tie(config, store, cypher, open_live):
    live = open_live()

    def write_beside(stage, fraction=None):
        if (stage, fraction) == ("Writing ties", 0):
            live.write(change_of(put_ties=[("a", "b", 0.1), ("e", "a", 1)]))

    load(config, store, report=write_beside)
    assert cypher("MATCH (:User {id: 'a'})-[t:TIE]->() RETURN t.strength AS s") == [{"s": 0.1}]
    assert len(live.sync().ties) == 4
    assert live.state.stale_weights


def test_bulk_importer_may_replace_only_a_store_that_holds_nothing_of_anyone(store, cypher):
    with Lease(store, "a test").acquire() as lease:
        assert is_pristine(lease)
        cypher("CREATE INDEX theirs FOR (p:Product) ON p.sku")
        try:
            assert not is_pristine(lease)
        finally:
            cypher("DROP INDEX theirs")
        cypher("CREATE (:Product)")
        assert not is_pristine(lease)


def at_stage(stage, *writes, live):
    """A report that makes these live writes when a load comes to `stage`."""
    waiting = list(writes)

    def report(now, fraction=None):
        while now == stage and waiting:
            live.write(waiting.pop(0))

    return report


@pytest.mark.parametrize("stage", ["Reading ties", "Writing users", "Writing ties"])
@pytest.mark.parametrize("scale", [None, Scale(0, 6)])
def test_scale_declared_during_a_load_stands(config, store, open_live, stage, scale):
    load(config, store, replace(CHAIN, declared_scale=Scale(1, 5)))
    writes = change_of(scale=Scale(0, 10)), change_of(put_ratings=[("a", "z", 9)])
    given = replace(network_of(("p", "q")), declared_scale=scale)
    report = at_stage(stage, *writes, live=open_live())
    if scale and stage == "Reading ties":
        with pytest.raises(InputError, match="outside the scale given"):
            load(config, store, given, {"ties": "ties.csv"}, report=report)
    else:
        load(config, store, given, {"ties": "ties.csv"}, report=report)
    found = contents(current_snapshot(store))
    assert (found["scale"], found["ratings"]["a", "z"]) == ((0, 10), 9)


def test_neither_a_load_nor_a_scale_beside_it_hides_the_others_ratings(config, store, open_live):
    live, high = open_live(), network_of(ratings=[("p", "z", 9)])
    load(config, store)
    with pytest.raises(ConflictError, match="scale of 1 to 5"):
        load(config, store, high, report=at_stage("Writing users", change_of(scale=Scale(1, 5)), live=live))
    wider = replace(high, declared_scale=Scale(1, 10))
    with pytest.raises(InputError, match="run from 2 to 9"):
        load(
            config, store, wider, report=at_stage("Writing weights", change_of(scale=Scale(1, 5)), live=live)
        )
    narrow = replace(CHAIN, declared_scale=Scale(1, 5))
    late = change_of(put_ratings=[("a", "y", 8)])
    with pytest.raises(ConflictError, match="outside 1 to 5"):
        load(config, store, narrow, replace=True, report=at_stage("Removing ratings", late, live=live))
    assert contents(current_snapshot(store))["ratings"]["a", "y"] == 8


def test_load_compares_rightly_with_a_graph_that_gained_ids_while_it_was_read(config, store, open_live):
    load(config, store)
    live, early = open_live(), change_of(put_ties=[("c", "0", 1), ("0", "a", 1)], put_ratings=[("a", "0", 1)])
    result = load(
        config, store, network_of(("c", "0"), ("c", "d")), report=at_stage("Reading ties", early, live=live)
    )
    assert (result.added["ties"], result.updated["ties"]) == (0, 1)


def test_replace_undoes_no_write_that_was_made_while_it_went_on(config, store, open_live):
    load(config, store, replace(CHAIN, user_details={"name": {"a": "Old"}}))
    live = open_live()
    beside = change_of(
        put_ties=[("b", "c", 0.3)],
        put_ratings=[("d", "y", 1)],
        delete_ties=[("a", "b")],
        user_names={"a": "Live"},
    )
    given = replace(network_of(("a", "b", 0.5), ("a", "p")), user_details={"name": {"a": "File"}})
    load(config, store, given, replace=True, confirm=lambda _: live.write(beside))
    found = contents(live.sync())
    assert found["ties"] == {("a", "p"): 1, ("b", "c"): 0.3}
    assert (found["ratings"], found["users"]["a"]) == ({("d", "y"): 1}, "Live")
