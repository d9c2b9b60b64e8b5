"""Notes, topics, history and views, on frames and files with no database."""

import gc
import pickle
import weakref
from random import Random

import pandas as pd
import pytest

from tests.networks import change_of
from tests.timelines import DAY, START, Row, frame_of, random_log, spans_in_order, spans_of, standing_at
from trusthop import InputError, Network, TrusthopWarning
from trusthop.questions import changes, history
from trusthop.snapshot.changes import apply_change
from trusthop.snapshot.views import view_of

# The generated logs have such rows on purpose.
pytestmark = pytest.mark.filterwarnings("ignore:.* has no time, so an earlier row")

APPEAL = pd.DataFrame(
    [
        ("mod", "ann", 1, "2023-01-01", None, None),
        ("ann", "sam", 1, "2023-02-01", "Good patches", "code"),
        ("ann", "sam", -1, "2023-05-01", "Banned a rival", "moderation"),
        ("ann", "sam", 1, "2023-08-01", "=Still good", "code"),
        ("ann", "new", 1, "2023-09-01", None, None),
    ],
    columns=["source", "target", "strength", "date", "reason", "topic"],
)


@pytest.fixture(scope="module")
def appeal():
    return Network(APPEAL, anchors=["mod"])


def test_a_verdict_as_of_a_day_rests_on_the_ties_that_stood_then(appeal):
    days = ["2023-01-31", "2023-02-01", "2023-04-30T23:59:59", "2023-05-01", "2023-08-01"]
    assert [appeal.verdict(target="sam", as_of=day).verdict for day in days] == [
        "unknown",
        "trusted",
        "trusted",
        "distrusted",
        "trusted",
    ]
    (accuser,) = appeal.verdict(target="sam", as_of="2023-06-01").accusers
    assert (accuser.user, accuser.note, accuser.topic) == ("ann", "Banned a rival", "moderation")
    assert "new" not in appeal.reputation(as_of="2023-06-01")["target"].tolist()


def test_a_vouch_on_one_topic_leaves_a_warning_on_another(appeal):
    verdicts = [appeal.verdict(target="sam", topic=topic).verdict for topic in (None, "code", "moderation")]
    assert verdicts == ["trusted", "trusted", "distrusted"]
    assert appeal.verdict(target="new", topic="moderation").verdict == "trusted"
    assert "Banned a rival" in repr(appeal.verdict(target="sam", topic="moderation"))


def test_at_counts_later_ties_and_says_so(appeal):
    early, late = (appeal.verdict(target="sam", at=day) for day in ("2023-06-01", "2024-01-01"))
    assert (early.verdict, "as_of" in early.basis, "as_of" in late.basis) == ("trusted", True, False)
    assert "as_of" in appeal.reputation(at="2023-06-01").attrs["basis"]


def test_an_anchor_who_had_no_tie_yet_is_no_error_and_no_stand_in_takes_the_place_of_the_last():
    assert (
        Network(APPEAL, anchors=["mod", "new"]).verdict(target="sam", as_of="2023-03-01").verdict == "trusted"
    )
    alone = Network(APPEAL, anchors=["new"]).verdict(target="sam", as_of="2023-03-01")
    assert (alone.verdict, alone.unheard) == ("unknown", 1)
    assert Network(APPEAL).reputation(as_of="1999-01-01").empty


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda network: network.verdict(target="sam", as_of="yesterday"), '"yesterday" is not a time'),
        (lambda network: network.verdict(target="sam", as_of="2023"), "as in 2023-01-01"),
        (lambda network: network.rank(None, ["sam"], topic="Code"), 'topic "Code".* "code", "moderation"'),
        (lambda network: network.reputation(topic=7), "topic=7"),
        (lambda network: network.changes("2024-01-01", "2023-01-01"), "after until"),
        (lambda network: network.history("nobody"), "no user"),
    ],
)
def test_a_bad_date_or_topic_is_named(appeal, ask, cause):
    with pytest.raises(InputError, match=cause):
        ask(appeal)


def test_changes_lists_whose_verdict_differs(appeal):
    assert appeal.changes("2023-03-01", "2023-06-01").iloc[:, :3].to_numpy().tolist() == [
        ["sam", "trusted", "distrusted"]
    ]
    assert appeal.changes("2023-03-01").iloc[:, :3].to_numpy().tolist() == [["new", "unknown", "trusted"]]
    assert appeal.changes("2023-03-01", topic="code", source="ann")["user"].tolist() == ["new"]
    assert list(appeal.changes("2023-10-01")) == ["user", "was", "now", "risk"]


@pytest.mark.parametrize("seed", range(12))
def test_a_view_equals_a_network_of_the_ties_that_stood(seed):
    random, log = Random(seed), random_log(seed, users=10, rows=60)
    anchors = [log[0].source] if seed % 2 else []
    whole = Network(frame_of(log), anchors=anchors)
    for topic in (None, "code"):
        time = random.choice([row.time for row in log if row.time >= log[0].time]) + random.choice(
            [0, DAY / 2]
        )
        stood = standing_at(log, time, topic)
        if not stood or not {*anchors} <= {user for row in stood for user in row[:2]}:
            continue
        built, view = Network(frame_of(stood), anchors=anchors), {"as_of": time, "topic": topic}
        for source in (None, "u1"):
            pd.testing.assert_frame_equal(whole.reputation(source, **view), built.reputation(source, at=time))
            for target in (f"u{number}" for number in range(10)):
                assert whole.verdict(source, target, **view) == built.verdict(source, target, at=time)
        pairs = [("u1", "u2"), ("u3", "u4")]
        pd.testing.assert_frame_equal(whole.verdict_many(pairs, **view), built.verdict_many(pairs, at=time))


@pytest.mark.parametrize("seed", range(6))
def test_a_log_with_distinct_times_gives_the_same_history_in_any_order(seed):
    log = random_log(seed)
    for _ in range(2):
        network = Network(frame_of(log + log[:5]))
        assert spans_of(network.history()) == spans_in_order(log)
        assert spans_of(network.history("u1")) == [span for span in spans_in_order(log) if span[0] == "u1"]
        assert spans_of(network.history(target="u2")) == [
            span for span in spans_in_order(log) if span[1] == "u2"
        ]
        assert sorted(spans_of(network.ties())) == sorted(standing_at(log))
        Random(seed).shuffle(log)


def test_of_equal_times_the_last_row_wins_in_the_past_too():
    rows = [Row("a", "b", strength, START) for strength in (1, 0.5, -1)] + [Row("a", "b", 1, START + DAY)]
    network = Network(frame_of(rows).dropna(axis=1))
    assert network.history()["strength"].tolist() == [1, 0.5, -1, 1]
    assert network.verdict("a", "b", as_of=START).verdict == "distrusted"


def test_a_mutual_tie_has_its_history_both_ways():
    network = Network(
        frame_of([Row("a", "b", 1, START), Row("a", "b", -1, START + DAY)]).dropna(axis=1), undirected=True
    )
    assert network.verdict("b", "a", as_of=START).verdict == "trusted"


@pytest.mark.parametrize("limit", [1, 3])
def test_history_and_changes_page_without_gap_or_overlap(limit):
    context = Network(frame_of(random_log(1, distinct_times=False)))._context
    for question, kind, asked in (
        (history, history.HistoryQuery, {}),
        (changes, changes.ChangesQuery, {"since": 0}),
    ):
        rows, cursor = [], ""
        while cursor is not None:
            page = question.answer(context, kind.of(limit=limit, cursor=cursor, **asked))
            rows, cursor = rows + page["results"], page["next_cursor"]
        assert len(rows) > limit
        assert rows == question.answer(context, kind.of(limit=None, **asked))["results"]


def test_ties_have_a_note_and_a_topic_only_if_some_tie_has_one(appeal):
    assert list(appeal.ties()) == ["source", "target", "strength", "time", "note", "topic"]
    assert list(Network(APPEAL.iloc[:, :4]).ties()) == ["source", "target", "strength", "time"]
    assert list(Network(APPEAL.iloc[:1, :3]).history())[3:] == ["time", "note", "topic", "since", "until"]
    assert spans_of(pickle.loads(pickle.dumps(appeal)).history()) == spans_of(appeal.history())


def test_a_note_that_is_too_long_is_cut_with_a_warning():
    with pytest.warns(TrusthopWarning, match="more than 1,000 characters in 2 rows"):
        network = Network(
            pd.DataFrame({"source": "a", "target": "b", "strength": [1, -1], "comment": "é" * 1001})
        )
    assert network.history()["note"].tolist() == ["é" * 1000] * 2


def test_a_reason_that_sounds_like_distrust_is_a_note_beside_a_strength_and_a_question_without():
    ties = pd.DataFrame(
        {"source": "a", "target": ["b", "c"], "strength": [1, -1], "reason": ["helpful", "spam"]}
    )
    assert Network(ties).ties()["note"].tolist() == ["helpful", "spam"]
    with pytest.raises(InputError, match="may change what a tie means"):
        Network(ties.drop(columns="strength"))


def test_a_column_named_topic_can_still_hold_the_items_of_ratings():
    with pytest.warns(TrusthopWarning):
        network = Network(ratings=pd.DataFrame({"user": ["a"], "topic": ["t1"], "rating": [4]}))
    assert network.item("t1").ratings == 1


def test_few_views_are_kept_and_an_erasure_drops_them():
    snapshot = Network(APPEAL)._context.snapshot
    kept = [weakref.ref(view_of(snapshot, 1_690_000_000 + day, None).ties) for day in range(30)]
    gc.collect()
    assert sum(each() is not None for each in kept) == 4
    snapshot = apply_change(snapshot, change_of(delete_users=["sam"]), 1)
    gc.collect()
    assert not any(each() for each in kept)
    assert "sam" not in view_of(snapshot, 1_690_000_029, None).users
