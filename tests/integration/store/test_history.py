"""History in Neo4j: under writes, loads, dumps and erasure."""

import time
from random import Random

import pytest

from tests.networks import change_of
from tests.support.graphs import load, whole_graph
from tests.timelines import BEGINNING, DAY, START, Model, Row, frame_of, random_log, spans_in_order, spans_of
from trusthop import Network
from trusthop.app.store import backup
from trusthop.app.store.gateway import Transaction
from trusthop.app.store.graph.reading import current_snapshot
from trusthop.app.store.loading import batched
from trusthop.app.store.status import read_status
from trusthop.errors import StoppedError
from trusthop.questions.context import Context
from trusthop.schema import PAST_TIES, TIES
from trusthop.snapshot.changes import Change
from trusthop.times import EARLIEST

# The generated logs have such rows on purpose.
pytestmark = pytest.mark.filterwarnings("ignore:.* has no time, so an earlier row")

TIES_FILE = {"ties": "ties.csv"}
DISTRUST, OLD_TRUST = Row("a", "b", -1, START + 100 * DAY, "A warning"), Row("a", "b", 1, START)


def snapshot_of(rows):
    return Network(frame_of(rows))._context.snapshot


def spans(snapshot):
    return spans_of(Network._of(Context.of(snapshot)).history())


def everywhere(store, *lives):
    """The history, which a fresh read and each process must agree on."""
    found = spans(current_snapshot(store))
    for live in lives:
        assert spans(live.sync()) == found
    return found


def withdrawal(*pairs, forget=False):
    return Change(withdrawn={TIES: pairs, PAST_TIES: pairs if forget else ()})


def test_a_plain_write_replaces_a_newer_tie_from_now_on_and_if_newer_does_not(store, open_live):
    live, began = open_live(), time.time() - 1
    live.write(change_of(put_ties=[DISTRUST]))
    for _ in range(2):
        assert live.submit(change_of(put_ties=[OLD_TRUST], if_newer=True)).result().superseded == 1
    assert everywhere(store, live) == spans_in_order([DISTRUST, OLD_TRUST])
    for _ in range(2):
        assert live.submit(change_of(put_ties=[OLD_TRUST])).result().superseded == 0
    _, warning, current = everywhere(store, live)
    assert (current[:6], current[7], warning[7]) == (OLD_TRUST, None, current[6])
    assert began < current[6] < time.time() + 1


def test_a_withdrawal_ends_every_topic_and_forgetting_drops_the_history(store, cypher, open_live):
    live = open_live()
    live.write(change_of(put_ties=[OLD_TRUST._replace(topic="code"), DISTRUST._replace(topic="moderation")]))
    live.write(withdrawal(("a", "b")))
    network = Network._of(Context.of(live.snapshot))
    assert network.verdict("a", "b", topic="code").verdict == "unknown"
    assert network.verdict("a", "b", topic="code", as_of=time.time() - DAY).verdict == "trusted"
    live.write(change_of(put_ties=[DISTRUST._replace(time=START + 200 * DAY)], if_newer=True))
    assert (len(everywhere(store, live)), len(live.snapshot.ties)) == (3, 0)
    live.write(withdrawal(("a", "b"), forget=True))
    assert everywhere(store, live) == cypher("MATCH ()-[any]->() RETURN any") == []


@pytest.mark.parametrize("seed", range(3))
def test_ties_with_distinct_times_give_one_history_however_they_arrive(config, store, open_live, seed):
    random, log, lives = Random(seed), random_log(seed, users=4, rows=30), [open_live(), open_live()]
    waiting = log + random.sample(log, 10)
    random.shuffle(waiting)
    while waiting:
        parts = [[waiting.pop() for _ in range(random.randint(1, 4)) if waiting] for _ in range(3)]
        for write in [
            random.choice(lives).submit(change_of(put_ties=part, if_newer=True)) for part in parts[1:]
        ]:
            write.result()
        load(config, store, snapshot_of(parts[0]), TIES_FILE)
    assert everywhere(store, *lives) == spans_in_order(log)
    assert not load(config, store, snapshot_of(log), TIES_FILE).changed


@pytest.mark.parametrize("seed", range(3))
def test_any_writes_loads_and_withdrawals_follow_the_rules(config, store, open_live, seed):
    random, model, lives = Random(seed), Model(), [open_live(), open_live()]
    rows, began, clocks = iter(random_log(seed, users=3, rows=200, distinct_times=False)), time.time() - 1, []
    for step in range(40):
        # The model's clock counts steps, far from any row's time.
        live, part, clock = (
            random.choice(lives),
            [next(rows) for _ in range(random.choice([1, 1, 4]))],
            began + step,
        )
        clocks.append(time.time() - 0.001)
        match random.choice(["write", "if_newer", "if_newer", "load", "withdraw"]):
            case "load":
                assert load(config, store, snapshot_of(part), TIES_FILE).superseded == model.load(part, clock)
            case "withdraw":
                forget = random.random() < 0.3
                live.write(withdrawal(part[0][:2], forget=forget))
                model.withdraw(part[0][:2], clock, forget)
            case kind:
                receipt = live.submit(change_of(put_ties=part, if_newer=kind == "if_newer")).result()
                assert receipt.superseded == model.write(part, clock, kind == "if_newer")

    def in_steps(moment, for_none):
        if moment is None or moment == EARLIEST:
            return for_none if moment is None else BEGINNING
        return moment if moment < began else began + sum(clock <= moment for clock in clocks) - 1

    found = [
        (*span[:6], in_steps(span[6], BEGINNING), in_steps(span[7], None))
        for span in everywhere(store, *lives)
    ]
    assert found == model.spans()


def test_loading_a_log_again_adds_nothing_and_replacing_makes_the_history_the_files(config, store, open_live):
    log, previews = random_log(0, distinct_times=False), []
    first, again = (load(config, store, snapshot_of(log), TIES_FILE) for _ in range(2))
    assert (first.added["past_ties"], again.changed) == (first.superseded, False)
    live = open_live()
    live.write(change_of(put_ties=[(*log[0][:2], 0.25), ("p", "q", 1), ("p", "q", -1)]))
    load(config, store, snapshot_of(log), TIES_FILE, replace=True, confirm=previews.append)
    assert [(removed["ties"], removed["past_ties"]) for removed in previews] == [(1, 2)]
    assert everywhere(store, live) == spans(snapshot_of(log))


@pytest.mark.parametrize("replace", [False, True])
def test_a_load_cut_off_after_any_query_leaves_each_pair_as_it_was_or_as_it_will_be(
    config, store, cypher, monkeypatch, replace
):
    old, new = random_log(1, users=3, rows=8), random_log(2, users=3, rows=8)
    before, after = spans_in_order(old), spans_in_order(new if replace else old + new)
    monkeypatch.setattr(batched, "_BATCH", 3)
    load(config, store, snapshot_of(old), TIES_FILE)
    run, cuts = Transaction.run, 0
    for allowed in range(100):
        queries = iter(range(100))

        def cut_off(transaction, name, /, queries=queries, allowed=allowed, **parameters):
            if name in ("write/put", "write/create", "write/withdraw") and next(queries) == allowed:
                raise StoppedError("Cut off.")
            return run(transaction, name, **parameters)

        with monkeypatch.context() as patch:
            patch.setattr(Transaction, "run", cut_off)
            try:
                load(config, store, snapshot_of(new), TIES_FILE, replace=replace)
                break
            except StoppedError:
                cuts += 1
        found = everywhere(store)
        for pair in {span[:2] for span in before + after}:
            now, was, will_be = (
                [span for span in each if span[:2] == pair] for each in (found, before, after)
            )
            assert now in (was, will_be)
    assert cuts > 2
    assert everywhere(store) == after


def test_a_late_write_beside_a_load_does_not_replace_what_the_load_has_written(config, store, open_live):
    load(config, store, snapshot_of([Row("a", "c", 1)]), TIES_FILE)
    live, receipts = open_live(), []

    def write_beside(stage, fraction=None):
        if stage == "Writing ties" and fraction == 1:
            receipts.append(live.submit(change_of(put_ties=[OLD_TRUST], if_newer=True)).result())

    load(config, store, snapshot_of([DISTRUST]), TIES_FILE, report=write_beside)
    assert [receipt.superseded for receipt in receipts] == [1]
    assert everywhere(store, live)[1:] == spans_in_order([OLD_TRUST, DISTRUST])


def test_a_dump_holds_the_history_and_an_erased_user_is_in_neither(
    config, store, cypher, open_live, tmp_path
):
    live, late = open_live(), open_live()
    live.write(change_of(put_ties=[*random_log(3), ("u1", "secret", 1, START, "a secret note")]))
    live.write(
        change_of(put_ties=[("u1", "secret", -1, None, "secret too"), ("secret", "u2", 1), ("u3", "u4", 0.3)])
    )
    live.write(withdrawal(("secret", "u2"), ("u3", "u4")))
    expected = [span for span in everywhere(store, live) if "secret" not in span]
    live.write(change_of(delete_users=["secret"]))
    assert "secret" not in repr(whole_graph(cypher))
    assert everywhere(store, live, late) == expected
    assert backup.dump(config, tmp_path / "all.dump")["format"] == 3
    cypher("MATCH (n) DETACH DELETE n")
    backup.restore(config, tmp_path / "all.dump")
    assert everywhere(store) == expected


@pytest.mark.parametrize(
    "news",
    [
        change_of(put_ties=[("c", "d", 1)]),
        change_of(put_ties=[("c", "d", 1, START, "A note")]),
        change_of(put_ties=[DISTRUST._replace(note=None)]),
        withdrawal(("a", "b")),
    ],
)
def test_the_format_rises_to_3_with_the_first_since_note_or_past_tie(config, store, open_live, news):
    load(config, store, snapshot_of([OLD_TRUST]), TIES_FILE)
    live = open_live()
    live.write(change_of(put_ties=[OLD_TRUST, ("b", "c", 1, START)]))
    live.write(withdrawal(("b", "c"), ("no", "one"), forget=True))
    assert read_status(config)["format"] == 2
    live.write(news)
    assert read_status(config)["format"] == 3
