from dataclasses import replace

import numpy as np
import pytest

from tests.networks import network_of
from tests.support.models import asking
from trusthop.errors import InputError
from trusthop.evaluation.fake_raters import ring_of_raters
from trusthop.recommend.guard import MARGIN, voices_of
from trusthop.recommend.popularity import popularity_of
from trusthop.snapshot.changes import apply_change
from trusthop.snapshot.matrix import Matrix

HONEST = [f"k{number}" for number in range(30)]
TOWN = replace(
    network_of(
        *(("anchor", user) for user in HONEST),
        ratings=[(user, "good", 4) for user in HONEST[1:21]] + [(user, "poor", 1) for user in HONEST[10:20]],
    ),
    anchors=("anchor",),
)


def attacked(network, fakes, item, fooled=0):
    return apply_change(network, ring_of_raters(network, fakes, [item], np.random.default_rng(0), fooled), 1)


def test_fake_raters_lift_the_blend_but_the_guarded_rating_only_by_its_margin():
    before, after = (asking(each) for each in (TOWN, attacked(TOWN, 200, "poor")))
    clean, answer = before.predict("k0", "poor").rating, after.predict("k0", "poor", model="guarded")
    assert answer.blend_rating == after.predict("k0", "poor").rating > clean + 2
    # The fakes are most of this network, so they also move the overall mean.
    assert answer.rating < clean + 1
    assert (answer.model, answer.discounted) == ("guarded", 200)
    assert "discounted 200 raters" in repr(answer)


@pytest.mark.parametrize("fakes", [30, 60])
def test_the_rise_is_bounded_with_fitted_weights_too(community, fitted, fakes):
    network = replace(community, anchors=("u1", "u2", "u3"))
    means = [np.mean(community.ratings.transposed.row(item)[1]) for item in range(len(community.items))]
    item = community.items[int(np.argmin(means))]
    pairs = [(user, item) for user in community.users.ids]
    before, after = (
        asking(each, fitted).predict_many(pairs, model="guarded")
        for each in (network, attacked(network, fakes, item))
    )
    rise = (after[["rating", "blend_rating"]] - before[["rating", "blend_rating"]]).mean()
    assert rise["rating"] < 3 * MARGIN * community.ratings.values.std()
    assert rise["blend_rating"] > 2 * rise["rating"]


def test_fake_raters_buy_the_top_of_the_blends_list_but_not_of_the_guarded_one():
    network = asking(attacked(TOWN, 200, "poor"))
    answer = network.recommend("k0", model="guarded")
    assert [(each.item, each.discounted) for each in answer.results] == [("good", 200), ("poor", 200)]
    assert answer.blend_items == [each.item for each in network.recommend("k0").results]
    assert network.recommend("k0").blend_items is None


def test_with_a_full_voice_for_every_rater_the_guard_changes_nothing():
    network = asking(TOWN)
    answer = network.predict("k1", "poor", model="guarded")
    assert (answer.rating, answer.discounted) == (network.predict("k1", "poor").rating, 0)


def test_the_voices_behind_one_tie_do_not_grow_with_the_ring(community):
    network = replace(community, anchors=("u1",))
    honest = len(network.users)
    assert not voices_of(attacked(network, 100, "i1"))[honest:].any()
    few, many = (voices_of(attacked(network, fakes, "i1", fooled=1))[honest:].sum() for fakes in (100, 1000))
    assert many <= 1.01 * few


def test_a_user_whom_an_anchor_distrusts_has_no_voice_and_lends_none():
    ties = ("anchor", "friend"), ("friend", "crook"), ("crook", "puppet"), ("anchor", "crook", -1)
    network = network_of(*ties).with_anchors(["anchor"])
    assert dict(zip(network.users.ids, voices_of(network), strict=True)) == {
        "anchor": 1,
        "crook": 0,
        "friend": 1,
        "puppet": 0,
    }


def test_with_no_anchors_the_guard_says_how_to_name_them(community):
    network = asking(community)
    for ask in (
        lambda: network.predict("u1", "i1", model="guarded"),
        lambda: network.recommend("u1", model="guarded"),
    ):
        with pytest.raises(InputError, match=r"trusthop anchors.*--anchors"):
            ask()


def test_old_likes_with_a_voice_do_not_license_a_burst_of_fakes_in_a_trend():
    # Item 0 was liked by 50 long ago, and by 50 fakes today. Item 1 was liked by 3 today.
    items, days = np.repeat([0, 0, 1], [50, 50, 3]), np.repeat([0, 1000.0, 1000], [50, 50, 3])
    ratings = Matrix.of(np.arange(103), items, np.ones(103), (103, 2), {"time": days * 86400})
    voices = np.repeat([1.0, 0, 1], [50, 50, 3])
    assert [popularity_of(ratings, 1, np.zeros(2), each).orders[-1][0] for each in (None, voices)] == [0, 1]
