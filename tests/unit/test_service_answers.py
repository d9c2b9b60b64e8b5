"""Paging, search and distributions, on snapshots alone."""

from dataclasses import replace
from functools import partial

import pytest

from tests.networks import change_of, network_of
from trusthop.errors import InputError
from trusthop.questions import catalogue, stated, trusted
from trusthop.questions.context import Context
from trusthop.questions.distributions import distributions_of
from trusthop.snapshot.changes import apply_change
from trusthop.trust.settings import TrustSettings

SETTINGS = TrustSettings()
STAR = network_of(*(("hub", name) for name in "bcdef"), ("other", "e"))


def trusted_by(context, source, limit, cursor=None):
    return trusted.answer(context, trusted.TrustedQuery(source=source, limit=limit, cursor=cursor or ""))


def list_ties(snapshot, source, target, limit, cursor=None):
    return stated.list_ties(
        Context.of(snapshot), stated.TiesQuery(source=source, target=target, limit=limit, cursor=cursor or "")
    )


def find_users(snapshot, prefix, limit, cursor=None):
    return catalogue.find_users(
        Context.of(snapshot), catalogue.PrefixQuery(prefix=prefix, limit=limit, cursor=cursor or "")
    )


def walk(page_of, key, cursor=None):
    page = page_of(cursor=cursor)
    rest = walk(page_of, key, page["next_cursor"]) if page["next_cursor"] else []
    return [row.id if key == "id" else row[key] for row in page["results"]] + rest


@pytest.mark.parametrize("limit", [1, 2, 5])
def test_equal_values_are_paged_by_indegree_then_id(limit):
    assert walk(partial(trusted_by, Context.of(STAR, SETTINGS), "hub", limit), "target") == list("ebcdf")


def test_a_cursor_holds_its_place_when_rows_before_it_come_and_go():
    cursor = trusted_by(Context.of(STAR, SETTINGS), "hub", 3)["next_cursor"]
    ties = list_ties(STAR, "hub", None, 2)["next_cursor"]
    changed = apply_change(
        STAR, change_of(put_ties=[("hub", "a", 1), ("hub", "z", 1)], delete_users=["b", "c"]), 1
    )
    assert walk(partial(trusted_by, Context.of(changed, SETTINGS), "hub", 2), "target", cursor) == list("dfz")
    assert walk(partial(list_ties, changed, "hub", None, 2), "target", ties) == list("defz")


def test_a_cursor_outlives_the_last_source():
    network = network_of(("z", "a"), ("z", "b"), ("a", "b"))
    cursor = list_ties(network, None, None, 2)["next_cursor"]
    assert (
        list_ties(apply_change(network, change_of(delete_users=["z"]), 1), None, None, 2, cursor)["results"]
        == []
    )


def test_a_cursor_is_refused_for_another_question():
    cursor = trusted_by(Context.of(STAR, SETTINGS), "hub", 1)["next_cursor"]
    for source, settings in (("other", SETTINGS), ("hub", TrustSettings(max_length=4))):
        with pytest.raises(InputError, match="cursor"):
            trusted_by(Context.of(STAR, settings), source, 1, cursor)


@pytest.mark.parametrize("limit", [1, 2, 10])
@pytest.mark.parametrize(
    ("prefix", "expected"),
    [
        ("an", ["an", "anna", "1", "2", "z"]),
        ("ÁN", ["1", "2", "anna", "z"]),
        ("AN ", ["1", "2", "an", "anna", "z"]),
        ("marie an", ["2"]),
        ("(", []),
        (".*", []),
        ("", ["1", "2", "3", "an", "anna", "z"]),
    ],
)
def test_search_gives_ids_first_and_then_words_of_names(prefix, expected, limit):
    names = {"1": "Ángel", "2": "Marie-Anne", "3": "Joan (x)", "anna": "Anna", "z": "ANT"}
    network = replace(network_of(users=["an", *names]), user_details={"name": names})
    assert walk(partial(find_users, network, prefix, limit), "id") == expected


def test_few_distinct_values_get_a_bin_each_and_many_share_twenty():
    ties = [("a", f"u{number}", number / 100) for number in range(101)]
    found = distributions_of(
        network_of(*ties, ratings=[("a", "x", 1), ("a", "y", 5), ("u1", "x", 5)]), SETTINGS, 1e6
    )
    assert found["ratings"]["bins"] == [{"low": 1, "high": 1, "count": 1}, {"low": 5, "high": 5, "count": 2}]
    assert len(found["strengths"]["bins"]) == 20
    assert sum(each["count"] for each in found["strengths"]["bins"]) == 101


def test_a_distribution_cut_short_by_its_budget_says_that_it_is_a_sample():
    ring = [(str(number), str((number + 1) % 50)) for number in range(50)]
    whole, cut = (distributions_of(network_of(*ring), SETTINGS, budget)["inferred"] for budget in (1e6, 30))
    assert (whole["count"], whole["sampled"]) == (100, False)
    assert (cut["count"], cut["sampled"]) == (2 * cut["sources"], True)
