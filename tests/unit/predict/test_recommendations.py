import numpy as np
import pytest
from scipy.sparse import csr_array

from tests.networks import change_of, network_of
from tests.support.models import asking
from trusthop.errors import NotFoundError
from trusthop.recommend.item_model import ease
from trusthop.snapshot.changes import apply_change

CROWD = [(f"k{number}", "hit", 5) for number in range(20)] + [
    (f"k{number}", "flop", 1) for number in range(30)
]
NETWORK = network_of(
    ("newcomer", "friend"),
    ("stranger", "friend", -1),
    ratings=[
        *CROWD,
        ("friend", "gem", 5),
        ("friend", "dud", 1),
        ("k1", "runner-up", 4),
        ("k2", "runner-up", 4),
    ],
    users=["nobody"],
)


def items_of(answer):
    return [result.item for result in answer.results]


@pytest.fixture(params=[True, False], ids=["fitted", "stand-in"])
def weights(request, fitted):
    return fitted if request.param else None


def test_rated_items_are_left_out_and_ratings_are_the_predictions(community, weights):
    answer = asking(community, weights).recommend("u5", limit=1000)
    own = {community.items[item] for item in community.ratings.row(community.user("u5"))[0]}
    assert sorted(items_of(answer)) == sorted({*community.items.ids} - own)
    for result in answer.results[:10]:
        single = asking(community, weights).predict("u5", result.item)
        assert (result.rating, result.contributor_count) == (single.rating, single.contributor_count)
        assert result.contributors == single.contributors[:5]


def test_a_shorter_list_is_the_start_of_a_longer_one(community, weights):
    short, long = (items_of(asking(community, weights).recommend("u5", limit)) for limit in (3, 20))
    assert short == long[:3]


def test_a_user_with_ties_but_no_ratings_gets_what_the_trusted_liked(weights):
    answer = asking(NETWORK, weights).recommend("newcomer")
    first = answer.results[0]
    assert (answer.personal, first.item, first.contributors[0].user) == (True, "gem", "friend")
    assert "trusts" in first.basis
    assert items_of(answer).index("hit") < items_of(answer).index("dud")


def test_a_user_with_neither_gets_what_is_widely_liked_and_is_told_so(weights):
    answer = asking(NETWORK, weights).recommend("nobody")
    assert (answer.personal, answer.results[0].item) == (False, "hit")
    assert all(
        "fallback" in result.basis and "no ratings and no ties" in result.basis for result in answer.results
    )


def test_distrust_recommends_nothing(weights):
    assert not asking(NETWORK, weights).recommend("stranger").personal


def test_a_new_tie_or_rating_changes_the_list_at_once(weights):
    tied = apply_change(NETWORK, change_of(put_ties=[("nobody", "friend", 1)]), 1)
    assert items_of(asking(tied, weights).recommend("nobody"))[0] == "gem"
    rated = apply_change(tied, change_of(put_ratings=[("nobody", "gem", 4)]), 2)
    assert "gem" not in items_of(asking(rated, weights).recommend("nobody"))


def test_items_and_exclude_narrow_the_list(weights):
    def listed(**options):
        return items_of(asking(NETWORK, weights).recommend("k25", **options))

    assert listed(items=["dud", "hit", "hit", "flop"]) == ["hit", "dud"]
    assert listed(items=["dud", "hit"], exclude=["hit", "never heard of"]) == ["dud"]
    assert listed(items=[]) == []
    assert "hit" not in listed(exclude=["hit"])
    with pytest.raises(NotFoundError, match="never heard of"):
        listed(items=["never heard of"])


def test_with_no_ratings_there_is_nothing_to_recommend(weights):
    assert asking(network_of(("a", "b")), weights).recommend("a").results == []


def test_scores_fall_along_the_list_and_do_not_depend_on_the_other_candidates(community, weights):
    network = asking(community, weights)
    results = network.recommend("u5").results
    assert [each.score for each in results] == sorted((each.score for each in results), reverse=True)
    assert network.recommend("u5", items=[results[3].item]).results[0].score == pytest.approx(
        results[3].score
    )


def test_many_lists_are_the_single_ones_in_the_order_asked(community, weights, monkeypatch):
    monkeypatch.setattr("trusthop.recommend.lists._USERS_AT_ONCE", 2)
    network, users = asking(community, weights), ["u7", "a guest", "u2", "u7", "u1"]
    expected = [
        (user, each.item, rank, each.score, each.rating, each.basis)
        for user in users
        for rank, each in enumerate(network.recommend(user, 4, exclude=["i1"], allow_unknown=True).results, 1)
    ]
    frame = network.recommend_many(users, 4, exclude=["i1"])
    assert list(frame.columns) == ["user", "item", "rank", "score", "rating", "basis"]
    assert list(frame.itertuples(index=False)) == expected
    assert network.recommend_many([]).dtypes.equals(frame.dtypes)


def test_a_guest_and_a_new_item_are_refused_unless_they_are_allowed(weights):
    network = asking(NETWORK, weights)
    with pytest.raises(NotFoundError, match="guest"):
        network.recommend("guest")
    answer = network.recommend("guest", allow_unknown=True)
    assert (items_of(answer), answer.personal) == (items_of(network.recommend("nobody")), False)
    among = network.recommend(
        "k25", items=["new", "hit", "new", "barred"], exclude=["barred"], allow_unknown=True
    )
    assert items_of(among) == ["hit", "new"]
    assert "the item is new" in among.results[1].basis


def test_an_item_with_a_low_predicted_rating_says_why_it_is_listed():
    hit, flop = asking(NETWORK).recommend("friend", items=["hit", "flop"]).results
    assert flop.rating < 3 < hit.rating
    assert "below the user's mean of 3.00" in flop.basis
    assert "below" not in hit.basis


def test_the_item_model_follows_its_items_when_a_deletion_renumbers_them(community, fitted):
    fewer = apply_change(community, change_of(delete_items=["i1", "i10"]), 1)
    items, places = fitted["ranking"].locate(fewer.items)
    names = community.items.take(fitted["ranking"].model.items)
    assert [fewer.items.find(name) for name in names] == items.tolist()
    assert all(places[item] == place for place, item in enumerate(items) if item >= 0)
    listed = items_of(asking(fewer, fitted).recommend("u5", 1000))
    assert len(listed) == len(set(listed)) == len(fewer.items) - fewer.ratings.count(fewer.user("u5"))


def test_ease_is_the_ridge_regression_of_each_item_on_the_others():
    seen = (np.random.default_rng(0).random((40, 6)) < 0.4).astype(np.float32)
    weights = ease(csr_array(seen), 5.0)
    for item in range(6):
        others = np.delete(seen, item, axis=1)
        solved = np.linalg.solve(others.T @ others + 5 * np.eye(5), others.T @ seen[:, item])
        assert weights[:, item] == pytest.approx(np.insert(solved, item, 0), abs=1e-5)
