"""The best k targets: by falling value, then falling indegree, then id."""

from typing import NamedTuple

import numpy as np

from trusthop.compiler import allocating, inner
from trusthop.snapshot.arrays import Floats, Indices, Integers


class Heap(NamedTuple):
    """A binary heap with the worst of the best so far on top. Callers keep its size."""

    values: Floats
    ranks: Integers
    users: Indices


@allocating
def new_heap(capacity: int) -> Heap:
    return Heap(np.empty(capacity, np.float64), np.empty(capacity, np.int64), np.empty(capacity, np.int32))


@inner
def offer(heap: Heap, size: int, user: int, value: float, rank: int) -> int:
    """Keep `user` if it is among the best that the heap has room for, and return the heap's size."""
    if size < len(heap.users):
        _put(heap, size, user, value, rank)
        size += 1
        if size == len(heap.users):
            _heapify(heap, size)
    elif size and _is_worse(heap.values[0], heap.ranks[0], value, rank):
        _sink(heap, 0, size, user, value, rank)
    return size


@inner
def sort_best_first(heap: Heap, size: int) -> None:
    if size < len(heap.users):
        _heapify(heap, size)
    for last in range(size - 1, 0, -1):
        user, value, rank = heap.users[last], heap.values[last], heap.ranks[last]
        _put(heap, last, heap.users[0], heap.values[0], heap.ranks[0])
        _sink(heap, 0, last, user, value, rank)


@inner
def _is_worse(value: float, rank: int, other_value: float, other_rank: int) -> bool:
    # No short circuit: the outcome is a coin toss, and a mispredicted branch costs more than the work.
    return (value < other_value) | ((value == other_value) & (rank > other_rank))


@inner
def _put(heap: Heap, place: int, user: int, value: float, rank: int) -> None:
    heap.users[place] = user
    heap.values[place] = value
    heap.ranks[place] = rank


@inner
def _heapify(heap: Heap, size: int) -> None:
    for place in range(size // 2 - 1, -1, -1):
        _sink(heap, place, size, heap.users[place], heap.values[place], heap.ranks[place])


@inner
def _sink(heap: Heap, place: int, size: int, user: int, value: float, rank: int) -> None:
    values, ranks = heap.values, heap.ranks
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size:
            child += _is_worse(values[child + 1], ranks[child + 1], values[child], ranks[child])
        if not _is_worse(values[child], ranks[child], value, rank):
            break
        _put(heap, place, heap.users[child], values[child], ranks[child])
        place = child
    _put(heap, place, user, value, rank)
