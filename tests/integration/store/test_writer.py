"""A service's writes: shared commits, and the helper process that stores the plain ones."""

import asyncio
import signal
import threading
from random import Random

import pytest

from tests.networks import network_of
from tests.support.graphs import contents, infer, load, random_ties
from tests.support.waiting import eventually
from trusthop.app.store import relay
from trusthop.app.store.graph import changelog
from trusthop.app.store.graph.marker import read_marker
from trusthop.app.store.graph.reading import current_snapshot
from trusthop.app.store.live import writer as writers
from trusthop.app.store.live import writing
from trusthop.errors import InputError, NotFoundError, UnavailableError
from trusthop.snapshot.changes import Change
from trusthop.snapshot.snapshot import Scale
from trusthop.trust.inference import RunRequest, inferred_table


@pytest.fixture(autouse=True)
def _patient_with_a_busy_machine(monkeypatch):
    monkeypatch.setattr(relay, "_ROWS_SECONDS", 60)
    monkeypatch.setattr(relay, "_COMMIT_SECONDS", 60)


def together(*writes):
    """The revision or the error of each `(writer, change)`, all of them asked for at once."""

    async def ask():
        return await asyncio.gather(*(by.write(change) for by, change in writes), return_exceptions=True)

    return asyncio.run(ask())


def write(writer, **parts):
    return asyncio.run(writer.write(Change(**parts)))


def threads_of(live):
    """A list that says of each new snapshot where it was made: on the event loop, or on a thread."""
    places = []
    live.subscribe(
        lambda *_: places.append(
            "loop" if threading.current_thread() is threading.main_thread() else "thread"
        )
    )
    return places


@pytest.fixture
def writing_on(config, store, open_writer):
    """A writer past its first write, which checks the schema."""
    load(config, store)
    live, writer = open_writer()
    write(writer, put_ties=[("first", "a", 1)])
    return live, writer


def test_writes_that_wait_together_share_a_commit_and_a_bad_one_spoils_no_other(store, writing_on):
    (live, writer), published = writing_on, []
    write(writer, scale=Scale(1, 5))
    live.subscribe(lambda snapshot, _: published.append(snapshot.revision))
    changes = [Change(put_ties=[(f"n{n}", "a", 1), ("p", "q", n / 10)]) for n in range(6)]
    assert together(*((writer, change) for change in changes)) == [4, 5, 6, 7, 8, 9]
    assert published == [9]
    assert contents(live.snapshot)["ties"]["p", "q"] == 0.5

    changes = [Change(put_ties=[(f"m{n}", "a", 1)], put_ratings=[(f"m{n}", "x", n)]) for n in range(3)]
    assert [*map(type, together(*((writer, change) for change in changes)))] == [InputError, int, int]
    assert "m0" not in live.snapshot.users
    assert contents(live.snapshot) == contents(current_snapshot(store))


@pytest.mark.parametrize("seed", range(2))
def test_any_writes_by_two_processes_leave_both_with_the_trust_of_a_fresh_read(
    config, store, cypher, open_writer, seed
):
    load(config, store, network_of(*random_ties(12, 2, seed)))
    random, pairs = Random(seed), [open_writer(), open_writer()]
    places = [threads_of(live) for live, _ in pairs]

    def any_change():
        a, b, c = (f"u{n}" for n in random.sample(range(20), 3))
        time, strength = random.choice([None, random.randrange(10**9)]), random.choice([-1, 0, 0.5, 1])
        puts = [Change(put_ties=[(a, b, strength, time)]), Change(put_ratings=[(a, b, strength, time)])]
        rare = [Change(delete_ties=[(a, b), (b, c)]), Change(delete_users=[c]), Change(user_names={a: b})]
        return random.choice(puts if random.random() < 0.85 else rare)

    revisions = []
    for _ in range(30):
        asked = [(random.choice(pairs), any_change()) for _ in range(random.randint(1, 4))]
        outcomes = together(*((writer, change) for (_, writer), change in asked))
        for ((live, _), _), outcome in zip(asked, outcomes, strict=True):
            if not isinstance(outcome, NotFoundError):
                assert live.snapshot.revision >= outcome
                revisions.append(outcome)
    assert sorted(revisions) == list(range(2, len(revisions) + 2))
    assert all(seen.count("loop") > 5 for seen in places)
    fresh = current_snapshot(store)
    for live, _ in pairs:
        assert contents(live.sync()) == contents(fresh)
        ours, theirs = (inferred_table(each, RunRequest()) for each in (live.snapshot, fresh))
        assert sorted(ours.to_pylist(), key=repr) == sorted(theirs.to_pylist(), key=repr)
    offsets = cypher("MATCH (c:Change) WITH c ORDER BY c.revision RETURN collect(c.offset) AS all")[0]["all"]
    assert (offsets, offsets[-1]) == (sorted(set(offsets)), read_marker(store).logged)


def test_only_light_work_is_done_on_the_event_loop(store, writing_on, open_live):
    (live, writer), other = writing_on, open_live()
    places = threads_of(live)

    def place_of(**parts):
        places.clear()
        write(writer, **parts)
        assert contents(live.snapshot) == contents(current_snapshot(store))
        return {*places}

    assert place_of(put_ties=[("p", "q", 1)]) == {"loop"}
    other.write(Change(put_ratings=[("o", "x", 3)]))
    assert place_of(put_ratings=[("p", "x", 1)]) == {"loop"}
    other.write(Change(delete_users=["q"]))
    assert place_of(put_ties=[("p", "q", 0.5)]) == {"thread"}
    other.write(Change(put_ties=[(f"s{n}", "a", 1) for n in range(1000)]))
    assert place_of(put_ties=[("q", "p", 1)]) == {"thread"}
    assert place_of(put_ties=[(f"t{n}", "a", 1) for n in range(1000)]) == {"thread"}
    infer(store, weight="gamma", top_k=1)
    assert place_of(put_ties=[("p", "a", 1)]) == place_of(put_ties=[("p", "b", 1)]) == {"thread"}
    assert live.settings.weight == "gamma"


def test_a_network_that_was_started_is_ready_for_its_first_write(config, store, open_writer):
    load(config, store)
    live, writer = open_writer(following=True)
    eventually(lambda: live._claimed)
    places = threads_of(live)
    write(writer, put_ties=[("p", "q", 1)])
    assert "loop" in places


def test_a_plain_write_heeds_what_other_processes_did_just_before(config, store, writing_on, open_live):
    (live, writer), other = writing_on, open_live()
    other.write(Change(scale=Scale(0, 5)))
    with pytest.raises(InputError, match="declared scale"):
        write(writer, put_ratings=[("a", "x", 9)])
    live.sync()
    other.write(Change(scale=Scale(0, 10)))
    write(writer, put_ratings=[("a", "x", 9)])
    load(config, store, network_of(("s", "t")))
    write(writer, put_ties=[("t", "s", 1)])
    assert {("s", "t"), ("t", "s")} <= contents(live.snapshot)["ties"].keys()


def test_an_interaction_keeps_the_count_that_another_process_has_just_written(store, open_writer, open_live):
    live, writer = open_writer()
    write(writer, put_ratings=[("a", "x", None)])
    open_live().write(Change(put_ratings=[("a", "x", 7)], implicit=True))
    write(writer, put_ratings=[("a", "x", None)])
    assert (
        contents(live.snapshot)["ratings"] == contents(current_snapshot(store))["ratings"] == {("a", "x"): 7}
    )


@pytest.mark.parametrize(("limit", "most"), [("FEWEST_KEPT", 4), ("KEPT_CHARACTERS", 120)])
def test_plain_writes_keep_the_log_bounded(cypher, writing_on, monkeypatch, limit, most):
    monkeypatch.setattr(changelog, limit, most)
    monkeypatch.setattr(writing, "_TRIM_EVERY", 100)
    for number in range(20):
        write(writing_on[1], put_ties=[("a", f"n{number}", 1)])
    assert 4 <= cypher("MATCH (c:Change) RETURN count(*) AS n")[0]["n"] <= 7


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP])
def test_a_helper_that_dies_or_hangs_fails_no_write_and_is_replaced(store, writing_on, monkeypatch, number):
    live, writer = writing_on
    places = threads_of(live)
    writer._relay._helper.send_signal(number)
    with monkeypatch.context() as patch:
        patch.setattr(relay, "_ROWS_SECONDS", 0.1)
        assert write(writer, put_ties=[("p", "q", 1)]) == 3
    eventually(writer._relay.is_ready)
    assert write(writer, put_ties=[("q", "r", 1)]) == 4
    assert places == ["thread", "loop"]
    assert contents(live.snapshot) == contents(current_snapshot(store))


def test_a_commit_that_the_helper_never_confirms_is_reported_and_not_shown(store, writing_on, monkeypatch):
    live, writer = writing_on
    reply, turns = writer._relay._reply, iter([True, False])

    async def lose_the_confirmation(seconds):
        heard = await reply(seconds)
        return heard if next(turns) else None

    with monkeypatch.context() as patch:
        patch.setattr(writer._relay, "_reply", lose_the_confirmation)
        with pytest.raises(UnavailableError, match="whole or not at all"):
            write(writer, put_ties=[("p", "q", 1)])
    assert "p" not in live.snapshot.users
    write(writer, put_ties=[("q", "r", 1)])
    assert {("p", "q"), ("q", "r")} <= contents(live.snapshot)["ties"].keys()
    assert contents(live.snapshot) == contents(current_snapshot(store))


def test_a_write_that_has_waited_too_long_is_refused_and_not_stored(store, writing_on, monkeypatch):
    monkeypatch.setattr(writers, "_PATIENCE_SECONDS", 0)
    with pytest.raises(UnavailableError, match="did not begin this one"):
        write(writing_on[1], put_ties=[("p", "q", 1)])
    assert "p" not in current_snapshot(store).users
