from dataclasses import replace

import numpy as np
import pytest

from tests.networks import network_of
from tests.support.models import asking
from trusthop.evaluation.metrics import rmse
from trusthop.recommend.regression import estimates, fit_regression
from trusthop.snapshot.snapshot import Scale

RATINGS = [("a", "x", 2), ("a", "z", 4), ("b", "x", 1), ("b", "y", 5), ("c", "y", 2), ("c", "z", 4)]
NETWORK = network_of(("a", "b", 0.8), ("b", "c"), ("d", "b"), ratings=RATINGS)


def paper(network, user, item):
    return asking(network, max_length=2).predict(user, item, model="paper")


def test_equation_8_weighs_deviations_by_stated_and_inferred_trust():
    # b has indegree 2, the largest, so a trusts c by (1 - 1/2 + 2 * (1/2) / 3) * 0.8.
    inferred = (0.5 + 1 / 3) * 0.8
    answer = paper(NETWORK, "a", "y")
    assert answer.rating == pytest.approx(3 + (0.8 * (5 - 3) + inferred * (2 - 3)) / (0.8 + inferred))
    assert [(c.user, c.path) for c in answer.contributors] == [("b", ["a", "b"]), ("c", ["a", "b", "c"])]


@pytest.mark.parametrize(("user", "cause"), [("c", "nobody whom the user trusts"), ("d", "has no ratings")])
def test_equation_8_falls_back_to_the_global_mean_and_says_why(user, cause):
    answer = paper(NETWORK, user, "x")
    assert (answer.rating, answer.covered, answer.contributors) == (pytest.approx(3), False, [])
    assert "global mean" in answer.basis
    assert cause in answer.basis


def test_equation_8_is_clipped_to_the_scale():
    network = network_of(("a", "b"), ratings=[("a", "x", 5), ("b", "x", 1), ("b", "y", 5)])
    assert paper(network, "a", "y").rating == 5
    assert paper(replace(network, declared_scale=Scale(0, 10)), "a", "y").rating == 7


def test_a_users_own_rating_is_shown_but_is_no_contributor():
    answer = paper(NETWORK, "a", "x")
    assert (answer.own_rating, [contributor.user for contributor in answer.contributors]) == (2, ["b"])


def test_the_blend_follows_like_minded_raters_where_there_are_no_ties(community, fitted):
    camps = {"p": (5, 1), "q": (1, 5)}
    ratings = [
        (f"{camp}{number}", f"i{item}", tastes[item % 2])
        for camp, tastes in camps.items()
        for number in range(8)
        for item in range(8)
        if number or item
    ]
    network = network_of(ratings=ratings)
    liked, disliked = (asking(network, fitted).predict(user, "i0").rating for user in ("p0", "q0"))
    assert liked > disliked + 0.5


def test_the_regression_learns_a_curve_that_no_line_fits():
    rng = np.random.default_rng(0)
    signals = rng.normal(size=(4000, 2))
    targets = np.abs(signals[:, 0]) + signals[:, 1]
    regression = fit_regression(signals[:3000], targets[:3000], np.zeros(2), rng)
    assert rmse(estimates(regression, signals[3000:]), targets[3000:]) < 0.1


def test_a_handful_of_examples_hardly_moves_the_starting_weights():
    signals, start = np.array([[1.0, 0], [0, 1], [-1, 0]]), np.array([1.0, 1.0])
    regression = fit_regression(signals, np.array([-2.0, -2, 2]), start, np.random.default_rng(0))
    assert regression[0, :2] == pytest.approx(start, abs=0.01)
