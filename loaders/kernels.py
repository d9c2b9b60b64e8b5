"""Compiled loops for large files, where Arrow's hashing and NumPy's sort take most of the time.

Loading them costs more than a small file takes to read, so callers import this module only at need.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Codes = NDArray[np.int32]
_Integers = NDArray[np.int64]

_BATCH = 256
_LOW_HALF = (1 << 32) - 1


def _kernel(function: _Function) -> _Function:
    return cast(_Function, numba.njit(cache=True, nogil=True)(function))


@_kernel
def code_texts(offsets: _Integers, data: NDArray[np.uint8]) -> tuple[_Codes, _Integers, NDArray[np.uint8]]:
    """Each text's code, and the offsets and bytes of the distinct texts in order of first appearance.

    A slot of the table holds 31 bits of a text's hash above its code plus 1, or 0 if it is free. Hashes are
    made a batch ahead, so that the table's cache misses overlap.
    """
    count = len(offsets) - 1
    codes = np.empty(count, np.int32)
    ends = np.empty(count + 1, np.int64)
    texts = np.empty(len(data), np.uint8)
    hashes = np.empty(_BATCH, np.int64)
    slots = np.empty(_BATCH, np.int64)
    table = np.zeros(16 * _BATCH, np.int64)
    ends[0] = distinct = 0
    for first in range(0, count, _BATCH):
        if 2 * distinct > len(table):
            table = _grown(table)
        mask, size = len(table) - 1, min(_BATCH, count - first)
        for at in range(size):
            mixed = np.uint64(0)
            for place in range(np.uint64(offsets[first + at]), np.uint64(offsets[first + at + 1])):
                mixed = (mixed << np.uint64(8)) + mixed + data[place]
            mixed = (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
            hashes[at] = mixed >> np.uint64(33)
        for at in range(size):
            slots[at] = table[hashes[at] & mask]
        for at in range(size):
            start = np.uint64(offsets[first + at])
            length = np.uint64(offsets[first + at + 1]) - start
            slot = hashes[at] & mask
            entry = slots[at] or table[slot]
            while entry:
                code = (entry & _LOW_HALF) - 1
                if entry >> 32 == hashes[at] and ends[code + 1] - ends[code] == np.int64(length):
                    known, difference = np.uint64(ends[code]), 0
                    for place in range(length):
                        difference |= data[start + place] ^ texts[known + place]
                    if not difference:
                        break
                slot = (slot + 1) & mask
                entry = table[slot]
            if not entry:
                known = np.uint64(ends[distinct])
                for place in range(length):
                    texts[known + place] = data[start + place]
                distinct += 1
                ends[distinct] = known + length
                entry = table[slot] = hashes[at] << 32 | distinct
            codes[first + at] = (entry & _LOW_HALF) - 1
    return codes, ends[: distinct + 1].copy(), texts[: ends[distinct]].copy()


@_kernel
def _grown(table: _Integers) -> _Integers:
    grown = np.zeros(4 * len(table), np.int64)
    mask = len(grown) - 1
    for entry in table:
        if entry:
            slot = (entry >> 32) & mask
            while grown[slot]:
                slot = (slot + 1) & mask
            grown[slot] = entry
    return grown


@_kernel
def repeated_ends(rows: _Codes, columns: _Codes, height: int, width: int) -> tuple[NDArray[np.bool_], ...]:
    """Flags for the rows and for the columns in which some pair comes twice, in linear time."""
    ends = np.zeros(height + 1, np.int64)
    for row in rows:
        ends[row + 1] += 1
    for row in range(height):
        ends[row + 1] += ends[row]
    grouped = np.empty(len(rows), np.int32)
    for at in range(len(rows)):
        grouped[ends[rows[at]]] = columns[at]
        ends[rows[at]] += 1
    in_rows, in_columns = np.zeros(height, np.bool_), np.zeros(width, np.bool_)
    last_seen_in = np.zeros(width, np.int32)
    start = 0
    for row in range(height):
        for at in range(start, ends[row]):
            if last_seen_in[grouped[at]] == row + 1:
                in_rows[row] = in_columns[grouped[at]] = True
            last_seen_in[grouped[at]] = row + 1
        start = ends[row]
    return in_rows, in_columns
