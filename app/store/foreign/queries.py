"""A user's own Cypher, as a table that the loaders check like any file."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import neo4j.time
import pyarrow as pa

from trusthop.app.store.gateway import Store, Transaction
from trusthop.errors import InputError
from trusthop.progress import Report

_PLAIN = {str, int, float, bool}
_TIMES = {neo4j.time.DateTime, neo4j.time.Date}


def run_queries(store: Store, queries: Mapping[str, str | None], report: Report) -> dict[str, pa.Table]:
    """The rows of the queries for "ties" and "ratings", each read in a read transaction."""
    tables = {}
    for kind, query in queries.items():
        if query is None:
            continue
        if not isinstance(query, str) or not query.strip():
            raise InputError(f"The {kind} query must be Cypher that returns the columns of a file of {kind}.")
        report(f"Reading {kind} from Neo4j")
        try:
            tables[kind] = store.reader().transact(partial(_table, query))
        except InputError as error:
            raise InputError(f"The {kind} query failed. {error}") from error
        if not len(tables[kind]):
            raise InputError(
                f"The {kind} query returned no rows. Labels, types and properties are case-sensitive; "
                "`trusthop source` lists them."
            )
        for name in tables[kind].column_names[:2]:
            if tables[kind][name].null_count == len(tables[kind]):
                raise InputError(
                    f'The {kind} query returned only null for "{name}". Check the name of the property; '
                    "`trusthop source` lists them."
                )
    return tables


def _table(query: str, transaction: Transaction) -> pa.Table:
    chunks: dict[str, list[pa.Array]] = {}
    for part in transaction.columns(query):
        for name, values in part.items():
            chunks.setdefault(name, []).append(_array(name, values))
    return pa.table({name: _column(arrays) for name, arrays in chunks.items()})


def _array(name: str, values: Sequence[Any]) -> pa.Array:
    """Neo4j has a type for each value and not for the column. A column of several types becomes text."""
    kinds = set(map(type, values)) - {type(None)}
    if others := kinds - _PLAIN - _TIMES:
        raise InputError(
            f'Its column "{name}" holds a {min(kind.__name__ for kind in others)}. Return text, numbers, '
            "dates or datetimes, as in `RETURN a.id AS source, b.id AS target`."
        )
    if kinds & _TIMES:
        values = [value.to_native().isoformat() if type(value) in _TIMES else value for value in values]
    if len(kinds) > 1:
        values = [_text(value) for value in values]
    return pa.array(values)


def _text(value: object) -> str | None:
    return None if value is None else str(value).removesuffix(".0" if isinstance(value, float) else "")


def _column(arrays: list[pa.Array]) -> pa.ChunkedArray:
    types = {array.type for array in arrays} - {pa.null()}
    common = types.pop() if len(types) == 1 else pa.string()
    return pa.chunked_array([array.cast(common) for array in arrays], common)
