"""Risk, independent witnesses and the rules for labels: against references, and as properties."""

import itertools
from dataclasses import replace
from random import Random

import networkx as nx
import pytest

from tests.communities import (
    DAY,
    NOW,
    SEEDS,
    network_of,
    random_case,
    reference_voices,
    ring,
    rows_of,
    verdicts,
)


def separate_paths(ties, seeds, passable, witnesses):
    """NetworkX's maximum flow, in which each user but a seed carries one path."""
    graph = nx.DiGraph([("start", (seed, "in")) for seed in passable & seeds])
    graph.add_nodes_from(["start", "end"])
    for user in passable:
        graph.add_edge((user, "in"), (user, "out"), capacity=99 if user in seeds else 1)
    graph.add_edges_from(
        ((one, "out"), (other, "in"))
        for one, other, strength, _ in rows_of(ties)
        if strength > 0 and {one, other} <= passable
    )
    graph.add_edges_from((((user, "out"), "end") for user in witnesses & passable), capacity=1)
    return min(nx.maximum_flow_value(graph, "start", "end"), 5)


@pytest.mark.parametrize("seed", range(40))
def test_the_counts_are_a_maximum_flow_and_the_labels_follow_the_rules(seed):
    random, ties, anchors, users = random_case(seed)
    # Weak ties leave few witnesses with half a voice, so that the counts decide.
    ties = [(*tie[:2], tie[2] * random.choice([1, 0.01, 0.01]), tie[3]) for tie in rows_of(ties)]
    least, stated = random.choice([1, 2, 2, 3]), {tie[:2] for tie in rows_of(ties)}
    network = network_of(ties, anchors, min_independent=least)
    shunned = {
        user for user, each in verdicts(network, None, users).items() if anchors and each.score <= -0.1
    }
    for source in ("u0", None) if anchors else ("u0",):
        voiced, seeds = set(reference_voices(ties, source, anchors, None)) - {None}, {source, *anchors}
        for target, answer in verdicts(network, source, users[1:16]).items():

            def count(witnesses, avoided=frozenset(), passable=voiced - {target}, seeds=seeds):
                return separate_paths(ties, seeds, passable - avoided, {each.user for each in witnesses})

            def are_enough(witnesses, avoided=frozenset()):
                strong = [each for each in witnesses if each.voice >= 0.5]
                return count(strong, avoided) > 0 or count(witnesses, avoided) >= least

            assert answer.independent_vouchers == count(answer.vouchers)
            assert answer.independent_accusers == count(answer.accusers)
            if (source, target) in stated:
                continue
            if answer.score >= 0.1:
                is_trusted = target in anchors or are_enough(answer.vouchers, shunned - {source})
                assert answer.verdict == ("trusted" if is_trusted else "unknown")
            elif answer.score <= -0.1:
                assert answer.verdict in ("disputed", "distrusted")[: 1 + are_enough(answer.accusers)]


@pytest.mark.parametrize("seed", range(30))
def test_the_counts_reroute_earlier_paths_in_layered_networks(seed):
    random = Random(seed)
    layers = [["root"], *([f"{name}{number}" for number in range(random.randint(3, 7))] for name in "abc")]
    ties = [(random.choice(before), user) for before, layer in itertools.pairwise(layers) for user in layer]
    users = [user for layer in layers[1:] for user in layer]
    ties += [tuple(random.sample(users, 2)) for _ in range(random.randint(2, 14))]
    vouchers = set(random.sample(layers[3], 3) + random.sample(users, 3))
    answer = network_of(ties + [(user, "shop") for user in vouchers], ["root"]).verdict(target="shop")
    assert answer.independent_vouchers == separate_paths(ties, {"root"}, {"root", *users}, vouchers)


def test_a_risk_is_the_formula_worked_by_hand():
    ties = [("ann", "bob"), ("bob", "cat"), ("bob", "mal", 0.25, NOW - 45 * DAY), ("cat", "mal", -1, NOW)]
    network = network_of(ties, base_rate=0.16, half_life_days=45, distrust_weight=4)
    answer, support = network.verdict("ann", "mal"), 0.03 + 0.97 / 2
    assert (answer.support, answer.opposition) == pytest.approx((support, 0.2))
    assert answer.risk == pytest.approx(0.02 + 0.98 * (0.8 + 0.16) / (0.8 + support + 1))
    assert network.verdict("ann", "stranger").risk == pytest.approx(0.02 + 0.98 * 0.16)
    assert network.verdict("bob", "mal").support == 1
    assert network_of(ties, half_life_days=None).verdict("ann", "mal").support == 1


def test_the_base_rate_is_measured_from_the_anchors_once_there_is_enough_distrust():
    def strangers_risk(bad, anchors):
        ties = [("root", f"u{number}", -1 if number < bad else 1, NOW) for number in range(40)]
        return network_of(ties, anchors).verdict("root", "stranger").risk

    def risk(base):
        return pytest.approx(base / 8 + (1 - base / 8) * base)

    assert strangers_risk(19, ["root"]) is None
    assert strangers_risk(20, ["root"]) == risk((10 + 1.6) / (20 + 20))
    assert strangers_risk(20, []) == risk(0.08)


@pytest.mark.parametrize("seed", SEEDS)
def test_accounts_that_no_flow_reaches_change_no_field_but_unheard_at_the_default_time(seed):
    random, ties, anchors, users = random_case(seed)
    ties += [(random.choice(users), f"bad{number}", -1, NOW - number * DAY) for number in range(40)]
    fakes = ring(60, random.choice(users), random.choice([1, -1]), "a")
    fakes += [
        (f"a{number}", random.choice(users), random.uniform(-1, 1), NOW + 900 * DAY) for number in range(60)
    ]
    clean, attacked = network_of(ties, anchors), network_of(ties + fakes, anchors)
    for source in ("u0", None) if anchors else ("u0",):
        for target in users:
            before = clean.verdict(source, target)
            assert replace(attacked.verdict(source, target), unheard=before.unheard) == before


@pytest.mark.parametrize("seed", SEEDS)
def test_nothing_that_the_target_states_changes_their_risk_and_witnesses_move_it_one_way(seed):
    random, ties, anchors, users = random_case(seed)
    target, witness = random.sample(users[1:], 2)
    ties = [tie for tie in ties if tie[0] != target and tie[:2] != (witness, target)] + [
        ("far", target),
        ("far", witness),
    ]
    stated = [(target, other, random.choice([1, -1]), NOW) for other in users if other != target]
    for source in ("u0", None) if anchors else ("u0",):
        plain, talking, vouched, accused = (
            network_of(more + ties, anchors, base_rate=0.1).verdict(source, target, at=NOW).risk
            for more in ([], stated, [(witness, target, 1e-12, NOW)], [(witness, target, -1, NOW)])
        )
        assert vouched <= plain == talking <= accused


@pytest.mark.parametrize("seed", SEEDS)
def test_a_ring_behind_k_users_adds_at_most_k_vouchers_and_its_voice(seed):
    random, ties, anchors, users = random_case(seed)
    fooled = random.sample([user for user in users[1:] if user not in anchors], random.randint(1, 3))
    entries = [(user, f"fake{random.randrange(20)}") for user in fooled for _ in range(3)]
    answer = network_of([*ties, *entries, *ring(20, "mal", 1)], anchors).verdict("u0", "mal")
    assert answer.independent_vouchers <= len(fooled)
    assert answer.support <= sum(each.voice for each in answer.vouchers) + 1e-9


class TestRules:
    """`root` and `mod` are the anchors."""

    TIES = (
        *(("root", user) for user in ("ann", "bob", "cat")),
        ("mod", "ann"),
        ("ann", "dan"),
        ("bob", "eve"),
    )

    def verdict(self, ties, target, source=None, **policy):
        answer = network_of([*self.TIES, *ties], ["root", "mod"], **policy).verdict(source, target)
        return answer.verdict, answer.basis

    @pytest.mark.parametrize(
        ("strength", "label", "short"), [(1, "trusted", "unknown"), (-1, "distrusted", "disputed")]
    )
    def test_one_faint_witness_is_too_few_and_the_basis_says_so(self, strength, label, short):
        one = [("dan", "sam", strength)]
        verdict, basis = self.verdict(one, "sam")
        assert (verdict, "only 1 is independent" in basis) == (short, True)
        assert self.verdict(one, "sam", min_independent=1)[0] == label
        assert self.verdict([*one, ("eve", "sam", strength)], "sam")[0] == label
        assert self.verdict([("ann", "sam", strength)], "sam")[0] == label

    def test_the_word_of_someone_whom_the_anchors_distrust_makes_nobody_trusted_but_still_accuses(self):
        ties = [("ann", "cat", -1), ("bob", "cat", -1), ("cat", "new"), ("new", "newer"), ("cat", "foe", -1)]
        for target in ("new", "newer"):
            verdict, basis = self.verdict(ties, target, min_independent=1)
            assert (verdict, "whom the anchors distrust" in basis) == ("unknown", True)
        assert self.verdict(ties, "foe")[0] == "distrusted"
        assert self.verdict(ties, "newer", source="cat")[0] == "trusted"

    def test_a_risk_above_the_limit_is_disputed_unless_the_source_has_a_tie(self):
        verdict, basis = self.verdict([], "dan", base_rate=0.5, max_risk=0.2)
        assert (verdict, "max_risk of 0.2" in basis) == ("disputed", True)
        assert self.verdict([], "dan", "ann", base_rate=0.5, max_risk=0.2)[0] == "trusted"
        assert self.verdict([], "dan", max_risk=0)[0] == "trusted"

    def test_an_anchor_is_trusted_unless_something_speaks_against_them(self):
        assert self.verdict([], "mod")[0] == "trusted"
        assert self.verdict([("root", "mod", -1)], "mod")[0] == "distrusted"
        assert self.verdict([("ann", "mod", 0)], "mod", "ann")[0] == "unknown"


def test_witnesses_cuts_each_list_to_the_heaviest_and_changes_nothing_else():
    ties = [tie for n in range(1, 9) for tie in (("ann", f"u{n}"), (f"u{n}", "sam", (-1) ** n * n / 10))]
    whole, cut = (network_of(ties).verdict("ann", "sam", witnesses=most) for most in (None, 2))
    assert cut == replace(whole, vouchers=whole.vouchers[:2], accusers=whole.accusers[:2])
    assert [each.user for each in cut.vouchers + cut.accusers] == ["u8", "u6", "u7", "u5"]


def test_reputation_filters_and_sorts_by_the_new_fields():
    _, ties, _, users = random_case(5)
    network = network_of(ties, users[:3], base_rate=0.1)
    everyone = network.reputation()
    limit = everyone["risk"].median()
    found = network.reputation(max_risk=limit, min_independent=2, sort="risk", order="worst")
    expected = everyone[(everyone["risk"] <= limit) & (everyone["independent_vouchers"] >= 2)]
    assert (
        found["target"].tolist()
        == expected.sort_values(["risk", "target"], ascending=[False, True])["target"].tolist()
    )
    assert 0 < len(found) < len(everyone)
    unknown = network_of([("a", "b")]).reputation(max_risk=0.5)
    assert unknown.empty
    assert "too little distrust" in unknown.attrs["basis"]


def test_a_hubs_followers_are_heard_as_the_definition_says():
    followers = [f"f{number}" for number in range(30)]
    ties = [("ann", "hub"), ("ann", "f0"), ("f0", "hub"), ("f1", "f0"), ("f2", "f0", -1)]
    ties += [tie for each in followers for tie in (("hub", each), (each, "hub"))]
    answer, voices = network_of(ties).verdict("ann", "f0"), reference_voices(ties, "ann", [], "f0")
    heard = {each.user: each.voice for each in answer.vouchers + answer.accusers}
    assert heard == pytest.approx({user: voices[user] for user in ("ann", "hub", "f1", "f2")}, abs=1e-7)
