"""The kernels against the plain-Python reference, on seeded random networks."""

from random import Random

import numpy as np
import pandas as pd
import pytest

from benchmarks.generated import generate
from tests.networks import change_of, network_of, random_case
from tests.reference import Reference
from tests.support.kernels import interpreting
from tests.support.models import asking
from trusthop.snapshot.changes import apply_change
from trusthop.snapshot.snapshot import snapshot_of
from trusthop.trust.blocks import active_sources, fit_edges, infer_blocks
from trusthop.trust.engine import engine_for
from trusthop.trust.kernels import search
from trusthop.trust.settings import TrustSettings
from trusthop.trust.weights import node_weights

METHODS = ["all", "h1", "h2", "exact"]


def cases(count, **fixed):
    for seed in range(count):
        ties, ratings, settings = random_case(seed, **fixed)
        yield engine_for(network_of(*ties, ratings=ratings), settings), Reference(ties, ratings, settings)


def edges_of(engine, top_k=None):
    """(source, target, value, path) by id, in the order in which they were streamed."""
    ids = engine.snapshot.users
    return [
        (ids[source], ids[target], value, [ids[user] for user in (source, *via, target) if user >= 0])
        for block in infer_blocks(engine, top_k)
        for source, target, value, via in zip(*(column.tolist() for column in block.edges), strict=True)
    ]


@pytest.mark.parametrize("method", METHODS)
def test_values_paths_and_path_counts_equal_the_reference(method):
    for engine, reference in cases(500, method=method):
        recorded = {source: reference.recorded_paths(source) for source in reference.users}
        edges = edges_of(engine)
        assert {edge[:2] for edge in edges} == {(s, t) for s in recorded for t in recorded[s]}
        for source, target, value, path in edges:
            assert value == pytest.approx(max(map(reference.value, recorded[source][target])), abs=1e-12)
            assert path in recorded[source][target]
            assert value == pytest.approx(reference.value(path), abs=1e-12)
        if method != "exact":
            paths = sum(len(paths) for targets in recorded.values() for paths in targets.values())
            assert sum(block.paths for block in infer_blocks(engine, 0)) == paths


def test_exact_equals_all_to_the_bit_and_h2_lies_between_h1_and_all():
    for engine, _ in cases(300):
        values = {}
        for method in METHODS:
            other = engine_for(engine.snapshot, engine.settings.model_copy(update={"method": method}))
            values[method] = {edge[:2]: edge[2] for edge in edges_of(other)}
        assert values["exact"] == values["all"]
        assert values["h2"].keys() == values["all"].keys()
        assert all(
            values["h1"].get(pair, 0) <= h2 <= values["all"][pair] for pair, h2 in values["h2"].items()
        )


@pytest.mark.parametrize("method", METHODS)
def test_one_pair_has_the_value_and_path_of_its_edge(method):
    for engine, reference in cases(250, method=method):
        ids = engine.snapshot.users
        edges = {edge[:2]: edge[2:] for edge in edges_of(engine)}
        for source in ids.ids:
            for target in set(ids.ids) - {source}:
                kind, value, path = engine.between(ids.find(source), ids.find(target))
                expected = ("inferred", *edges[source, target]) if (source, target) in edges else None
                if (source, target) in reference.stated:
                    expected = ("stated", reference.stated[source, target], [source, target])
                assert (kind, value, [ids[user] for user in path]) == (expected or ("unknown", None, []))


def test_a_search_for_some_targets_or_the_best_few_agrees_with_the_whole_list():
    random = np.random.default_rng(0)
    for engine, reference in cases(400):
        ids = engine.snapshot.users
        for source in range(len(ids)):
            whole = engine.trusted(source)
            ranked = list(zip(whole.targets.tolist(), whole.values.tolist(), strict=True))
            stated = {t: v for (s, t), v in reference.stated.items() if s == ids[source] and v > 0}
            assert {ids[t]: v for t, v in ranked} == pytest.approx(reference.trust(ids[source]) | stated)
            assert ranked == sorted(ranked, key=lambda e: (-e[1], -reference.indegree[ids[e[0]]], ids[e[0]]))
            limit = int(random.integers(1, 5))
            best = engine.trusted(source, limit)
            assert list(zip(best.targets, best.values, strict=True)) == ranked[:limit]
            assert all(best.path(place) == whole.path(place) for place in range(len(best.targets)))
            wanted = random.integers(len(ids), size=random.integers(0, 5))
            some = engine.toward(source, wanted)
            assert list(zip(some.targets, some.values, strict=True)) == [e for e in ranked if e[0] in wanted]


def test_the_best_k_are_the_first_k_of_each_source_and_the_counts_cover_all():
    for engine, _ in cases(400):
        edges = edges_of(engine)
        sources = [edge[0] for edge in edges]
        assert edges_of(engine, 2) == [e for place, e in enumerate(edges) if place - sources.index(e[0]) < 2]
        blocks = list(infer_blocks(engine, 2))
        assert sum(block.pairs for block in blocks) == len(edges)
        assert sum(block.value_sum for block in blocks) == pytest.approx(sum(edge[2] for edge in edges))


@pytest.mark.parametrize("graded", [False, True])
def test_a_network_too_large_for_the_caches_gives_the_same_edges_and_counts(graded):
    ties = generate(300).ties.astype(str)
    ties["strength"] = np.random.default_rng(0).choice([-1, 0, 0.5, 1], len(ties)) if graded else 1.0
    bystanders = pd.DataFrame({"user": [f"x{n}" for n in range(120_000)], "item": "i", "rating": 1.0})
    snapshots = snapshot_of(ties), snapshot_of(ties, bystanders)
    for method in METHODS:
        engines = [engine_for(snapshot, TrustSettings(method=method)) for snapshot in snapshots]
        small, large = (engine.block(active_sources(engine), 3) for engine in engines)
        assert (large.pairs, large.paths) == (small.pairs, small.paths)
        assert large.value_sum == pytest.approx(small.value_sum)
        assert all(map(np.array_equal, large.edges, small.edges))


def test_lanes_count_what_the_reference_finds():
    tried = 0
    for engine, reference in cases(600, method="exact"):
        if engine.lanes:
            values = [value for source in reference.users for value in reference.trust(source).values()]
            counted = engine.lanes.totals(active_sources(engine), np.zeros(1, np.uint8))
            assert counted == (len(values), pytest.approx(sum(values)))
            tried += 1
    assert tried > 400


def test_the_k_that_fits_is_the_largest():
    for seed, (engine, reference) in enumerate(cases(300)):
        counts = [len(reference.trust(source)) for source in reference.users]
        max_edges, top_k = seed % 40, [None, None, 2, 5][seed % 4]
        fitting = [k for k in range((top_k or 20) + 1) if sum(min(k, n) for n in counts) <= max_edges]
        expected = None if max(fitting) >= max(counts) else max(fitting)
        edges = sum(min(max(fitting), count) for count in counts)
        assert fit_edges(engine, max_edges, top_k) == (expected, edges)


def test_weights_equal_the_reference():
    for engine, reference in cases(100):
        weights = node_weights(engine.snapshot, engine.settings)
        assert weights.indegree.tolist() == [reference.indegree[user] for user in reference.users]
        assert weights.delta.tolist() == [reference.delta[user] for user in reference.users]
        assert weights.gamma.tolist() == [reference.gamma[user] for user in reference.users]


def test_an_explanation_lists_the_best_paths_with_sums_and_tests_that_hold():
    outcomes = set()
    for engine, reference in cases(150):
        ids = engine.snapshot.users
        ties = [(*pair, strength) for pair, strength in reference.stated.items()]
        network = asking(engine.snapshot, **engine.settings.model_dump())
        unpruned = Reference(ties, [], engine.settings.model_copy(update={"method": "all"}))
        for target, paths in unpruned.recorded_paths(ids[0]).items() if ids[0] in unpruned.users else ():
            explanation = network.explain(ids[0], target, paths=4)
            chosen = explanation.path
            others = sorted((reference.value(path) for path in paths if path != chosen), reverse=True)
            listed = [path.value for path in explanation.paths if not path.chosen]
            assert listed == pytest.approx(others[: 3 if chosen else 4])
            for path in explanation.paths:
                users = path.path
                assert path.value == pytest.approx((1 - path.penalty + path.benefit) * path.weakest)
                failed = (u for n, u in enumerate(users[1:-1], 1) if not reference.passes(users[:n], u))
                assert path.pruned_at == next(failed, None)
                outcomes.add(path.outcome)
    assert outcomes == {"recorded", "pruned", "fallback"}


def test_the_interpreted_search_gives_the_bits_of_the_compiled_one():
    def results():
        return [
            (
                edges_of(engine),
                edges_of(engine, 2),
                engine.between(0, 1),
                engine.trusted(0, 3).values.tolist(),
            )
            for engine, _ in cases(60)
        ]

    compiled = results()
    with interpreting():
        assert results() == compiled


def test_no_settings_or_arguments_make_a_search_compile_a_second_time():
    read_only = np.frombuffer(np.int32([1]).tobytes(), np.int32)
    for engine, _ in cases(60):
        engine.block(read_only)
        engine.toward(np.int32(0), read_only)
    assert len(search._search.signatures) <= 4


@pytest.mark.parametrize("seed", range(40))
def test_after_any_writes_the_values_are_those_of_a_fresh_read(seed):
    random = Random(seed)
    ties, ratings, settings = random_case(seed, order="weight", max_length=4)
    if seed % 2:
        settings = TrustSettings(max_length=4)
    snapshot, stated = network_of(*ties, ratings=ratings), {tie[:2]: tie[2] for tie in ties}
    ids = [*snapshot.users.ids, "0", "15x", "9z"]
    strengths = random.choice([[1], [1, 1, 0.5, 0, -1]])
    for revision in range(12):
        earlier = engine_for(snapshot, settings)  # The next graph is derived from this one.
        before = edges_of(earlier)
        for _ in range(random.choice([1, 1, 3])):
            put = [
                (*random.sample(ids, 2), random.choice(strengths)) for _ in range(random.choice([1, 1, 4]))
            ]
            deleted = random.sample(sorted(stated), min(len(stated), random.choice([0, 1])))
            snapshot = apply_change(snapshot, change_of(put_ties=put, delete_ties=deleted), revision)
            stated = {pair: each for pair, each in stated.items() if pair not in deleted}
            stated |= {tie[:2]: tie[2] for tie in put}
        fresh = network_of(
            *((*pair, each) for pair, each in stated.items()), ratings=ratings, users=snapshot.users.ids
        )
        for top_k in (None, 2):
            assert sorted(edges_of(engine_for(snapshot, settings), top_k)) == sorted(
                edges_of(engine_for(fresh, settings), top_k)
            )
        assert edges_of(earlier) == before
