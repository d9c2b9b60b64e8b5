"""One pass over the graph, in pages.

Anyone can edit the graph in Cypher, so whatever does not fit the format is left out and reported.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trusthop.app.store.batches import Batches, overlapped
from trusthop.app.store.failures import TooLargeError
from trusthop.app.store.gateway import Row, Store, Transaction
from trusthop.app.store.graph.marker import Marker
from trusthop.app.store.graph.statements import names_of
from trusthop.progress import Report
from trusthop.schema import ITEMS, PAST_TIES, RATINGS, STRENGTH, TIES, USERS, Entity, Field, Relation
from trusthop.snapshot.arrays import Integers
from trusthop.snapshot.columns import has_value
from trusthop.snapshot.ids import MISSING, IdMap, as_text
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.rows import Array
from trusthop.snapshot.snapshot import NO_PAST, Details, Snapshot

_PAGE = 50_000
_PYTHON_TYPES: dict[str, set[type]] = {"number": {float, int}, "time": {int}, "text": {str}}
_PYTHON_TYPES |= {"words": {list}, "switch": {bool}}


def scan(store: Store, marker: Marker, report: Report) -> tuple[Snapshot, tuple[str, ...]]:
    """The graph, with some of the writes that went on meanwhile, and a sentence for each kind of misfit."""
    report("Reading users and items")
    users, items = overlapped(partial(_Nodes.read, store), (USERS, ITEMS))
    largest = float(np.finfo(np.float64).max)
    scale = marker.scale or (math.ulp(0) if marker.implicit else -largest, largest)
    ties, tie_problems = _matrix(store, TIES, users, users, (-1, 1), report)
    ratings, rating_problems = _matrix(store, RATINGS, users, items, scale, report)
    past, past_problems = _matrix(store, PAST_TIES, users, users, (1, largest), report)
    snapshot = Snapshot(
        users.ids,
        items.ids,
        ties,
        ratings,
        marker.scale,
        users.details,
        items.details,
        marker.revision,
        anchors=tuple(users.ids.take(np.flatnonzero(users.counts["anchors"]))),
        implicit=marker.implicit,
        past_ties=past or NO_PAST,
    )
    return snapshot, (*tie_problems, *rating_problems, *past_problems)


def pages(store: Store, query: str, **parameters: Any) -> Iterator[Row]:
    """The pages of a query that goes through nodes in the order of their `ids`."""
    batches, after = Batches(_PAGE), ""
    while True:
        (page,) = batches.fitted(lambda size: store.run(query, after=after, limit=size, **parameters))  # noqa: B023
        yield page
        if len(page["ids"]) < batches.size:
            return
        after = page["ids"][-1]


@dataclass(frozen=True)
class _Nodes:
    """The users or the items. Their `element_ids` and their `counts` are in the order of `ids`."""

    ids: IdMap
    details: Details
    element_ids: list[str]
    counts: dict[str, Integers]

    @classmethod
    def read(cls, store: Store, entity: Entity) -> "_Nodes":
        lists: dict[str, list[Any]] = defaultdict(list)
        details: dict[str, dict[str, Any]] = {detail.name: {} for detail in entity.details}
        for page in pages(store, f"read/{entity.name}", details=[*details]):
            for detail, values in zip(entity.details, page.pop("details"), strict=True):
                column = column_from(detail, values)
                for place in np.flatnonzero(has_value(column)).tolist():
                    details[detail.name][page["ids"][place]] = column.item(place)
            for name, values in page.items():
                lists[name] += values
        ids, element_ids = lists.pop("ids"), lists.pop("nodes")
        id_map = IdMap.of(ids)
        # An index scan beside a writer may give a node twice.
        first = np.array(pc.index_in(id_map.array, value_set=as_text(ids)).cast(pa.int64()))
        counts = {name: np.array(values, np.int64)[first] for name, values in lists.items()}
        return cls(id_map, details, [element_ids[place] for place in first.tolist()], counts)


def _matrix(
    store: Store, relation: Relation, users: _Nodes, ends: _Nodes, bounds: tuple[float, float], report: Report
) -> tuple[Matrix, list[str]]:
    rows, columns, *fields = _entries(store, relation, users, ends, report)
    details = {field.name: column for field, column in zip(fields_as_read(relation), fields, strict=True)}
    values = details.pop(relation.value.name)
    kept, left_out = np.ones(len(rows), np.bool_), {}
    for reason, bad in (
        (f"they do not end at a valid {relation.entities[1].noun}", columns == MISSING),
        ("they tie a user to themselves", (rows == columns) & (relation is not RATINGS)),
        (
            f"their {relation.value.name} is not a number within range",
            ~((values >= bounds[0]) & (values <= bounds[1])),
        ),
        ("their strength is not within range", np.abs(details.get(STRENGTH.name, 0)) > 1),
    ):
        left_out[reason] = int(np.count_nonzero(bad & kept))
        kept &= ~bad
    details = {name: column[kept] for name, column in details.items()}
    read = Matrix.of(rows[kept], columns[kept], values[kept], (len(users.ids), len(ends.ids)), details)
    matrix = read if relation is PAST_TIES else _lowest_of_parallel(read)
    left_out["a parallel one is as low or lower"] = len(read) - len(matrix)
    return matrix, [
        f"{relation.type} relationships left out because {reason}: {count:,}."
        for reason, count in left_out.items()
        if count
    ]


def _entries(store: Store, relation: Relation, users: _Nodes, ends: _Nodes, report: Report) -> list[Array]:
    """Every relationship's row and column, and then its fields in the order of `fields_as_read`."""
    store, fields = store.naming(**names_of(relation)), fields_as_read(relation)
    index_of = {element_id: index for index, element_id in enumerate(ends.element_ids)}.get

    def arrays(group: Integers, found: Row) -> list[Array]:
        return [
            group[found["starts"]].astype(np.int32),
            np.fromiter(map(index_of, found["ends"], repeat(MISSING)), np.int32),
            *map(column_from, fields, found["fields"]),
        ]

    def fetch(group: Integers) -> list[list[Array]]:
        return [arrays(*part) for part in _fetched(store, relation, users, group)]

    groups = list(_groups(users.counts[relation.name]))
    parts = [arrays(np.empty(0, np.int64), {"starts": [], "ends": [], "fields": [[] for _ in fields]})]
    for done, fetched in enumerate(overlapped(fetch, groups)):
        report(f"Reading {relation.name.replace('_', ' ')}", done / len(groups))
        parts += fetched
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


def field_names(relation: Relation) -> dict[str, list[str]]:
    """The parameters by which a query knows the fields to read."""
    return {
        "plain": [field.name for field in relation.stored_fields if field.type != "time"],
        "times": [field.name for field in relation.stored_fields if field.type == "time"],
    }


def fields_as_read(relation: Relation) -> list[Field]:
    """The fields as the queries give them: times last."""
    return sorted(relation.stored_fields, key=lambda field: field.type == "time")


def _groups(sizes: Integers) -> Iterator[Integers]:
    """The users who have any entries, in groups of about a page of entries; a hub is a group by itself."""
    hubs = sizes > _PAGE
    yield from np.flatnonzero(hubs).reshape(-1, 1)
    rest = np.flatnonzero(~hubs & (sizes > 0))
    yield from filter(len, np.split(rest, np.flatnonzero(np.diff(np.cumsum(sizes[rest]) // _PAGE)) + 1))


def _fetched(store: Store, relation: Relation, users: _Nodes, group: Integers) -> list[tuple[Integers, Row]]:
    """The entries of a group: in one row if Neo4j has the memory for it, else by halves, else streamed."""
    nodes = [users.element_ids[user] for user in group.tolist()]
    names = field_names(relation)
    if len(group) > 1 or users.counts[relation.name][group[0]] <= _PAGE:
        with suppress(TooLargeError):
            return [(group, store.run("read/stated", nodes=nodes, **names)[0])]
    if len(group) > 1:
        return [part for half in np.array_split(group, 2) for part in _fetched(store, relation, users, half)]

    def stream(transaction: Transaction) -> Row:
        found = [(end, fields) for end, fields in transaction.stream("read/hub", node=nodes[0], **names)]
        fields = [[values[place] for _, values in found] for place in range(len(relation.stored_fields))]
        return {"starts": [0] * len(found), "ends": [end for end, _ in found], "fields": fields}

    return [(group, store.transact(stream))]


def column_from(field: Field, values: list[Any]) -> Array:
    """A value of another type counts as none. Only a property that is absent takes the field's default."""
    fitting, found = _PYTHON_TYPES[field.type], set(map(type, values))
    if field.default is not None and type(None) in found:
        values = [field.default if value is None else value for value in values]
    if not found <= {*fitting, type(None)}:
        values = [value if type(value) in fitting else None for value in values]
    if field.type == "words":
        values = [[word for word in words or () if isinstance(word, str)] or None for words in values]
    column = np.array(values, np.float64) if field.is_numeric else np.fromiter(values, object, len(values))
    return column / 1e6 if field.type == "time" else column


def _lowest_of_parallel(matrix: Matrix) -> Matrix:
    if not matrix.has_repeats:
        return matrix
    first = np.ones(len(matrix), np.bool_)
    first[1:] = np.diff(matrix.rows) | np.diff(matrix.columns)
    times = np.zeros(len(matrix)) if matrix.times is None else matrix.times
    order = np.lexsort((times, matrix.values, np.cumsum(first)))
    kept = np.zeros(len(matrix), np.bool_)
    kept[order[first]] = True
    return matrix.where(kept)
