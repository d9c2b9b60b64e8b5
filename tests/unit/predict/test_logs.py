"""Lists from a log of interactions, and from data with times."""

import numpy as np
import pandas as pd
import pytest

from trusthop import InputError, Network


def generated_plays():
    """Three camps of listeners. Each plays 8 of their camp's 15 songs, and trusts the next in the camp."""
    rng = np.random.default_rng(0)
    plays = [
        (user, 100 * (user % 3) + song, rng.integers(1, 500))
        for user in range(90)
        for song in rng.choice(15, 8, replace=False)
    ]
    ties = pd.DataFrame({"source": range(93), "target": [(user + 3) % 90 for user in range(93)]})
    return ties, pd.DataFrame(plays, columns=["user", "item", "plays"])


@pytest.fixture(scope="module", params=["counts", "clicks"])
def log(request):
    ties, plays = generated_plays()
    return (
        Network(ties, plays, implicit=True)
        if request.param == "counts"
        else Network(ties, plays[["user", "item"]])
    )


def test_everyone_is_shown_the_songs_of_their_camp_even_with_only_a_tie(log):
    lists = log.recommend_many(limit=5)
    assert len(lists) == 93 * 5
    assert (lists["item"] // 100 == lists["user"] % 3).all()
    assert lists["rating"].dtype == "float64"
    assert lists["rating"].isna().all()


def test_a_result_names_the_trusted_users_who_picked_it(log):
    first = log.recommend(90).results[0]
    counts = log.ratings(item=first.item).set_index("user")["rating"]
    assert (first.rating, first.basis.startswith("picked by users whom the user trusts")) == (None, True)
    assert all(counts[int(each.user)] == each.rating and each.effect == 0 for each in first.contributors)
    assert sum(each.weight for each in first.contributors) == pytest.approx(1)
    assert "rating" not in repr(log.recommend(90)).splitlines()[0]


@pytest.mark.parametrize("model", ["blend", "paper"])
def test_a_log_has_no_rating_to_predict(log, model):
    for ask in (
        lambda: log.predict(1, "unheard of", model=model),
        lambda: log.predict_many([(1, 100)], model=model),
    ):
        with pytest.raises(InputError, match=r"no ratings.*log of interactions"):
            ask()


def test_a_log_is_evaluated_on_all_its_held_out_interactions(log):
    result = log.evaluate(["ratings", "recommendations"], rounds=1, peers="ease")
    assert "log of interactions" in result.to_dict()["skipped"]["ratings"]
    for task in ("recommendations", "newcomers"):
        assert result[task].loc["blend", "ndcg"] > 1.5 * result[task].loc["most_liked", "ndcg"]


def generated_fashions():
    """Each week, 20 new users pick two of the 3 items in fashion. The earliest weeks have many more."""
    rng = np.random.default_rng(0)
    rows = [
        (f"{week}-{user}", f"{week // 8}-{item}", 1.6e9 + week * 604800.0)
        for week in range(48)
        for user in range(60 if week < 8 else 20)
        for item in rng.choice(3, 2, replace=False)
    ]
    return pd.DataFrame(rows, columns=["user", "item", "time"])


def test_with_times_a_guest_gets_what_is_in_fashion_and_without_them_what_was_ever_picked_most():
    picks = generated_fashions()
    timed, untimed = (
        Network(ratings=each).recommend("guest", 3, allow_unknown=True) for each in (picks, picks.iloc[:, :2])
    )
    assert [{each.item[0] for each in answer.results} for answer in (timed, untimed)] == [{"5"}, {"0"}]
    assert "recent popularity" in timed.results[0].basis


def test_a_split_by_time_trains_on_the_past_and_adds_the_rival_that_knows_of_time():
    network = Network(ratings=generated_fashions())
    table = network.evaluate("recommendations", split="time", folds=10, peers="none")["recommendations"]
    assert table.loc["blend", "ndcg"] >= 0.95 * table.loc["popular_lately", "ndcg"]
    assert table.loc["popular_lately", "ndcg"] > table.loc["most_liked", "ndcg"] + 0.5
    assert "By time" in table.attrs["protocol"]


def test_a_split_by_time_needs_times(log):
    with pytest.raises(InputError, match="needs ratings that have times"):
        log.evaluate("recommendations", split="time")
