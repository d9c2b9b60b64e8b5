"""The paper's study, on networks small enough to work out by hand and on the paper's own data."""

import math
import random

import pytest

from tests.networks import network_of
from trusthop.errors import InputError
from trusthop.evaluation.paper import comparison, published
from trusthop.evaluation.paper.experiment import design_study
from trusthop.evaluation.paper.published import Counts
from trusthop.evaluation.paper.study import run_study
from trusthop.evaluation.paper.subsets import connected_sample, paper_subset
from trusthop.loaders.files import read_files
from trusthop.loaders.options import FileOptions
from trusthop.trust.settings import TrustSettings


def study_of(network, *lengths, **options):
    return run_study(network, design_study(TrustSettings(), lengths, **options))


def row_of(rows, variant, **wanted):
    (row,) = (
        row
        for row in rows
        if str(row.variant) == variant and all(getattr(row, name) == value for name, value in wanted.items())
    )
    return row


def figures(study):
    rows = [*study.inference, *study.accuracy, *study.sensitivity]
    return [value for row in rows for name, value in vars(row).items() if name != "seconds"]


def random_community(users=40, ties=200, seed=1):
    generator = random.Random(seed)
    pairs = generator.sample([(a, b) for a in range(users) for b in range(users) if a != b], ties)
    rated = generator.sample([(user, item) for user in range(users) for item in range(20)], 4 * users)
    return (
        [(f"u{a}", f"u{b}", generator.choice([1, 1, 0.5, 0, -1])) for a, b in pairs],
        [(f"u{user}", f"i{item}", generator.randint(1, 5)) for user, item in rated],
    )


# a trusts b at 1 and, through b, c at 1 - 1/2 + 1/4; d is distrusted, and has one rating. The eight ratings
# add up to 25. The offsets are (2 + 0.75 * 1) / 1.75 = 11/7 for (a, x), -2 for (a, y) and 1 for (b, x).
ERRORS = {
    "strict": [0, -3.5, -3, 9 / 7, 17 / 7, -1, 9 / 7, 17 / 7],
    "user-mean": [0, -3.5, -3, 3, 4, -2, 2, 17 / 7],
    "covered": [4 / 7, -3, -1],
}


@pytest.mark.parametrize("protocol", ERRORS)
def test_each_protocol_gives_the_errors_worked_out_by_hand(protocol):
    ratings = [("a", "x", 5), ("a", "y", 5), ("b", "x", 5), ("a", "z", 2), ("b", "y", 1)]
    ratings += [("c", "x", 4), ("c", "w", 2), ("d", "x", 1)]
    network = network_of(("a", "b"), ("b", "c"), ("a", "d", -1), ratings=ratings)
    row = row_of(study_of(network, 2).accuracy, "all delta", protocol=protocol)
    errors = ERRORS[protocol]
    assert row.mae == pytest.approx(sum(map(abs, errors)) / len(errors))
    assert row.rmse == pytest.approx(math.sqrt(sum(error**2 for error in errors) / len(errors)))
    assert row.coverage_pct == pytest.approx(100 * 3 / 8)


def test_with_nothing_covered_the_covered_protocol_has_no_error_to_give():
    network = network_of(("a", "b"), ratings=[("a", "x", 1), ("b", "y", 3)])
    accuracy = study_of(network, 2).accuracy
    assert row_of(accuracy, "h2 delta", protocol="covered").mae is None
    assert row_of(accuracy, "h2 delta", protocol="strict").mae == 2


def test_an_edge_that_h1_misses_counts_with_its_whole_value():
    # At a, the mean indegree is 2, so h1 does not go on from s through weak to t.
    ties = [("s", "a"), ("a", "weak"), ("a", "hub"), ("x", "hub"), ("y", "hub"), ("weak", "t")]
    rows = study_of(network_of(*ties), 3).inference
    h1, h2 = row_of(rows, "h1 indegree"), row_of(rows, "h2 indegree")
    assert (row_of(rows, "all delta").edges, h1.edges, h2.edges) == (10, 9, 10)
    assert (h1.paths, h1.edges_missed_pct, h1.score_pct) == (3, 10, 10)
    assert h1.density == pytest.approx(9 / (7 * 6))
    assert h1.mean_error == pytest.approx(1 - 2 / 3 + 2 * (1 / 3) / (3 + 1))
    assert (h2.score_pct, h2.mean_error) == (0, 0)


def test_figures_do_not_depend_on_how_many_sources_are_held_at_once(monkeypatch):
    ties, ratings = random_community()
    network = network_of(*ties, ratings=ratings)
    whole = study_of(network, 4)
    monkeypatch.setattr(comparison, "PAIRS_AT_ONCE", 100)
    assert figures(study_of(network, 4)) == pytest.approx(figures(whole))
    assert row_of(whole.inference, "h1 gamma").score_pct > 0


def test_where_only_all_is_too_costly_the_heuristics_keep_their_scores():
    ties, ratings = random_community(ties=400)
    network = network_of(*ties, ratings=ratings)
    whole = study_of(network, 5)
    for max_work in (1e6 * 0.8**step for step in range(30)):
        limited = study_of(network, 5, max_work=max_work)
        if limited.inference[0].skipped:
            break
    optimum, h1 = row_of(limited.inference, "all delta"), row_of(limited.inference, "h1 indegree")
    assert (optimum.paths, optimum.edges) == (None, whole.inference[0].edges)
    assert h1.score_pct == row_of(whole.inference, "h1 indegree").score_pct > 0
    assert row_of(limited.accuracy, "all delta", protocol="strict") == whole.accuracy[0]


def test_accuracy_is_measured_at_the_longest_length_that_has_every_cell():
    users = [f"u{user}" for user in range(30)]
    ties = [(a, b) for a in users for b in users if a != b]
    study = study_of(network_of(*ties, ratings=[(user, "x", 1) for user in users]), 2, 3, 12)
    assert [row.skipped for row in study.inference] == [False] * 14 + [True] * 7
    assert {row.max_length for row in study.accuracy} == {3}
    assert "7 of 30 cells were skipped" in study.notes[0]


def test_the_subset_takes_the_component_before_users_without_ratings_leave():
    ties = [("d", "c"), ("p", "q"), ("c", "silent"), ("silent", "a"), ("d", "a")]
    subset = paper_subset(network_of(*ties, ratings=[(user, f"of {user}", 1) for user in "acdpq"]))
    assert (subset.users.ids, subset.items.ids) == (["a", "c", "d"], ["of a", "of c", "of d"])
    assert (subset.ties.columns.tolist(), subset.tie_lines.tolist()) == ([0, 1], [4, 0])


def test_a_sample_is_connected_and_follows_the_seed_not_the_order_of_the_file():
    ties, ratings = random_community(users=200, ties=700)
    sample = connected_sample(network_of(*ties, ratings=ratings), 50, seed=3)
    again = connected_sample(network_of(*ties[::-1], ratings=ratings[::-1]), 50, seed=3)
    other = connected_sample(network_of(*ties, ratings=ratings), 50, seed=4)
    assert sample.users.ids == again.users.ids != other.users.ids
    inside = [(a, b) for a, b, _ in ties if a in sample.users and b in sample.users]
    assert (len(sample.users), len(sample.ties)) == (50, len(inside))
    reached = {sample.users[0]}
    for _ in range(50):
        reached.update(user for tie in inside if reached.intersection(tie) for user in tie)
    assert len(reached) == 50


def test_a_sample_larger_than_any_connected_group_is_refused():
    with pytest.raises(InputError, match="largest connected group of users has 3"):
        connected_sample(network_of(("a", "b"), ("b", "c"), ("x", "y")), 4, seed=0)


def test_a_sample_of_epinions_has_about_the_shape_of_the_papers(data):
    files = FileOptions(ties=data("epinions/trust_data.txt"), ratings=data("epinions/ratings_data.txt"))
    sample = connected_sample(read_files(files).snapshot, 3446, seed=0)
    assert Counts.of(sample) == pytest.approx(published.EPINIONS_COUNTS, rel=0.07)


@pytest.fixture(scope="module")
def filmtrust(data):
    files = FileOptions(ties=data("filmtrust/trust.txt"), ratings=data("filmtrust/ratings.txt"))
    return study_of(read_files(files).snapshot, subset="paper")


@pytest.mark.parametrize(("length", "variant"), published.INFERENCE, ids=str)
def test_each_row_of_the_papers_table_is_reproduced(filmtrust, length, variant):
    ours = row_of(filmtrust.inference, str(variant), max_length=length)
    papers = published.INFERENCE[length, variant]
    counts, score, error = (0.007, 0.52, 0.007) if variant.weight == "gamma" else (0, 0.002, 0.001)
    if length > 4:
        score = 0.9 if variant.weight == "gamma" else 0.05
    assert (ours.paths, ours.edges) == pytest.approx((papers.paths, papers.edges), rel=counts, abs=0)
    assert ours.density == pytest.approx(papers.density, rel=counts, abs=0.0001)
    assert ours.score_pct == pytest.approx(papers.score_pct, abs=score)
    assert ours.mean_error == pytest.approx(papers.mean_error, abs=error)


def test_the_papers_accuracy_is_reproduced_under_the_user_mean_protocol(filmtrust):
    assert filmtrust.on_papers_data
    for variant, papers in published.ACCURACY.items():
        ours = row_of(filmtrust.accuracy, str(variant), protocol="user-mean")
        assert (ours.mae, ours.rmse) == pytest.approx((papers.mae, papers.rmse), abs=0.003)
        assert ours.coverage_pct == pytest.approx(papers.coverage_pct, abs=0.02)


def test_density_falls_as_alpha_rises(filmtrust):
    edges = {row.alpha: row.edges for row in filmtrust.sensitivity}
    assert list(edges) == [10, 20, 30, 40, 50, 60, 70, 80, 90]
    assert list(edges.values()) == sorted(edges.values(), reverse=True)
    assert (edges[50], edges[70]) == (46_161, 43_063)
