"""Times as they are stored: to the microsecond, in UTC."""

import numpy as np
import pyarrow as pa

from trusthop.snapshot.arrays import Floats

TIME = pa.timestamp("us", "UTC")


def microseconds(seconds: Floats) -> pa.Array:
    """Unix seconds as whole microseconds, with null for NaN."""
    return pa.array(np.round(seconds * 1e6), from_pandas=True).cast(pa.int64(), safe=False)


def seconds_of(times: pa.Array | pa.ChunkedArray) -> Floats:
    """A column of the type `TIME` as Unix seconds, with NaN for null."""
    return np.asarray(times.cast(pa.int64()).to_numpy(zero_copy_only=False) / 1e6)
