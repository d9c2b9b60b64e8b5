"""Python runs the kernels until they are compiled, and nobody may notice but by the time."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pandas as pd
import pytest

from tests.support.kernels import interpreting, references
from trusthop import Network, compiler
from trusthop.app.api.warming import warm_kernels
from trusthop.app.demo.sample import honest_community
from trusthop.compiler import compiling_ahead, inner, kernel


@inner
def next_of(number):
    return number + 1


@pytest.fixture
def new_kernel(tmp_path, monkeypatch):
    """Makes a kernel anew, as a later process would. Python gets a tenth of a second before compiling."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compiler, "_SECONDS_BEFORE_COMPILING", 0.1)

    def make():
        def count(by_range, by_calls):
            total = np.int64(0)
            for _ in range(by_range):
                total += 1
            while total < by_range + by_calls:
                total = next_of(total)
            return total

        return kernel(count)

    return make


def test_a_small_call_is_answered_without_the_compiler_and_with_plain_numbers(new_kernel):
    count = new_kernel()
    assert (repr(count(2, 3)), count.signatures) == ("5", [])


@pytest.mark.parametrize("work", [(10**9, 0), (0, 10**9)])
def test_a_long_call_starts_over_compiled(new_kernel, work):
    count = new_kernel()
    assert (count(*work), len(count.signatures)) == (10**9, 1)


def test_many_small_calls_are_compiled_in_the_end_and_a_later_process_loads_that(new_kernel):
    count = new_kernel()
    assert any(count(1000, 0) == 1000 and count.signatures for _ in range(10**5))
    later = new_kernel()
    assert (later(2, 3), sum(later.stats.cache_hits.values())) == (5, 1)


def test_while_a_thread_compiles_ahead_small_calls_never_wait_for_the_compiler(new_kernel):
    count, has_begun, may_compile = new_kernel(), threading.Event(), threading.Event()

    @compiling_ahead()
    def warm():
        has_begun.set()
        may_compile.wait()
        return count(0, 0)

    with ThreadPoolExecutor(1) as pool:
        warmed = pool.submit(warm)
        has_begun.wait()
        answers, signatures = {count(10**4, 0) for _ in range(1000)}, list(count.signatures)
        may_compile.set()
    assert (answers, signatures, warmed.result(), len(count.signatures)) == ({10**4}, [], 0, 1)


def answers(seed):
    random = np.random.default_rng(seed)
    ties, ratings, _ = honest_community(users=40, items=24, seed=seed)
    ties["time"] = random.integers(1.6e9, 1.7e9, len(ties))
    ring = [("u9", "a", 1), ("a", "b", 1), ("a", "c", 1), ("b", "c", 1), ("c", "b", 1), ("b", "u3", -1)]
    ties = pd.concat([ties, pd.DataFrame(ring, columns=ties.columns[:3]).assign(time=1.7e9)])
    network = Network(ties, ratings.groupby("user").head(6), anchors=["u1", "u2"], banned=["u7"])
    graded = network.infer(method="exact", max_length=4, top_k=2)
    plain = Network(ties[["source", "target"]]).infer(method="exact", max_length=4, top_k=2)
    return [
        *(network.verdict(source, f"u{target}") for source in ("u3", None) for target in range(1, 41, 4)),
        network.reputation(),
        network.rings(),
        network.trust("u3", "u30", include=["flow", "expected_strength"]),
        network.explain("u3", "u30"),
        network.suggest("u3"),
        network.infer(),
        *(graded, graded.attrs, plain, plain.attrs),
        *(network.predict("u3", "i2", model=model) for model in ("paper", "blend", "guarded")),
        network.recommend("u3"),
        network.similar("i1"),
    ]


def flat(answer):
    """The values in an answer, in order."""
    if isinstance(answer, pd.DataFrame):
        answer = answer.to_dict("list")
    elif hasattr(answer, "to_dict"):
        answer = answer.to_dict()
    if isinstance(answer, dict):
        answer = [value for name, value in answer.items() if name != "seconds"]
    return [each for part in answer for each in flat(part)] if isinstance(answer, list) else [answer]


@pytest.mark.parametrize("seed", range(2))
def test_python_gives_the_answers_of_the_compiled_kernels(seed):
    compiled = answers(seed)
    with interpreting() as ran:
        interpreted = answers(seed)
    assert flat(interpreted) == [
        pytest.approx(value, rel=1e-6, abs=1e-9, nan_ok=True) if isinstance(value, float) else value
        for value in flat(compiled)
    ]
    assert {"_search", "search_level", "count_independent", "dominate", "blend_terms", "sum_rows"} <= ran


def test_warming_leaves_no_kernel_of_a_request_to_be_compiled():
    with interpreting() as ran:
        warm_kernels()
    of_runs = {"search_level", "add_up", "add_up_levels", "sample_steps", "fill_offsets"}
    of_other_kernels = {"_empty_set", "_profile", "_neighbourhoods"}
    assert {each.py_func.__name__ for *_, each in references()} - ran - of_runs == of_other_kernels
