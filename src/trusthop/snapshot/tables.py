"""A snapshot's users, items, ties and ratings as Arrow tables, with the columns of the schema."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from trusthop.schema import MOST_WORDS, Entity, Relation
from trusthop.snapshot.columns import arrow_schema, from_arrow, has_value, to_arrow
from trusthop.snapshot.snapshot import Details, Snapshot

_ROWS = 500_000


def tables_of(snapshot: Snapshot, of: Entity | Relation) -> Iterator[pa.Table]:
    """The rows, some at a time. A field that is not in use is all null."""
    if isinstance(of, Relation):
        matrix, (starts, ends) = snapshot.matrix(of), of.entities
        keys = [(snapshot.ids(starts), matrix.rows), (snapshot.ids(ends), matrix.columns)]
    else:
        keys = [(snapshot.ids(of), np.arange(len(snapshot.ids(of)), dtype=np.int32))]
    columns = snapshot.columns(of)
    for first in range(0, len(keys[0][1]), _ROWS):
        part = slice(first, first + _ROWS)
        arrays = [ids.array.take(indices[part]) for ids, indices in keys]
        for field in of.stored_fields:
            column = columns.get(field.name)
            arrays.append(pa.nulls(len(arrays[0])) if column is None else to_arrow(field, column[part]))
        yield pa.table(arrays, schema=arrow_schema(of))


def details_in(table: pa.Table, entity: Entity) -> Details:
    """The details in a table of users or items. Of an id's several values the last counts, or all words."""
    details: dict[str, dict[str, Any]] = {}
    for detail in entity.details:
        if detail.name in table.column_names:
            column = from_arrow(detail, table[detail.name].cast(arrow_schema(entity).field(detail.name).type))
            given = has_value(column)
            ids = table["id"].cast(pa.large_string()).filter(given).to_pylist()
            values = details.setdefault(detail.name, {})
            for id_, value in zip(ids, column[given].tolist(), strict=True):
                is_more = detail.type == "words" and id_ in values
                values[id_] = [*dict.fromkeys(values[id_] + value)][:MOST_WORDS] if is_more else value
    return details
