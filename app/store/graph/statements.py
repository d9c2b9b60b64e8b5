"""The queries that store users, items, ties and ratings. Loads and live writes both go through them."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from trusthop.app.store.gateway import Transaction
from trusthop.schema import ENTITIES, PAST_TIES, Entity, Field, Relation
from trusthop.snapshot.changes import Pair
from trusthop.snapshot.columns import to_arrow, values_of
from trusthop.snapshot.matrix import Columns
from trusthop.snapshot.rows import Array

# Any other property of a user's or an item's node is another program's.
OWN_PROPERTIES = {
    entity.noun: [*entity.columns, "anchor", "indegree", "delta", "gamma", "reputation"]
    for entity in ENTITIES
}


def names_of(relation: Relation) -> dict[str, str]:
    """What the placeholders in a query stand for."""
    return {"TYPE": relation.type, "Start": relation.entities[0].label, "End": relation.entities[1].label}


def add_nodes(transaction: Transaction, entity: Entity, ids: Collection[str]) -> None:
    if ids:
        transaction.naming(Label=entity.label).run("write/nodes", rows={"ids": list(ids)})


def describe(transaction: Transaction, entity: Entity, detail: str, values: Mapping[str, Any]) -> None:
    """Set one detail of these ids; None clears it."""
    named = transaction.naming(Label=entity.label, field=detail)
    named.run("write/describe", ids=list(values), values=list(values.values()))


def retire(transaction: Transaction, entity: Entity, ids: Collection[str], revision: int) -> None:
    """The first step of erasing them; removal.py has the rest."""
    transaction.naming(Label=entity.label).run(
        "write/retire", kind=entity.noun, ids=list(ids), revision=revision
    )


def foreign_ids(transaction: Transaction, entity: Entity, ids: Sequence[str]) -> list[str]:
    """Those whose nodes have a label, property or relationship of another program's."""
    (found,) = transaction.naming(Label=entity.label).run(
        "read/foreign", ids=list(ids), own=OWN_PROPERTIES[entity.noun]
    )
    return list(found["ids"])


def put(
    transaction: Transaction,
    relation: Relation,
    pairs: Sequence[Pair],
    columns: Columns,
    are_new: bool = False,
) -> bool:
    """Give each of these distinct pairs its fields in `columns`, and no others. True if that changed any.

    Pairs that `are_new` are not looked for, which is quicker. Past ties are only ever added.
    """
    query = "write/create" if are_new or relation is PAST_TIES else "write/put"
    rows: dict[str, Any] = {**_ends(pairs), "plain": {}, "times": {}}
    for field in relation.stored_fields:
        # A place past the end of a list is null in Cypher, so a field that no row has costs nothing to send.
        column = columns.get(field.name)
        if field.type == "time":
            rows["times"][field.name] = [] if column is None else iso_texts(field, column).to_pylist()
        else:
            rows["plain"][field.name] = [] if column is None else values_of(column)
    return bool(transaction.naming(**names_of(relation)).run(query, rows=rows)[0]["changed"])


def withdraw(transaction: Transaction, relation: Relation, pairs: Sequence[Pair]) -> bool:
    """Delete these distinct pairs. True if any existed."""
    (result,) = transaction.naming(**names_of(relation)).run("write/withdraw", **_ends(pairs))
    return bool(result["changed"])


def iso_texts(field: Field, times: Array) -> pa.Array:
    """Times as Cypher and the bulk importer read them."""
    return pc.replace_substring(to_arrow(field, times).cast(pa.string()), " ", "T")


def _ends(pairs: Sequence[Pair]) -> dict[str, list[str]]:
    return {"starts": [start for start, _ in pairs], "ends": [end for _, end in pairs]}
