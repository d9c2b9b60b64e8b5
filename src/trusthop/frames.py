"""Answers as pandas frames.

Ids are text. But those of an entity that is `numbered`, "users" or "items", are integers again, so that the
frame merges with the caller's own.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import pandas as pd
import pyarrow as pa

from trusthop.errors import warn
from trusthop.schema import RELATIONS

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,19}")
_ENTITY_OF_COLUMN = {"item": "items"} | dict.fromkeys(("source", "target", "user", "gate"), "users")
_LISTS_OF_USERS = {"path", "via", "members"}
_TYPES = {each.name: each.type for relation in RELATIONS for each in relation.stored_details} | dict.fromkeys(
    ("until", "lifted"), "time"
)


def frame_of(
    rows: Sequence[Mapping[str, Any]], columns: Iterable[str], numbered: Collection[str] = (), **attrs: Any
) -> pd.DataFrame:
    """The `columns` of these rows.

    If `columns` is a mapping, it gives the type of each, or None to let the values decide. Otherwise a detail
    of ties or ratings is there only if some row has one.
    """
    frame, dtypes = {}, columns if isinstance(columns, Mapping) else {}
    for name in columns:
        values = [row.get(name) for row in rows]
        if name in dtypes or name not in _TYPES or any(value is not None for value in values):
            frame[name] = (
                pd.Series(values, dtype=dtypes[name]) if dtypes.get(name) else _series(name, values, numbered)
            )
    found = pd.DataFrame(frame)
    found.attrs.update(attrs)
    return found


def aligned(
    answers: pd.DataFrame, asked: object, keep_index: bool | None, users: Sequence[str] = ()
) -> pd.DataFrame:
    """The answers to a batch, which with `keep_index` get the index of the frame that was `asked`.

    There is one for each of its rows, or else a ranked list for each of its `users`.
    """
    if not isinstance(asked, pd.DataFrame | pd.Series) or keep_index is False:
        return answers
    if keep_index:
        times, rows = Counter(users), Counter(answers["user"].astype(str) if users else ())
        answers.index = asked.index.repeat([rows[user] // times[user] for user in users] or 1)
    elif not asked.index.equals(pd.RangeIndex(len(asked))):
        doubt = (
            "The answers are numbered from 0, and the frame is not, so assigning them to it would put them "
            "on the wrong rows. Pass keep_index=True to give them its index, or keep_index=False."
        )
        warn(doubt)
    return answers


def frame_of_edges(edges: pa.Table, numbered: Collection[str]) -> pd.DataFrame:
    """The same from a table of inferred edges, which may have millions of rows."""
    if "users" in numbered:
        ids = {"source": pa.int64(), "target": pa.int64(), "via": pa.list_(pa.int64())}
        with suppress(pa.ArrowInvalid):  # Ids beyond 64 bits stay text.
            edges = edges.cast(pa.schema({each.name: ids.get(each.name, each.type) for each in edges.schema}))
    frame: pd.DataFrame = edges.drop_columns("via").to_pandas()
    return frame.assign(via=pd.Series(edges["via"].to_pylist(), dtype=object))


def _series(name: str, values: list[Any], numbered: Collection[str]) -> "pd.Series[Any]":
    if _TYPES.get(name) == "time":
        return pd.Series(values, dtype="datetime64[us, UTC]")
    if _TYPES.get(name) == "text":
        return pd.Series(values, dtype="str")
    if name in _LISTS_OF_USERS:
        if "users" in numbered and _are_integers(id_ for path in values for id_ in path):
            values = [list(map(int, path)) for path in values]
        return pd.Series(values, dtype=object)
    if name in _ENTITY_OF_COLUMN:
        if _ENTITY_OF_COLUMN[name] in numbered and _are_integers(values):
            numbers = [id_ and int(id_) for id_ in values]
            return pd.Series(
                pd.array(numbers) if None in numbers else numbers, dtype=None if values else "int64"
            )
        return pd.Series(values, dtype="str")
    return pd.Series(values, dtype=float if name == "risk" else None)


def _are_integers(ids: Iterable[str | None]) -> bool:
    return all(id_ is None or _INTEGER.fullmatch(id_) for id_ in set(ids))
