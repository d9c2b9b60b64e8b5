"""The one compiled entry to every method: search from some sources, and select their best targets."""

from typing import Any, NamedTuple, cast

import numpy as np

from trusthop.snapshot.arrays import Floats, Indices, Integers, Variant, allocating, inner
from trusthop.trust.kernels.enumeration import enumerate_paths, new_stack
from trusthop.trust.kernels.exact import new_labels, relax
from trusthop.trust.kernels.heap import Heap, new_heap, offer, sort_best_first
from trusthop.trust.kernels.intrinsics import prefetch_later
from trusthop.trust.kernels.layout import (
    NEAR,
    WANTED,
    Graph,
    Ties,
)
from trusthop.trust.kernels.nearness import is_backward_cheaper, measure_distances
from trusthop.trust.kernels.records import (
    NOBODY,
    PATHS,
    STEPS,
    TARGETS,
    UNREACHED,
    Limits,
    Records,
    begin,
    clear_path,
    erase,
    keep,
    new_records,
    reopen_stated,
)

_STEPS_BEFORE_LOADING, _STEPS_BEFORE_COMPILING, _STEPS_PER_CALL = 10_000, 400_000, 100
# The steps that Python has taken in this process.
_interpreted = [0]


class Selection(NamedTuple):
    """Which targets come back for each source.

    `targets`, if not empty, are the only ones sought, and there is then one source. `top_k` is how many are
    kept. `with_stated` ranks stated ties above 0 among them. With `counts_all` unset, a method may pass over
    targets that cannot be kept, and its counts then mean nothing.
    """

    targets: Indices
    top_k: int
    with_stated: bool
    counts_all: bool


# Targets found and kept for each source; the sum of the values, paths recorded, ties looked at; then the
# kept targets, values and intermediates.
Outcome = tuple[Integers, Integers, float, int, int, Indices, Floats, Indices]


def search(
    graph: Graph, method: int | None, sources: Indices, selection: Selection, limits: Limits
) -> Outcome:
    """Search by the enumeration that `method` names, or with None by the exact method."""
    relaxes, seeks = True if method is None else None, True if len(selection.targets) else None
    variant, arguments = _VARIANTS[relaxes, seeks], (graph, method, relaxes, seeks, sources, selection)
    if not variant.is_loaded:
        # Compiling takes some ten seconds and loading a third of one, while a first question often takes
        # only a few hundred steps. So Python does the work, until that has cost a fraction of the wait.
        allowed = (_STEPS_BEFORE_LOADING if variant.is_cached else _STEPS_BEFORE_COMPILING) - _interpreted[0]
        if allowed > len(graph.ties.starts) // 10:
            outcome = variant.interpreted(*arguments, limits._replace(steps=min(limits.steps, allowed)))
            _interpreted[0] += int(outcome[4]) + len(graph.ties.starts) // 10 + _STEPS_PER_CALL
            if outcome[4] <= allowed or limits.steps < allowed:
                found, kept, value_sum, paths, steps, targets, values, via = outcome
                return found, kept, float(value_sum), int(paths), int(steps), targets, values, via
    return cast(Outcome, variant.compiled(*arguments, limits))


def stop_interpreting() -> None:
    """Compile each search at its first use from now on, as a service does before it accepts requests."""
    _interpreted[0] = _STEPS_BEFORE_COMPILING


def _search(
    graph: Graph,
    method: Any,
    relaxes: Any,
    seeks: Any,
    sources: Indices,
    selection: Selection,
    limits: Limits,
) -> Outcome:
    """Numba drops the branches that an argument of None rules out, so only one search is compiled."""
    ties, length, users = graph.ties, graph.pricing.max_length, len(graph.ties.starts)
    records = new_records(users, length, selection.targets, selection.top_k)
    if method is not None:
        stack = new_stack(users, length)
    if relaxes is not None:
        labels = new_labels(users, 2 * users + 1)
    heap = new_heap(min(selection.top_k, users))

    found, kept = np.zeros(len(sources), np.int64), np.zeros(len(sources), np.int64)
    targets, values, via = np.empty(0, np.int32), np.empty(0, np.float64), np.empty((0, length - 1), np.int32)
    value_sum, size = 0.0, 0
    for place, source in enumerate(sources):
        if ties.starts[source] == ties.ends[source]:
            continue
        begin(ties, records, source)
        horizon = 0
        if seeks is not None and is_backward_cheaper(ties, records, source):
            # Relaxation meets the backward search halfway. Enumeration gains from every further level.
            reach = max(1, length // 2 if method is None else length - 2)
            horizon = measure_distances(ties, records, reach)
        if relaxes is not None:
            while not relax(graph, source, horizon, records, labels, not selection.counts_all, limits):
                labels = new_labels(users, 4 * len(labels.user))
                _start_again(ties, records, source)
        if method is not None:
            enumerate_paths(graph, method, source, horizon, records, stack, limits)
            erase(ties, records, source, stack.searched)
        if records.tally[STEPS] > limits.steps or limits.stop[0]:
            break
        found[place] = records.tally[TARGETS]
        reopen_stated(ties, records, source)
        if selection.with_stated:
            _add_stated(ties, records, source)

        kept[place], total = _harvest(ties, records, heap)
        value_sum += total
        if size + kept[place] > len(targets):
            capacity = max(2 * len(targets), size + kept[place])
            targets, values, via = _widened(targets, values, via, capacity)
        for chosen in range(kept[place]):
            target = heap.users[chosen]
            targets[size], values[size] = target, heap.values[chosen]
            for step in range(length - 1):
                if records.via[target, step] == NOBODY:
                    break
                via[size, step] = records.via[target, step]
            size += 1
        erase(ties, records, source, records.marks)
    paths, steps = records.tally[PATHS], records.tally[STEPS]
    return found, kept, value_sum, paths, steps, targets[:size], values[:size], via[:size]


_VARIANTS = {
    (relaxes, seeks): Variant(_search, f"{'exact' if relaxes else 'paths'}_{'some' if seeks else 'all'}")
    for relaxes in (None, True)
    for seeks in (None, True)
}


@inner
def _start_again(ties: Ties, records: Records, source: int) -> None:
    for user in range(len(records.marks)):
        records.marks[user] &= WANTED | NEAR
    for place in range(records.tally[TARGETS]):
        records.values[records.found[place]] = UNREACHED
    begin(ties, records, source)


@inner
def _add_stated(ties: Ties, records: Records, source: int) -> None:
    clear_path(records)
    for tie in range(ties.starts[source], ties.ends[source]):
        if records.marks[ties.successors[tie]] & WANTED == records.sought:
            keep(records, ties.successors[tie], ties.strengths[tie])


@inner
def _harvest(ties: Ties, records: Records, heap: Heap) -> tuple[int, float]:
    """Put the best targets in `heap`, add up the values and clear them, all in one visit to each."""
    size, total, floor = 0, 0.0, records.floor[0]
    count = records.tally[TARGETS]
    for place in range(count):
        prefetch_later(records.values, records.found, place, count)
        target: Any = np.uint32(records.found[place])
        value = records.values[target]
        records.values[target] = UNREACHED
        total += value
        if value >= floor:
            size = offer(heap, size, target, value, ties.id_ranks[target] - (ties.indegree[target] << 32))
    sort_best_first(heap, size)
    return size, total


@allocating
def _widened(
    targets: Indices, values: Floats, via: Indices, capacity: int
) -> tuple[Indices, Floats, Indices]:
    wide_targets, wide_values = np.empty(capacity, np.int32), np.empty(capacity, np.float64)
    wide_via = np.full((capacity, via.shape[1]), NOBODY, np.int32)
    for place in range(len(targets)):
        wide_targets[place], wide_values[place] = targets[place], values[place]
        for step in range(via.shape[1]):
            wide_via[place, step] = via[place, step]
    return wide_targets, wide_values, wide_via
