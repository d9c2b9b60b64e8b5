from collections import Counter

import numpy as np
import pytest

from tests.networks import change_of, network_of
from tests.support.models import asking, fit
from trusthop.recommend.pagerank import pagerank_from
from trusthop.snapshot.changes import apply_change


def flow_between(snapshot, source, target):
    return asking(snapshot).trust(source, target, include="flow").flow


def reference_flow(network, source):
    """The definition, summed walk by walk."""
    ties = [dict(zip(*map(list, network.ties.row(user)), strict=True)) for user in range(len(network.users))]
    successors = [{target: strength for target, strength in row.items() if strength > 0} for row in ties]
    flow = Counter()

    def favour(target):
        return min(10, 1 + sum(target in successors[member] for member in successors[source]))

    def walk(user, amount, steps):
        flow[user] += 0.15 * amount
        inside = {source, *successors[source]} if steps else ()
        onward = {target: strength for target, strength in successors[user].items() if target not in inside}
        weights = {target: onward[target] * favour(target) ** (1 if steps else 0.5) for target in onward}
        for target, weight in weights.items():
            if steps < 3 and ties[source].get(target, 0) >= 0:
                share = weight / sum(weights.values()) * max(onward.values())
                walk(target, 0.85 * amount * share, steps + 1)

    walk(source, 1.0, 0)
    return [flow[user] for user in range(len(network.users))]


def attacked(network, fakes, honest_tie=True, clique=False):
    """The attacker and the fakes trust one another and u1, and they all praise one item."""
    names = [f"fake{number}" for number in range(fakes)]
    ties = [tie for name in names for tie in (("attacker", name, 1), (name, "attacker", 1))]
    ties += [(name, other, 1) for name in names for other in names[:10] if clique and name != other]
    ties += [("u1", "attacker", 1)] if honest_tie else [(name, "u1", 1) for name in ("attacker", *names)]
    ratings = [(name, "spam", 5) for name in names]
    return apply_change(network, change_of(put_ties=ties, put_ratings=ratings), 1)


def expected_strength(network, weights, source, target):
    return asking(network, weights).trust(source, target, include=["expected_strength"]).expected_strength


def flow_to_everyone(network, source):
    return pagerank_from(network.ties, source).at(np.arange(len(network.users), dtype=np.int32))


def flow_to_fakes(network):
    flow = flow_to_everyone(network, network.user("u1"))
    return sum(flow[index] for index, id_ in enumerate(network.users.ids) if id_.startswith("fake"))


def test_flow_equals_the_sum_over_walks(community):
    assert (community.ties.values < 0).any()
    for source in range(0, len(community.users), 4):
        assert flow_to_everyone(community, source) == pytest.approx(reference_flow(community, source))


def test_flow_fades_along_a_chain_and_stops_after_three_ties():
    chain = network_of(("a", "b"), ("b", "c"), ("c", "d"), ("d", "e"))
    flows = [flow_between(chain, "a", target) for target in "bcde"]
    assert flows == pytest.approx([0.15 * 0.85, 0.15 * 0.85**2, 0.15 * 0.85**3, 0])


def test_a_weaker_tie_carries_less_even_when_it_is_the_only_one():
    strong, weak = (network_of(("a", "b", strength), ("b", "c")) for strength in (1, 0.2))
    assert flow_between(weak, "a", "c") == pytest.approx(0.2 * flow_between(strong, "a", "c"))


def test_a_distrusted_user_takes_no_flow_and_passes_none():
    network = network_of(("a", "b"), ("b", "c"), ("c", "d"), ("a", "c", -1))
    assert [flow_between(network, "a", target) for target in "cd"] == [0, 0]


@pytest.mark.parametrize("clique", [False, True])
def test_the_flow_to_fakes_behind_one_honest_tie_does_not_grow_with_their_number(community, clique):
    few, some, many = (flow_to_fakes(attacked(community, fakes, clique=clique)) for fakes in (10, 100, 1000))
    assert few > 0
    assert max(some, many) <= few * 1.01 if clique else (some, many) == pytest.approx((few, few))


def test_faint_ties_into_the_circle_do_not_raise_the_flow_of_a_fake():
    circle = [f"friend{number}" for number in range(30)]
    ties = [("source", user) for user in (*circle, "attacker")] + [("attacker", "fake")]
    faint = [("attacker", user, 0.001) for user in circle[:9]]
    before, after = (flow_between(network_of(*each), "source", "fake") for each in (ties, ties + faint))
    assert after < before == pytest.approx(0.15 * 0.85**2 / 31)


@pytest.mark.parametrize("seed", range(45))
def test_no_ties_that_a_user_states_raise_their_own_flow(community, seed):
    rng, ids = np.random.default_rng(seed), community.users.ids
    source = rng.choice(np.flatnonzero(community.ties.counts > 3))
    circle = community.ties.row(source)[0]
    user = rng.choice(circle if seed % 3 else np.delete(np.arange(len(ids)), source))
    targets = {source, *rng.choice(circle, 9), *rng.integers(len(ids), size=5)} - {
        user,
        *community.ties.row(user)[0],
    }
    ties = [(ids[user], ids[target], rng.choice([0.001, 0.5, 1, 0, -1])) for target in targets]
    networks = community, apply_change(community, change_of(put_ties=ties), 1)
    before, after = (pagerank_from(each.ties, source).at(np.int32([user]))[0] for each in networks)
    assert after <= before * (1 + 1e-12)


def test_fakes_with_no_honest_tie_get_no_flow_and_are_not_suggested(community, fitted):
    network = attacked(community, 1000, honest_tie=False)
    assert flow_to_fakes(network) == flow_between(network, "u1", "attacker") == 0
    assert asking(network).suggest("u1", 50).results
    assert all(result.target.startswith("u") for result in asking(network).suggest("u1", 50).results)
    (spam,) = asking(network, fitted).recommend("u1", items=["spam"]).results
    assert (spam.contributors, "trusts" in spam.basis) == ([], False)


def test_suggestions_are_new_users_by_falling_flow_with_the_inferred_value():
    network = network_of(
        *(("a", "b"), ("a", "zero", 0), ("a", "foe", -1)),
        *(("b", "c"), ("b", "d", 0.5), ("b", "zero"), ("b", "foe"), ("b", "a"), ("d", "a"), ("c", "e", 0.1)),
    )
    results = asking(network, max_length=2).suggest("a").results
    assert [(r.target, r.path, r.trusts_you) for r in results] == [
        ("c", ["a", "b", "c"], False),
        ("d", ["a", "b", "d"], True),
        ("e", [], False),
    ]
    assert [r.value for r in results] == [pytest.approx(2 / 3), pytest.approx(1 / 3), None]
    assert [r.flow for r in results] == [flow_between(network, "a", r.target) for r in results]


def test_equal_flows_go_by_indegree_and_then_id():
    network = network_of(("a", "b"), ("b", "x"), ("b", "y"), ("b", "z"), ("other", "z"))
    assert [result.target for result in asking(network).suggest("a", 2).results] == ["z", "x"]


def test_expected_strength_is_null_for_ungraded_ties_and_for_oneself(community, fitted):
    assert expected_strength(network_of(("a", "b"), ("b", "c")), fitted, "a", "c") is None
    assert expected_strength(network_of(users=["a", "c"]), None, "a", "c") is None
    assert expected_strength(community, fitted, "u1", "u1") is None


def test_expected_strength_follows_what_others_say_of_the_target():
    judges = [f"k{number}" for number in range(10)]
    ties = [(judge, target, value) for judge in judges for target, value in (("saint", 0.9), ("crook", -0.8))]
    network = network_of(*ties, ("a", "k0", 0.5))
    for weights in (None, fit(network)):
        crook, saint = (expected_strength(network, weights, "a", target) for target in ("crook", "saint"))
        assert -0.8 <= crook < 0 < saint <= 0.9
