"""The one writer: writes that wait together share a commit."""

import threading
from random import Random

import pytest

from tests.networks import change_of, network_of
from tests.support.graphs import contents, load, random_ties
from trusthop.app.store.graph import changelog
from trusthop.app.store.graph.marker import read_marker
from trusthop.app.store.graph.reading import current_snapshot
from trusthop.app.store.live import queue, writing
from trusthop.errors import InputError, NotFoundError, UnavailableError
from trusthop.snapshot.snapshot import Scale
from trusthop.trust.inference import RunRequest, inferred_table


def outcomes_of(writes):
    """The revision or the error of each."""
    return [write.exception() or write.result().revision for write in writes]


def behind_a_commit(live, changes, error=None):
    """The outcomes of changes that arrive while another is being stored, which then ends with `error`."""
    begun, queued = threading.Event(), threading.Event()

    def hold(_):
        begun.set()
        queued.wait()
        if error:
            raise error

    live.submit(change_of(put_ties=[("first", "a", 1)]), hold)
    begun.wait()
    writes = [live.submit(change) for change in changes]
    queued.set()
    return outcomes_of(writes)


def write(live, **parts):
    return live.write(change_of(**parts))


@pytest.fixture
def live(config, store, open_live):
    load(config, store)
    return open_live()


def test_writes_that_wait_together_share_a_commit_and_a_bad_one_spoils_no_other(store, live):
    published = []
    write(live, scale=Scale(1, 5))
    live.subscribe(lambda snapshot, _: published.append(snapshot.revision))
    changes = [change_of(put_ties=[(f"n{n % 4}", "a", n / 10)]) for n in range(6)]
    assert behind_a_commit(live, changes) == [4, 5, 6, 7, 8, 9]
    # A write to a pair that an earlier one has set must see that tie, so it starts the next commit.
    assert published == [3, 7, 9]
    assert contents(live.snapshot)["ties"]["n1", "a"] == 0.5

    changes = [change_of(put_ties=[(f"m{n}", "a", 1)], put_ratings=[(f"m{n}", "x", n)]) for n in range(3)]
    assert [*map(type, behind_a_commit(live, changes))] == [InputError, int, int]
    assert "m0" not in live.snapshot.users
    assert contents(live.snapshot) == contents(current_snapshot(store))


@pytest.mark.parametrize("seed", range(2))
def test_any_writes_by_two_processes_leave_both_with_the_trust_of_a_fresh_read(
    config, store, cypher, open_live, seed
):
    load(config, store, network_of(*random_ties(12, 2, seed)))
    random, lives = Random(seed), [open_live(), open_live()]

    def any_change():
        a, b, c = (f"u{n}" for n in random.sample(range(20), 3))
        time, strength = random.choice([None, random.randrange(10**9)]), random.choice([-1, 0, 0.5, 1])
        puts = [change_of(put_ties=[(a, b, strength, time)]), change_of(put_ratings=[(a, b, strength, time)])]
        rare = [
            change_of(delete_ties=[(a, b), (b, c)]),
            change_of(delete_users=[c]),
            change_of(user_names={a: b}),
        ]
        return random.choice(puts if random.random() < 0.85 else rare)

    revisions = []
    for _ in range(30):
        asked = [(random.choice(lives), any_change()) for _ in range(random.randint(1, 4))]
        outcomes = outcomes_of([live.submit(change) for live, change in asked])
        for (live, _), outcome in zip(asked, outcomes, strict=True):
            if not isinstance(outcome, NotFoundError):
                assert live.snapshot.revision >= outcome
                revisions.append(outcome)
    assert sorted(revisions) == list(range(2, len(revisions) + 2))
    fresh = current_snapshot(store)
    for live in lives:
        assert contents(live.sync()) == contents(fresh)
        ours, theirs = (inferred_table(each, RunRequest()) for each in (live.snapshot, fresh))
        assert sorted(ours.to_pylist(), key=repr) == sorted(theirs.to_pylist(), key=repr)
    offsets = cypher("MATCH (c:Change) WITH c ORDER BY c.revision RETURN collect(c.offset) AS all")[0]["all"]
    assert (offsets, offsets[-1]) == (sorted(set(offsets)), read_marker(store).logged)


def test_a_plain_write_heeds_what_other_processes_did_just_before(config, store, live, open_live):
    other = open_live()
    other.write(change_of(scale=Scale(0, 5)))
    with pytest.raises(InputError, match="declared scale"):
        write(live, put_ratings=[("a", "x", 9)])
    live.sync()
    other.write(change_of(scale=Scale(0, 10)))
    write(live, put_ratings=[("a", "x", 9)])
    load(config, store, network_of(("s", "t")))
    write(live, put_ties=[("t", "s", 1)])
    assert {("s", "t"), ("t", "s")} <= contents(live.snapshot)["ties"].keys()


def test_an_interaction_keeps_the_count_that_another_process_has_just_written(store, open_live):
    live = open_live()
    write(live, put_ratings=[("a", "x", None)])
    open_live().write(change_of(put_ratings=[("a", "x", 7)], implicit=True))
    write(live, put_ratings=[("a", "x", None)])
    assert (
        contents(live.snapshot)["ratings"] == contents(current_snapshot(store))["ratings"] == {("a", "x"): 7}
    )


@pytest.mark.parametrize(("limit", "most"), [("FEWEST_KEPT", 4), ("KEPT_CHARACTERS", 200)])
def test_plain_writes_keep_the_log_bounded(cypher, live, monkeypatch, limit, most):
    monkeypatch.setattr(changelog, limit, most)
    monkeypatch.setattr(writing, "_TRIM_EVERY", 100)
    for number in range(20):
        write(live, put_ties=[("a", f"n{number}", 1)])
    assert 4 <= cypher("MATCH (c:Change) RETURN count(*) AS n")[0]["n"] <= 7


def test_the_writes_behind_an_outage_fail_at_once_and_the_next_one_is_tried(store, live):
    changes = [change_of(put_ties=[(source, "a", 1)]) for source in "pq"]
    outcomes = behind_a_commit(live, changes, UnavailableError("Its outcome is unknown."))
    assert all("does not answer" in str(outcome) for outcome in outcomes)
    assert not live.state.connected
    assert write(live, put_ties=[("s", "a", 1)]) == 2
    assert live.state.connected
    assert "p" not in current_snapshot(store).users


def test_a_write_that_has_waited_too_long_is_refused_and_not_stored(store, live, monkeypatch):
    monkeypatch.setattr(queue, "_PATIENCE_SECONDS", 0)
    with pytest.raises(UnavailableError, match="did not begin this one"):
        write(live, put_ties=[("p", "q", 1)])
    assert "p" not in current_snapshot(store).users
