"""A field's values as a column: a NumPy array in memory, and an Arrow array on the way in and out.

In memory a number is a float, a time is a float of Unix seconds, and all else is an object. Where a row has
no value there is NaN or None.

>>> from trusthop.schema import TIME
>>> to_arrow(TIME, column_of(TIME, [86400, None])).cast(pa.string()).to_pylist()
['1970-01-02 00:00:00.000000Z', None]
"""

from typing import Any

import numpy as np
import pyarrow as pa

from trusthop.schema import Entity, Field, Relation
from trusthop.snapshot.arrays import Flags
from trusthop.snapshot.rows import Array
from trusthop.times import iso

ID = pa.large_string()
ARROW_TYPES = {"number": pa.float64(), "time": pa.timestamp("us", "UTC"), "text": pa.large_string()}
ARROW_TYPES |= {"words": pa.list_(pa.string()), "switch": pa.bool_()}


def arrow_schema(of: Entity | Relation) -> pa.Schema:
    """The ids, and then every stored field."""
    ids = of.ends if isinstance(of, Relation) else ("id",)
    return pa.schema(
        dict.fromkeys(ids, ID) | {field.name: ARROW_TYPES[field.type] for field in of.stored_fields}
    )


def column_of(field: Field, values: Any) -> Array:
    """A list or a pandas column of the field's values."""
    if not field.is_numeric:
        return from_arrow(field, pa.array(values, from_pandas=True).cast(ARROW_TYPES[field.type]))
    return np.asarray(values, np.float64)


def no_values(field: Field, size: int) -> Array:
    """A read-only column with no value in it, which takes no memory."""
    return np.broadcast_to(np.array(np.nan if field.is_numeric else None), size)


def blank(like: Array, size: int) -> Array:
    """A column of the same type, with no value in it."""
    return np.full(size, None, like.dtype)


def has_value(column: Array) -> Flags:
    return np.asarray(np.not_equal(column, np.array(None)) if column.dtype == object else ~np.isnan(column))


def values_of(column: Array) -> list[Any]:
    """Plain Python values, with None where there is none."""
    return list(np.where(has_value(column), column, np.array(None)))


def shown_values(field: Field, column: Array) -> list[Any]:
    """The same as answers give them: a time is ISO 8601 text."""
    values = values_of(column)
    return [None if each is None else iso(each) for each in values] if field.type == "time" else values


def to_arrow(field: Field, column: Array) -> pa.Array:
    """Times come out in whole microseconds, which is what Neo4j and files keep."""
    if field.type == "time":
        microseconds = pa.array(np.round(column * 1e6), from_pandas=True).cast(pa.int64(), safe=False)
        return microseconds.cast(ARROW_TYPES["time"])
    return pa.array(column, ARROW_TYPES[field.type], from_pandas=True)


def from_arrow(field: Field, array: pa.Array | pa.ChunkedArray) -> Array:
    if field.type in ("words", "switch"):
        return np.fromiter(array.to_pylist(), object, len(array))
    if field.type == "time":
        return np.asarray(array.cast(pa.int64()).to_numpy(zero_copy_only=False) / 1e6)
    return np.asarray(array.to_numpy(zero_copy_only=False))
