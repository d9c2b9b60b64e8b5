import pytest

from tests.networks import network_of
from tests.support.models import asking
from trusthop.errors import NotFoundError
from trusthop.snapshot.changes import Change, apply_change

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
    tied = apply_change(NETWORK, Change(put_ties=[("nobody", "friend", 1)]), 1)
    assert items_of(asking(tied, weights).recommend("nobody"))[0] == "gem"
    rated = apply_change(tied, Change(put_ratings=[("nobody", "gem", 4)]), 2)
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
