import json
from dataclasses import replace
from math import log2

import numpy as np
import pandas as pd
import pytest

from tests.networks import change_of, network_of
from tests.support.models import asking
from trusthop.errors import InputError, TooMuchWorkError
from trusthop.evaluation import fake_raters
from trusthop.evaluation.lists import recommend_split
from trusthop.evaluation.metrics import mae, ndcg, recall, rmse
from trusthop.evaluation.peers import peer_lists, tuned
from trusthop.evaluation.protocol import PEER_NAMES, Protocol
from trusthop.evaluation.ratings import predict_split
from trusthop.evaluation.splits import latest_ratings, newcomer_folds, rating_folds, tie_folds
from trusthop.evaluation.tasks import evaluate
from trusthop.evaluation.ties import estimate_split
from trusthop.progress import silent
from trusthop.recommend.statistics import Statistics
from trusthop.snapshot.changes import apply_change
from trusthop.snapshot.snapshot import snapshot_of
from trusthop.trust.settings import TrustSettings

SETTINGS = TrustSettings()


def first_fold(snapshot):
    return next(rating_folds(snapshot, 5, 0))


def with_values(matrix, rows, columns, value):
    return matrix.edited(rows, columns, np.full(len(rows), float(value)))


def test_metrics_match_values_worked_by_hand():
    predicted, actual = np.array([1.0, 2, 7]), np.array([1.0, 5, 3])
    assert (mae(predicted, actual), rmse(predicted, actual)) == pytest.approx((7 / 3, (25 / 3) ** 0.5))
    assert recall([1, 2, 3], {3, 4}) == 0.5
    assert ndcg([1, 2, 3], {2, 9}, 3) == pytest.approx((1 / log2(3)) / (1 + 1 / log2(3)))


def test_folds_test_each_rating_once_and_never_train_on_it(community):
    tested = []
    for split in rating_folds(community, 5, 3):
        pairs = list(zip(split.rows.tolist(), split.columns.tolist(), strict=True))
        assert all(split.training.ratings.get(*pair) is None for pair in pairs)
        assert len(pairs) + len(split.training.ratings) == len(community.ratings)
        tested += pairs
    assert len(set(tested)) == len(tested) == len(community.ratings)


def test_no_test_rating_reaches_a_prediction(community):
    split = first_fold(community)
    settings = TrustSettings(weight="gamma")
    poisoned = replace(community, ratings=with_values(community.ratings, split.rows, split.columns, 1000))
    clean, dirty = (predict_split(first_fold(data), settings, silent) for data in (community, poisoned))
    assert (dirty.actual == 1000).all()
    assert np.array_equal(clean.predicted, dirty.predicted)


def test_no_test_rating_reaches_a_recommendation(community):
    split = first_fold(community)
    lists = []
    for value in (5, 1000):
        data = replace(community, ratings=with_values(community.ratings, split.rows, split.columns, value))
        lists.append(
            [row.lists for row in recommend_split(first_fold(data), 20, np.random.default_rng(0), silent)]
        )
    assert len(lists[0]) == 20
    assert lists[0] == lists[1]


def test_no_hidden_strength_reaches_an_estimate(community):
    split = next(tie_folds(community, 0))
    poisoned = replace(community, ties=with_values(community.ties, split.rows, split.columns, -0.123))
    clean, dirty = (estimate_split(next(tie_folds(data, 0)), silent) for data in (community, poisoned))
    assert (dirty[:, 0] == -0.123).all()
    assert np.array_equal(clean[:, 1:], dirty[:, 1:])


def test_leaving_one_out_sees_the_other_ratings_but_not_its_own(community):
    split = first_fold(community)
    poisoned = replace(
        community, ratings=with_values(community.ratings, split.rows[:1], split.columns[:1], 99)
    )
    clean, dirty = (predict_split(first_fold(data), SETTINGS, silent, data) for data in (community, poisoned))
    assert np.array_equal(clean.predicted[0, :3], dirty.predicted[0, :3])
    assert clean.predicted[0, 3] == pytest.approx(dirty.predicted[0, 3])
    assert not np.allclose(clean.predicted[1:], dirty.predicted[1:])

    for place in range(0, len(split.rows), 20):
        user, item = community.users[split.rows[place]], community.items[split.columns[place]]
        rest = apply_change(community, change_of(delete_ratings=[(user, item)]), 1)
        assert clean.predicted[place, 3] == pytest.approx(
            asking(rest, None).predict(user, item, model="paper").rating
        )


def test_the_model_without_trust_is_the_model_of_the_same_data_with_no_ties(community):
    alone = replace(community, ties=community.ties.where(np.zeros(len(community.ties), bool)), tie_lines=None)
    tied, untied = (predict_split(first_fold(data), SETTINGS, silent) for data in (community, alone))
    assert np.array_equal(tied.predicted[:, 2], untied.predicted[:, 0])


def test_the_report_is_seeded_and_shows_what_trust_adds(community):
    result = evaluate(community, SETTINGS, Protocol(rounds=1, peers="none"))
    json.dumps(result, allow_nan=False)
    assert result["skipped"] == {}
    assert "5 random folds, 1 tested; seed 0" in result["ratings"]["protocol"]
    models = {name: views["all"] for name, views in result["ratings"]["models"].items()}
    assert (
        models["blend"]["coverage"] > models["stated_only"]["coverage"] > models["no_trust"]["coverage"] == 0
    )
    assert models["blend"]["rmse"] < models["paper"]["rmse"]
    again, other = (
        evaluate(community, SETTINGS, Protocol(tasks="ratings", rounds=1, seed=s)) for s in (0, 1)
    )
    assert result["ratings"] == again["ratings"]
    assert result["ratings"]["models"] != other["ratings"]["models"]


def test_a_test_file_counts_strangers_and_is_taken_out_of_training():
    network = network_of(("a", "b"), ratings=[("a", "x", 1), ("b", "x", 3), ("b", "y", 5)])
    test = pd.DataFrame(
        [("b", "y", 5), ("who", "x", 2), ("a", "what", 1)], columns=["user", "item", "rating"]
    )
    result = evaluate(network, SETTINGS, Protocol(tasks="ratings", test="test.csv"), test)["ratings"]
    assert (result["tested"], result["cold"]) == (3, 3)
    assert "1 of its pairs were taken out" in result["protocol"]
    assert result["models"]["paper"]["all"]["mae"] == pytest.approx((3 + 0 + 1) / 3)


def test_ties_alone_and_ratings_alone_are_measured_as_far_as_they_go(community):
    ties = evaluate(network_of(("a", "b"), ("b", "c"), ("a", "c")), SETTINGS, Protocol())
    assert ties["suggestions"]["models"]["flow"]["all"]["recall"] == pytest.approx(1 / 3)
    assert set(ties["skipped"]) == {"ratings", "recommendations", "strengths"}
    ratings = evaluate(network_of(ratings=[("a", "x", 0), ("b", "x", 0)]), SETTINGS, Protocol())
    assert ratings["ratings"]["models"]["blend"]["all"]["rmse"] == 0
    assert set(ratings["skipped"]) == {"suggestions", "strengths", "verdicts"}
    with pytest.raises(InputError, match="fewer than 2 ratings"):
        evaluate(network_of(ratings=[("a", "x", 1)]), SETTINGS, Protocol())


def test_too_much_enumeration_is_refused_before_any_work(community):
    with pytest.raises(TooMuchWorkError, match="exact"):
        evaluate(community, TrustSettings(method="all", max_length=20), Protocol())


def test_a_split_by_time_hides_the_latest_ratings_and_the_ties_that_are_as_late():
    days = [1.0, 2, 3, 3, np.nan]
    ratings = pd.DataFrame({"user": [*"abcde"], "item": "x", "rating": 3.0, "time": days})
    ties = pd.DataFrame({"source": [*"abcde"], "target": "z", "strength": 1.0, "time": days})
    split = latest_ratings(snapshot_of(ties, ratings), 0.2)
    assert split.rows.tolist() == [2, 3]
    assert split.training.ratings.rows.tolist() == split.training.ties.rows.tolist() == [0, 1, 4]


def test_a_newcomer_keeps_their_ties_and_none_of_their_ratings(community):
    split = next(newcomer_folds(community, 0))
    assert not split.training.ratings.counts[split.rows].any()
    assert split.training.ties.counts[split.rows].all()
    assert len(split.rows) == community.ratings.counts[np.unique(split.rows)].sum()


@pytest.mark.parametrize("name", PEER_NAMES)
def test_each_peer_finds_the_missing_item_of_a_users_camp(name):
    ratings = [
        (f"{camp}{user}", f"{camp}{item}", 5) for camp in "pq" for user in range(60) for item in range(5)
    ]
    network = network_of(ratings=ratings[1:])
    choice = tuned(name, lambda choice: 0)
    (listed,) = peer_lists(name, choice, Statistics(network), [network.user("p0")], 1)
    assert network.items.take(listed) == ["p0"]


def test_tuning_finds_the_best_value_of_each_setting():
    best = tuned("rp3beta", lambda choice: choice["alpha"] - choice["beta"] + (choice["reads"] == "liked"))
    assert best == {"reads": "liked", "beta": 0, "alpha": 1}


def test_an_attack_shows_what_fakes_move_and_what_the_guard_costs(community, monkeypatch):
    monkeypatch.setattr(fake_raters, "RINGS", (30,))
    monkeypatch.setattr(fake_raters, "FOOLED", 0)
    monkeypatch.setattr(fake_raters, "_USERS", 20)
    result = evaluate(community, SETTINGS, Protocol(tasks="ratings", rounds=1, attack=True))
    json.dumps(result, allow_nan=False)
    rises = {name: views["all"]["rise"] for name, views in result["fake_raters"]["models"].items()}
    assert rises["blend"] > rises["guarded"] + 0.2
    assert {"guarded", "biases"} <= result["ratings"]["models"].keys()
    assert "the 20 most trusted users" in result["fake_raters"]["protocol"]
