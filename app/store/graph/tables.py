"""Ties and ratings as Arrow tables, with their times as they are stored: to the microsecond, in UTC."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from trusthop.snapshot.arrays import Floats
from trusthop.snapshot.snapshot import Snapshot

TIME = pa.timestamp("us", "UTC")
COLUMNS = {"ties": ["source", "target", "strength", "time"], "ratings": ["user", "item", "rating", "time"]}

_ROWS = 500_000


def stated_rows(snapshot: Snapshot, table: str) -> Iterator[pa.Table]:
    """The ties or the ratings with their ids, some at a time."""
    matrix, ends = (snapshot.ties, snapshot.users) if table == "ties" else (snapshot.ratings, snapshot.items)
    rows = matrix.rows
    for first in range(0, len(matrix), _ROWS):
        part = slice(first, first + _ROWS)
        ids = [snapshot.users.array.take(rows[part]), ends.array.take(matrix.columns[part])]
        times = pa.nulls(len(ids[0])) if matrix.times is None else microseconds(matrix.times[part])
        yield pa.table([*ids, matrix.values[part], times.cast(TIME)], names=COLUMNS[table])


def microseconds(seconds: Floats) -> pa.Array:
    """Unix seconds as whole microseconds, with null for NaN."""
    return pa.array(np.round(seconds * 1e6), from_pandas=True).cast(pa.int64(), safe=False)


def seconds_of(times: pa.Array | pa.ChunkedArray) -> Floats:
    """A column of the type `TIME` as Unix seconds, with NaN for null."""
    return np.asarray(times.cast(pa.int64()).to_numpy(zero_copy_only=False) / 1e6)
