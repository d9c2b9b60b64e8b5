"""Times, anchors and interactions: what format 2 holds beyond format 1."""

import time
from dataclasses import replace

import pytest

from tests.networks import change_of, network_of
from tests.support.graphs import contents, load, whole_graph
from trusthop.app.store import backup
from trusthop.app.store.graph.reading import current_snapshot
from trusthop.app.store.status import read_status
from trusthop.errors import InputError, NotFoundError
from trusthop.snapshot.changes import apply_change
from trusthop.snapshot.snapshot import Scale

NOON = 1_600_000_000.123456


def network(**change):
    return apply_change(network_of(), change_of(**change), 0)


def everywhere(store, *lives):
    """The data, which a fresh read and each process must agree on."""
    found = contents(current_snapshot(store))
    for live in lives:
        assert contents(live.sync()) == found
    return found


def test_written_times_are_datetimes_and_none_is_made_up(store, cypher, open_live):
    live, follower = open_live(), open_live()
    live.write(change_of(put_ties=[("a", "b", 1, NOON), ("a", "b", -1, 5), ("a", "c", 1), ("b", "c", 1, 9)]))
    follower.sync()
    live.write(change_of(put_ties=[("b", "c", 1)], put_ratings=[("a", "x", 3, 7)]))
    live.write(change_of(put_ratings=[("a", "x", 4, -0.25)]))
    found = everywhere(store, live, follower)
    assert (found["tie times"], found["rating times"]) == ({("a", "b"): NOON}, {("a", "x"): -0.25})
    assert found["ties"]["a", "b"] == 1
    assert cypher(
        "MATCH ()-[e:TIE|RATED]->() WHERE e.time IS NOT NULL RETURN toString(e.time) AS t ORDER BY t"
    ) == [
        {"t": "1969-12-31T23:59:59.75Z"},
        {"t": "2020-09-13T12:26:40.123456Z"},
    ]
    with pytest.raises(InputError, match="more than a day ahead"):
        live.write(change_of(put_ties=[("a", "d", 1, time.time() + 90_000)]))


def test_load_keeps_the_latest_time_unless_it_replaces(config, store):
    timed = network(put_ties=[("a", "b", 1, NOON), ("a", "c", 1, 50), ("a", "d", 1, 50), ("a", "e", 1, 50)])
    load(config, store, timed)
    assert not load(config, store, timed).changed
    later = network(put_ties=[("a", "b", -1, 10), ("a", "c", 1, 60), ("a", "d", 1), ("a", "e", 0)])
    assert load(config, store, later).updated["ties"] == 2
    found = everywhere(store)
    assert found["ties"]["a", "b"] == 1
    assert found["tie times"] == {("a", "b"): NOON, ("a", "c"): 60, ("a", "d"): 50}
    load(config, store, later, replace=True)
    assert everywhere(store) == contents(later)


def test_deleted_user_stops_being_an_anchor(config, store, cypher, open_live):
    load(config, store, network_of(("a", "secret"), ("c", "d")))
    live, follower = open_live(), open_live()
    with pytest.raises(NotFoundError, match="nobody"):
        live.write(change_of(anchors=["a", "nobody"]))
    live.write(change_of(anchors=["secret", "c", "a"]))
    live.write(change_of(delete_users=["secret"]))
    assert "secret" not in repr(whole_graph(cypher))
    live.write(change_of(put_ties=[("secret", "a", 1)]))
    assert everywhere(store, live, follower)["anchors"] == ("a", "c")
    load(config, store, network_of(("a", "d")), replace=True)
    assert everywhere(store, live, follower)["anchors"] == ("a",)
    live.write(change_of(anchors=[]))
    assert "anchors" not in everywhere(store, live, follower)


def test_interactions_are_kept_as_such_and_never_mixed_with_ratings(config, store, open_live):
    live, follower = open_live(), open_live()
    live.write(change_of(put_ratings=[("a", "x", None), ("a", "x", None)]))
    live.write(change_of(put_ratings=[("a", "x", None), ("b", "x", None)]))
    found = everywhere(store, live, follower)
    assert (found["ratings"], found["implicit"]) == ({("a", "x"): 2, ("b", "x"): 1}, True)
    rated, plays = network(put_ratings=[("a", "y", 4)]), network(put_ratings=[("c", "y", 9)], implicit=True)
    for attempt in (
        lambda: live.write(change_of(put_ratings=[("a", "y", 4)])),
        lambda: live.write(change_of(put_ratings=[("a", "y", None), ("a", "z", 4)])),
        lambda: live.write(change_of(scale=Scale(1, 5))),
        lambda: load(config, store, rated),
    ):
        with pytest.raises(InputError, match="mixe"):
            attempt()
    assert [load(config, store, plays).changed for _ in range(2)] == [True, False]
    load(config, store, network_of(("a", "b")), {"ties": "ties.csv"}, replace=True)
    assert everywhere(store, live)["implicit"]
    load(config, store, rated, replace=True)
    assert everywhere(store, live) == contents(rated)
    with pytest.raises(InputError, match="mixe"):
        live.write(change_of(put_ratings=[("a", "y", None)]))


@pytest.mark.parametrize(
    "news",
    [{"put_ties": [("c", "a", 1, NOON)]}, {"anchors": ["a"]}, {"put_ratings": [("a", "x", None, NOON)]}],
)
def test_format_rises_with_the_first_thing_that_needs_it_and_dumps_hold_it(
    config, store, cypher, open_live, tmp_path, news
):
    load(config, store, replace(network_of(("a", "b"), ("b", "c")), user_details={"name": {"a": "A"}}))
    live = open_live()
    live.write(
        change_of(put_ratings=[] if "put_ratings" in news else [("c", "x", 1, None)], user_names={"c": "C"})
    )
    assert read_status(config)["format"] == backup.dump(config, tmp_path / "all.dump")["format"] == 1
    live.write(change_of(**news))
    assert read_status(config)["format"] == backup.dump(config, tmp_path / "all.dump")["format"] == 2
    cypher("MATCH (n) DETACH DELETE n")
    backup.restore(config, tmp_path / "all.dump")
    assert (everywhere(store), read_status(config)["format"]) == (contents(live.snapshot), 2)
