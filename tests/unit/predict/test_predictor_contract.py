"""What every rating predictor promises, through the service that the API and the commands call."""

import json
from dataclasses import asdict, replace
from itertools import pairwise

import pytest

from tests.networks import change_of, network_of
from tests.support.models import asking, fit
from trusthop.answers import MOST_CONTRIBUTORS
from trusthop.errors import InputError, NotFoundError, TooMuchWorkError
from trusthop.snapshot.changes import apply_change
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.snapshot import Scale
from trusthop.trust.engine import engine_for
from trusthop.trust.settings import TrustSettings

SETTINGS = TrustSettings()
CHAIN = (("a", "b"), ("b", "c"))
HUB = [f"k{number}" for number in range(2000)]


def rated(*values):
    pairs = [("a", "x"), ("b", "x"), ("b", "y"), ("c", "y"), ("c", "x")]
    return [(*pair, value) for pair, value in zip(pairs, values, strict=True)]


ODD_DATA = {
    "all zero": network_of(*CHAIN, ratings=rated(0, 0, 0, 0, 0)),
    "all equal": network_of(*CHAIN, ratings=rated(*[0.1] * 5)),
    "one rating": network_of(*CHAIN, ratings=[("b", "y", 3)]),
    "no ties": network_of(ratings=rated(1, 2, 5, 4, 3)),
    "only distrust": network_of(("a", "b", -1), ("a", "c", 0), ratings=rated(1, 2, 5, 4, 3)),
    "negative": network_of(*CHAIN, ratings=rated(-10, -3, -1, -7, -2)),
    "vast": network_of(*CHAIN, ratings=rated(1e12, -1e12, 1e12, 0, 1e-300)),
    "minute": network_of(("a", "b", 5e-324), ("b", "c"), ratings=rated(0, 5e-324, 0, 1e-320, 0)),
    "hub": network_of(
        *(("a", rater) for rater in HUB),
        ratings=[("a", "x", 3), *((rater, "y", 1 + len(rater)) for rater in HUB)],
    ),
}


@pytest.fixture(params=["blend", "stand-in", "paper"])
def variant(request):
    return request.param


@pytest.fixture
def ask(variant, fitted):
    def answer(snapshot, user, item, weights=fitted, **options):
        model = "paper" if variant == "paper" else "blend"
        return asking(snapshot, weights if variant == "blend" else None, **options).predict(
            user, item, model=model
        )

    return answer


@pytest.mark.parametrize("name", ODD_DATA)
def test_answers_are_finite_and_inside_the_scale_on_odd_data(ask, variant, name):
    network = ODD_DATA[name]
    weights = fit(network) if variant == "blend" else None
    for user in network.users.ids[:3]:
        json.dumps(asdict(asking(network, weights).recommend(user)), allow_nan=False)
        for item in network.items.ids:
            answer = ask(network, user, item, weights)
            json.dumps(asdict(answer), allow_nan=False)
            assert network.scale.low <= answer.rating <= network.scale.high
            assert answer.basis


def test_contributors_are_the_trusted_raters_with_their_paths(ask, community):
    engine, checked = engine_for(community, SETTINGS), 0
    for user, item in zip(community.users.ids[:25], community.items.ids, strict=False):
        answer = ask(community, user, item)
        raters, ratings = community.ratings.transposed.row(community.item(item))
        expected = {}
        for rater, rating in zip(raters.tolist(), ratings.tolist(), strict=True):
            kind, value, _ = engine.between(community.user(user), rater)
            if kind in ("stated", "inferred") and value > 0:
                expected[community.users[rater]] = (kind, value, rating)
        if answer.contributors or community.ratings.counts[community.user(user)]:
            assert {c.user: (c.kind, c.trust, c.rating) for c in answer.contributors} == expected
        for contributor in answer.contributors:
            path = [community.user(id_) for id_ in contributor.path]
            assert (contributor.path[0], contributor.path[-1]) == (user, contributor.user)
            assert all(community.ties.get(*tie) > 0 for tie in pairwise(path))
            checked += 1
    assert checked > 100


def test_weights_add_up_to_one_and_effects_to_the_part_from_trust(ask, community):
    answer = ask(community, "u1", "i1")
    weights = [contributor.weight for contributor in answer.contributors]
    assert len(weights) == answer.contributor_count > 1
    assert weights == sorted(weights, reverse=True)
    assert sum(weights) == pytest.approx(1)
    assert sum(contributor.effect for contributor in answer.contributors) == pytest.approx(answer.from_trust)


def test_a_hubs_contributors_are_capped_and_counted(ask):
    answer = ask(ODD_DATA["hub"], "a", "y")
    assert (len(answer.contributors), answer.contributor_count) == (MOST_CONTRIBUTORS, 2000)


def test_covered_needs_a_trusted_rater_and_ratings_of_ones_own(ask):
    network = network_of(*CHAIN, ("new", "b"), ratings=rated(1, 2, 5, 4, 3))
    covered = {user: ask(network, user, "y").covered for user in ("a", "c", "new")}
    assert covered == {"a": True, "c": False, "new": False}


def test_a_distrusted_rater_is_no_contributor(ask):
    network = network_of(*CHAIN, ("a", "c", -0.5), ratings=rated(1, 2, 5, 4, 3))
    assert [contributor.user for contributor in ask(network, "a", "y").contributors] == ["b"]


def test_a_new_rating_moves_the_users_predictions_with_no_refit(ask, community):
    wide = replace(community, declared_scale=Scale(-10, 20))
    harsher = apply_change(wide, change_of(put_ratings=[("u1", "a new item", 1)]), 1)
    assert ask(harsher, "u1", "i2").rating < ask(wide, "u1", "i2").rating


def test_a_new_tie_moves_a_new_users_prediction_towards_the_rater(ask, community):
    ratings = [("0 new", "i1", 3), ("fan", "i1", 3), ("fan", "i2", 5), ("foe", "i1", 3), ("foe", "i2", 1)]
    before = apply_change(community, change_of(put_ratings=ratings), 1)
    fan, foe = (apply_change(before, change_of(put_ties=[("0 new", to, 1)]), 2) for to in ("fan", "foe"))
    assert ask(foe, "0 new", "i2").rating < ask(before, "0 new", "i2").rating < ask(fan, "0 new", "i2").rating


@pytest.mark.parametrize(("factor", "shift"), [(25, -25), (0.25, -0.25), (5, -15)])
def test_predictions_follow_a_change_of_scale(ask, community, factor, shift):
    old = community.ratings
    moved = Matrix.packed(old.offsets, old.columns, old.values * factor + shift, old.width)
    rescaled = replace(community, ratings=moved)
    assert ask(rescaled, "u3", "i7").rating == pytest.approx(
        ask(community, "u3", "i7").rating * factor + shift
    )


def test_many_pairs_at_once_get_the_single_answers_and_strangers_a_fallback(ask, variant, community, fitted):
    model = "paper" if variant == "paper" else "blend"
    pairs = [
        ("u3", "i1"),
        ("?", "i1"),
        ("u5", "?"),
        ("?", "?"),
        *(("u3", item) for item in community.items.ids),
    ]
    network = asking(community, fitted if variant == "blend" else None)
    frame = network.predict_many(pairs, model=model)
    assert list(zip(frame["user"], frame["item"], strict=True)) == pairs
    for pair, found in zip(pairs, frame.itertuples(), strict=True):
        assert found.rating == network.predict(*pair, model=model, allow_unknown=True).rating
        assert 1 <= found.rating <= 5
        assert ("fallback" in found.basis and "unknown" in found.basis) == ("?" in pair)


def test_only_the_stand_in_says_that_it_is_one(ask, variant, community):
    answer = ask(community, "u1", "i1")
    assert ("stand-in" in answer.basis) == (not answer.fitted) == (variant == "stand-in")


def test_answers_carry_display_names(ask):
    network = network_of(*CHAIN, ratings=[("a", "x", 1), ("c", "y", 2)], users=["z"])
    named = replace(
        network,
        user_details={"name": {"b": "Bee", "z": "Zed"}},
        item_details={"name": {"y": "Why", "x": "Ex"}},
    )
    answer = ask(named, "a", "y")
    assert (answer.names, answer.item_names) == ({"b": "Bee"}, {"y": "Why"})


def test_what_cannot_be_answered_is_refused_with_its_cause(ask, community):
    with pytest.raises(NotFoundError, match='user with the id "nobody"'):
        ask(community, "nobody", "i1")
    with pytest.raises(NotFoundError, match='item with the id "nothing"'):
        ask(community, "u1", "nothing")
    with pytest.raises(TooMuchWorkError):
        ask(community, "u1", "i1", max_work=1)
    emptied = apply_change(ODD_DATA["one rating"], change_of(delete_ratings=[("b", "y")]), 1)
    with pytest.raises(InputError, match="no ratings"):
        ask(emptied, "a", "y")
