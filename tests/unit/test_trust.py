"""Behaviours of inference, on networks small enough to work out by hand."""

import threading
from itertools import pairwise, permutations

import numpy as np
import pytest
from pydantic import ValidationError

from tests.networks import change_of, network_of
from trusthop.errors import InputError, StoppedError, TooMuchWorkError
from trusthop.snapshot.changes import apply_change
from trusthop.trust.blocks import active_sources, infer_blocks, split_sources
from trusthop.trust.engine import engine_for
from trusthop.trust.inference import RunRequest, plan_inference, run_plan
from trusthop.trust.settings import TrustSettings
from trusthop.trust.work import estimate_steps

every_method = pytest.mark.parametrize("method", ["all", "h1", "h2", "exact"])


def between(network, source, target, **settings):
    engine = engine_for(network, TrustSettings(**settings))
    kind, value, path = engine.between(network.user(source), network.user(target))
    return kind, value, "".join(network.users[user] for user in path)


def complete(users):
    return network_of(*permutations(map(str, range(users)), 2))


@every_method
def test_a_value_is_the_length_penalty_and_the_benefit_times_the_weakest_tie(method):
    network = network_of(("a", "b", 0.8), ("b", "c", 0.5), ("x", "b"))
    # b has the largest indegree, 2: delta = 2 * (1/3) / 3.
    value = (1 - 1 / 3 + 2 / 9) * 0.5
    assert between(network, "a", "c", method=method) == ("inferred", pytest.approx(value), "abc")


@every_method
@pytest.mark.parametrize("strength", [0.1, 0, -1])
def test_a_stated_tie_outranks_a_better_path(method, strength):
    network = network_of(("a", "c", strength), ("a", "b"), ("b", "c"))
    assert between(network, "a", "c", method=method) == ("stated", strength, "ac")


@every_method
@pytest.mark.parametrize(("strength", "kind"), [(-0.1, "unknown"), (0, "inferred")])
def test_distrust_closes_the_way_through_a_user_and_indifference_does_not(method, strength, kind):
    network = network_of(("a", "c", strength), ("a", "b"), ("b", "c"), ("c", "d"))
    assert between(network, "a", "d", method=method)[0] == kind


def test_h1_stops_at_a_user_below_the_threshold_and_h2_falls_back():
    # At b the mean indegree is (1 + 3) / 2, which c fails.
    network = network_of(*map(tuple, ["ab", "bc", "bh", "xh", "yh", "cd"]))
    assert between(network, "a", "c", method="h1")[2] == "abc"
    assert between(network, "a", "d", method="h1") == ("unknown", None, "")
    assert between(network, "a", "d", method="h2") == ("inferred", pytest.approx(1 / 3 + 2 / 12), "abcd")


def test_only_the_distrust_of_those_whom_the_source_trusts_is_reported():
    network = network_of(
        ("a", "b"), ("a", "c", 0), ("a", "d"), ("b", "t", -1), ("c", "t", -1), ("x", "t", -1)
    )
    found = engine_for(network, TrustSettings()).distrusters(network.user("a"), network.user("t"))
    assert found == [network.user("b")]


def test_exact_keeps_every_label_that_may_still_win():
    # Each way to m is cheaper or stronger than the others, which makes more labels than there are users.
    ways = [f"w{number:02}" for number in range(12)]
    ties = [("a", way, 1 - number / 20) for number, way in enumerate(ways)]
    ties += [(fan, way) for number, way in enumerate(ways) for fan in ways[:number]]
    ties += [(way, f"m{number}") for way in ways for number in range(20)]
    network = network_of(*ties, *((f"m{number}", "z", 0.6) for number in range(20)))
    assert between(network, "a", "z", method="exact")[1] == between(network, "a", "z", method="all")[1]


def test_lanes_widen_where_a_large_indegree_would_overflow_them():
    chain = [f"c{number}" for number in range(6)]
    network = network_of(*pairwise(chain), *((f"fan{number}", "idol") for number in range(17_000)))
    lengths = {4: np.uint16, 5: np.uint32}
    for length, kind in lengths.items():
        engine = engine_for(network, TrustSettings(method="exact", max_length=length))
        values = [
            1 - (ties - 1) * 17_000 / 17_001 / length
            for ties in range(2, length + 1)
            for _ in range(6 - ties)
        ]
        assert engine.lanes.dtype == kind
        counted = engine.lanes.totals(active_sources(engine)[:100], np.zeros(1, np.uint8))
        assert counted == (len(values), pytest.approx(sum(values)))


def test_dense_frontiers_go_through_lanes_with_the_same_result():
    random = np.random.default_rng(0)
    network = network_of(*{(str(a), str(b)) for a, b in random.integers(300, size=(3000, 2)) if a != b})
    exact, every = (engine_for(network, TrustSettings(method=method)) for method in ("exact", "all"))
    sources = active_sources(exact)
    in_lanes, enumerated = exact.block(sources, 5), every.block(sources, 5)
    assert in_lanes.steps < enumerated.steps / 4
    assert (in_lanes.pairs, in_lanes.value_sum) == (enumerated.pairs, pytest.approx(enumerated.value_sum))
    assert np.array_equal(in_lanes.edges.targets, enumerated.edges.targets)


@pytest.mark.parametrize("method", ["all", "h1", "h2"])
def test_a_complete_graph_at_length_8_is_refused_and_pointed_to_exact(method):
    with pytest.raises(TooMuchWorkError, match="--method exact"):
        plan_inference(complete(30), RunRequest(TrustSettings(method=method, max_length=8)))


def test_exact_is_never_refused():
    plan = plan_inference(complete(30), RunRequest(TrustSettings(method="exact", max_length=64), max_work=1))
    assert sum(block.pairs for block in run_plan(plan)) == 0


def test_the_estimate_counts_simple_paths_and_not_walks():
    engine = engine_for(complete(6), TrustSettings(method="all", max_length=30))
    # Each of the simple paths of 0 to 5 ties from 6 sources looks at 5 ties.
    assert estimate_steps(engine.graph, engine.settings) == pytest.approx(
        6 * (1 + 5 + 20 + 60 + 120 + 120) * 5
    )


def test_one_pair_past_its_budget_is_refused():
    network = network_of(*permutations("abcdefghijkl", 2), ("l", "z"))
    engine = engine_for(network, TrustSettings(method="all", max_length=12))
    with pytest.raises(TooMuchWorkError, match="exact"):
        engine.between(network.user("a"), network.user("z"), budget=10_000)


def test_a_stop_ends_a_search_that_would_never_finish():
    stop = threading.Event()
    threading.Timer(0.2, stop.set).start()
    with pytest.raises(StoppedError):
        list(infer_blocks(engine_for(complete(30), TrustSettings(method="all", max_length=20)), stop=stop))
    for thread in threading.enumerate():
        if thread.name.startswith("inference"):
            thread.join(60)
            assert not thread.is_alive()


def test_a_hub_gets_a_block_to_itself():
    leaves = [f"{side}{number}" for side in "az" for number in range(200)]
    network = network_of(*(("hub", leaf) for leaf in leaves), *((leaf, "end") for leaf in leaves))
    blocks = split_sources(engine_for(network, TrustSettings()), 0, block_steps=500)
    assert [len(block) for block in blocks] == [200, 1, 200]


def test_inference_with_no_ties_says_so():
    with pytest.raises(InputError, match="no ties"):
        plan_inference(network_of(ratings=[("a", "x", 1)]), RunRequest())


def test_the_order_of_the_input_is_only_for_files():
    stored = apply_change(network_of(("a", "b")), change_of(), 1)
    with pytest.raises(InputError, match="--ties"):
        engine_for(stored, TrustSettings(order="input"))


@pytest.mark.parametrize("bad", [{"max_length": 1}, {"q": 0.34}, {"eps": -1}, {"alpha": float("nan")}])
def test_settings_that_would_break_the_method_are_refused(bad):
    with pytest.raises(ValidationError):
        TrustSettings(**bad)
