"""Compiled loops for large files, where Arrow's hashing and NumPy's sort take most of the time.

Loading them costs more than a small file takes to read, so callers import this module only at need.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Codes = NDArray[np.int32]
_Integers = NDArray[np.int64]

_BATCH = 256
_PIECE = 1 << 17
_WORD = 8
_MIXER = 0x2545F4914F6CDD1D
_LOW_HALF = (1 << 32) - 1


def _kernel(function: _Function) -> _Function:
    return cast(_Function, numba.njit(cache=True, nogil=True)(function))


def code_texts(column: pa.ChunkedArray) -> tuple[_Codes, pa.Array]:
    """Each cell's code, and the distinct texts in order of first appearance. The column has no null."""
    codes = np.empty(len(column), np.int32)
    ends = np.zeros(len(column) + 1, np.int64)
    # Room for the case that all differ; pages that are never written take no memory.
    texts = np.empty(column.nbytes + _WORD, np.uint8)
    table = np.zeros(16 * _BATCH, np.int64)
    done = distinct = 0
    for chunk in column.chunks:
        for start in range(0, len(chunk), _PIECE):
            piece = chunk[start : start + _PIECE].cast(pa.large_string())
            offsets = np.frombuffer(piece.buffers()[1], np.int64)[piece.offset :][: len(piece) + 1]
            data = np.frombuffer(piece.buffers()[2], np.uint8)[offsets[0] : offsets[-1]]
            words = _words(np.concatenate([data, np.zeros(_WORD, np.uint8)]))
            table, distinct = _code_piece(
                offsets - offsets[0], words, codes[done:], table, ends, _words(texts), distinct
            )
            done += len(piece)
    buffers = pa.py_buffer(ends[: distinct + 1]), pa.py_buffer(texts[: ends[distinct]])
    return codes, pa.LargeStringArray.from_buffers(distinct, *buffers)


def _words(data: NDArray[np.uint8]) -> _Integers:
    """A view whose element i is the eight bytes from byte i on."""
    return np.ndarray(len(data) - _WORD + 1, np.int64, data, strides=(1,))


@_kernel
def _word(words: _Integers, start: int, length: int, at: int) -> int:
    """Up to eight bytes of a text, from its byte `at` on. It takes a little-endian machine."""
    return int(words[np.uint64(start + at)] << (8 * max(at + _WORD - length, 0)))


@_kernel
def _code_piece(
    offsets: _Integers,
    words: _Integers,
    codes: _Codes,
    table: _Integers,
    ends: _Integers,
    texts: _Integers,
    distinct: int,
) -> tuple[_Integers, int]:
    """A slot of the table holds 31 bits of a text's hash above its code plus 1, or 0 if it is free.

    Slots are fetched a batch ahead, so that their cache misses overlap.
    """
    hashes, slots = np.empty(_BATCH, np.int64), np.empty(_BATCH, np.int64)
    for first in range(0, len(offsets) - 1, _BATCH):
        if 2 * distinct > len(table):
            table = _grown(table)
        mask, size = len(table) - 1, min(_BATCH, len(offsets) - 1 - first)
        for cell in range(size):
            start = offsets[first + cell]
            length = offsets[first + cell + 1] - start
            mixed, at = length, 0
            while at < length:
                mixed = (mixed ^ _word(words, start, length, at)) * _MIXER
                mixed ^= mixed >> 32
                at += _WORD
            hashes[cell] = (mixed * _MIXER >> 33) & (_LOW_HALF >> 1)
        for cell in range(size):
            slots[cell] = table[hashes[cell] & mask]
        for cell in range(size):
            start = offsets[first + cell]
            length = offsets[first + cell + 1] - start
            slot = hashes[cell] & mask
            entry = slots[cell] or table[slot]
            while entry:
                code = (entry & _LOW_HALF) - 1
                if entry >> 32 == hashes[cell] and ends[code + 1] - ends[code] == length:
                    at = 0
                    while at < length and _word(words, start, length, at) == _word(
                        texts, ends[code], length, at
                    ):
                        at += _WORD
                    if at >= length:
                        break
                slot = (slot + 1) & mask
                entry = table[slot]
            if not entry:
                for at in range(0, length, _WORD):
                    texts[ends[distinct] + at] = words[start + at]
                distinct += 1
                ends[distinct] = ends[distinct - 1] + length
                entry = table[slot] = hashes[cell] << 32 | distinct
            codes[first + cell] = (entry & _LOW_HALF) - 1
    return table, distinct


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
