"""Repeated pairs: each counts once, with its last value, in the place of its first row."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from trusthop.loaders.values import LARGE, Codes, Flags, Floats


class Entries(NamedTuple):
    rows: Codes
    columns: Codes
    values: Floats

    def where(self, kept: Flags) -> "Entries":
        # Arrow copies whole runs, which suits a mask with few gaps.
        mask = pa.array(kept)
        return Entries(*(pa.array(column).filter(mask).to_numpy() for column in self))


def merge_repeats(entries: Entries) -> tuple[Entries, int]:
    """The distinct entries, and how many repeats gave a pair another value than it had.

    >>> merged, changed = merge_repeats(Entries(*map(np.array, ([7, 1, 7], [0, 0, 0], [1.0, 2.0, 3.0]))))
    >>> merged.rows.tolist(), merged.values.tolist(), changed
    ([7, 1], [3.0, 2.0], 1)
    """
    rows, columns, values = entries
    if not len(rows):
        return entries, 0
    in_rows, in_columns = _repeated_ends(rows, columns)
    if not in_rows.any():
        return entries, 0
    # A sort that keeps positions is slow, so only entries that share both ends with some repeat take part.
    places = np.flatnonzero(in_rows[rows] & in_columns[columns])
    keys = rows[places].astype(np.int64) * len(in_columns) + columns[places]
    order = np.argsort(keys, kind="stable")
    places, again = places[order], np.diff(keys[order]) == 0
    changed = int((again & (values[places[1:]] != values[places[:-1]])).sum())
    latest = values.copy()
    latest[places[np.append(True, ~again)]] = values[places[np.append(~again, True)]]
    kept = np.ones(len(rows), np.bool_)
    kept[places[1:][again]] = False
    return Entries(rows, columns, latest).where(kept), changed


def _repeated_ends(rows: Codes, columns: Codes) -> tuple[Flags, ...]:
    height, width = int(rows.max()) + 1, int(columns.max()) + 1
    if len(rows) >= LARGE:
        from trusthop.loaders.kernels import repeated_ends

        # One kind of array, so that the loop is compiled once.
        rows, columns = rows.view(), columns.view()
        rows.flags.writeable = columns.flags.writeable = False
        return repeated_ends(rows, columns, height, width)
    keys = rows.astype(np.int64)
    keys *= width
    keys += columns
    keys.sort()
    repeated = keys[1:][keys[1:] == keys[:-1]]
    in_rows, in_columns = np.zeros(height, np.bool_), np.zeros(width, np.bool_)
    in_rows[repeated // width] = in_columns[repeated % width] = True
    return in_rows, in_columns


def both_ways(ties: Entries) -> Entries:
    """Distinct ties, each followed by its reverse unless that is stated too."""
    sources, targets, strengths = ties
    size = int(max(sources.max(initial=0), targets.max(initial=0))) + 1
    stated = np.isin(targets.astype(np.int64) * size + sources, sources.astype(np.int64) * size + targets)
    kept = np.column_stack([np.ones(len(stated), np.bool_), ~stated]).ravel()
    return Entries(
        np.column_stack([sources, targets]).ravel()[kept],
        np.column_stack([targets, sources]).ravel()[kept],
        np.repeat(strengths, 2)[kept],
    )
