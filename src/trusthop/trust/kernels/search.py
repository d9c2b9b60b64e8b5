"""The one compiled entry to every method: search from some sources, and select their best targets."""

from typing import Any, NamedTuple

import numpy as np

from trusthop.compiler import allocating, inner, kernel
from trusthop.snapshot.arrays import Floats, Indices, Integers
from trusthop.trust.kernels.enumeration import enumerate_paths, new_stack
from trusthop.trust.kernels.exact import new_labels, relax
from trusthop.trust.kernels.heap import Heap, new_heap, offer, sort_best_first
from trusthop.trust.kernels.layout import NEAR, WANTED, SearchGraph, SearchTies
from trusthop.trust.kernels.nearness import is_backward_cheaper, measure_distances
from trusthop.trust.kernels.prefetching import prefetch_later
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


class SearchResult(NamedTuple):
    """`found` and `kept` count each source's targets. The last three have a row for each kept target.

    `value_sum` is of all the targets found, `paths` counts those recorded, and `steps` the ties looked at.
    """

    found: Integers
    kept: Integers
    value_sum: float
    paths: int
    steps: int
    targets: Indices
    values: Floats
    via: Indices


def search(
    graph: SearchGraph, method: int | None, sources: Indices, selection: Selection, limits: Limits
) -> SearchResult:
    """Search by the enumeration that `method` names, or with None by the exact method."""
    is_exact, has_targets = method is None or None, len(selection.targets) > 0 or None
    return SearchResult(*_search(graph, method, is_exact, has_targets, sources, selection, limits))


@kernel
def _search(
    graph: SearchGraph,
    method: Any,
    is_exact: Any,
    has_targets: Any,
    sources: Indices,
    selection: Selection,
    limits: Limits,
) -> tuple[Any, ...]:
    """The fields of a `SearchResult`.

    `is_exact` and `has_targets` are True or None. Numba drops a branch that an argument of None rules out,
    though not one that False does, so each of the four combinations compiles only the code that it runs.
    """
    ties, length, users = graph.ties, graph.pricing.max_length, len(graph.ties.starts)
    records = new_records(users, length, selection.targets, selection.top_k)
    if method is not None:
        stack = new_stack(users, length)
    if is_exact is not None:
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
        if has_targets is not None and is_backward_cheaper(ties, records, source):
            # The exact method meets the backward search halfway. Enumeration gains from each further level.
            reach = max(1, length // 2 if method is None else length - 2)
            horizon = measure_distances(ties, records, reach)
        if is_exact is not None:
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

        kept[place], total = _take_best(ties, records, heap)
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


@inner
def _start_again(ties: SearchTies, records: Records, source: int) -> None:
    """Forget what the search from `source` has found, but not which users are wanted or near."""
    for user in range(len(records.marks)):
        records.marks[user] &= WANTED | NEAR
    for place in range(records.tally[TARGETS]):
        records.values[records.found[place]] = UNREACHED
    begin(ties, records, source)


@inner
def _add_stated(ties: SearchTies, records: Records, source: int) -> None:
    clear_path(records)
    for tie in range(ties.starts[source], ties.ends[source]):
        if records.marks[ties.successors[tie]] & WANTED == records.sought:
            keep(records, ties.successors[tie], ties.strengths[tie])


@inner
def _take_best(ties: SearchTies, records: Records, heap: Heap) -> tuple[int, float]:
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
            # Of equal values, the higher indegree comes first, and then the earlier id.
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
