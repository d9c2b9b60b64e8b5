"""The graph, read into a snapshot.

Neo4j has no snapshot isolation, so a long read sees some of the writes that go on beside it. Replaying
the change log from before the read makes the result exact: applying a write twice does no harm.
Anyone can edit the graph in Cypher, so whatever does not fit the format is left out and reported.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trusthop.app.store.batches import Batches, overlapped
from trusthop.app.store.failures import TooLargeError
from trusthop.app.store.gateway import Row, Store, Transaction
from trusthop.app.store.graph import changelog
from trusthop.app.store.graph.marker import Marker, lock
from trusthop.progress import Report, silent
from trusthop.snapshot.arrays import Floats, Indices, Integers
from trusthop.snapshot.ids import MISSING, IdMap, as_text
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.snapshot import Snapshot, snapshot_of

_PAGE = 50_000
_TRIES = 3


class Reading(NamedTuple):
    """A snapshot, the marker at its revision, and a sentence for each kind of thing that was left out."""

    snapshot: Snapshot
    marker: Marker
    problems: tuple[str, ...]


def read_snapshot(store: Store, report: Report = silent) -> Reading:
    """The graph as it stood at one revision, with its users and items numbered in order of id."""
    tries = 0
    while True:
        tries += 1
        before, _, counts = store.transact(partial(_since, None))
        if not (counts["users"] or counts["items"]):
            empty = replace(snapshot_of(), tie_lines=None, implicit=before.implicit)
            return Reading(replace(empty, declared_scale=before.scale, revision=before.revision), before, ())
        snapshot, problems = _read(store, before, report)
        after, entries, counts = store.transact(partial(_since, before.revision))
        if entries is None or after.epoch != before.epoch:
            if tries < _TRIES:
                continue
            # The next look at the log finds the gap, and reads again.
            return Reading(snapshot, before, problems)
        snapshot = _in_id_order(changelog.replayed(snapshot, entries, after.epoch))
        if snapshot.counts.items() <= counts.items():
            return Reading(snapshot, after, ())
        if after.purging or after.changing:
            # The counts are bound to differ while a deletion or a load is half done.
            return Reading(snapshot, after, ())
        # A scan can miss relationships of a node that Neo4j is rearranging for a writer.
        if tries >= _TRIES or not (entries or after.lease_run or before.lease_run or before.purging):
            return Reading(snapshot, after, problems + _nameless(counts, snapshot))


def current_snapshot(store: Store, report: Report = silent) -> Snapshot:
    """The graph as it stands, for a command that reads it once."""
    return read_snapshot(store, report).snapshot


def pages(store: Store, query: str) -> Iterator[Row]:
    """The pages of a query that goes through nodes in the order of their `ids`."""
    batches, after = Batches(_PAGE), ""
    while True:
        (page,) = batches.fitted(lambda size: store.run(query, after=after, limit=size))  # noqa: B023
        yield page
        if len(page["ids"]) < batches.size:
            return
        after = page["ids"][-1]


def _since(revision: int | None, transaction: Transaction) -> tuple[Marker, list[Row] | None, Row]:
    """The marker, the log after `revision`, and the counts, all of one moment."""
    marker, entries = (
        (lock(transaction), None) if revision is None else changelog.lock_since(transaction, revision)
    )
    return marker, entries, transaction.run("read/counts")[0]


def _in_id_order(snapshot: Snapshot) -> Snapshot:
    """A replayed write gives a new id the next number, wherever it sorts."""
    users, items = snapshot.users, snapshot.items
    if all(np.all(np.diff(ids.ranks) > 0) for ids in (users, items)):
        return snapshot

    def ordered(matrix: Matrix, ends: IdMap) -> Matrix:
        rows, columns = users.ranks[matrix.rows], ends.ranks[matrix.columns]
        return Matrix.of(rows, columns, matrix.values, (len(users), len(ends)), matrix.times)

    ties, ratings = ordered(snapshot.ties, users), ordered(snapshot.ratings, items)
    return replace(
        snapshot, users=IdMap.of(users.array), items=IdMap.of(items.array), ties=ties, ratings=ratings
    )


def _nameless(counts: Row, snapshot: Snapshot) -> tuple[str, ...]:
    missing = counts["users"] - len(snapshot.users) + counts["items"] - len(snapshot.items)
    problem = f"User or Item nodes left out because their id is missing or not text: {missing:,}."
    return (problem,) if missing > 0 else ()


@dataclass(frozen=True)
class _Nodes:
    """The users or the items, with their element ids and their counts in the order of `ids`."""

    ids: IdMap
    names: dict[str, str]
    nodes: list[str]
    columns: dict[str, Integers]

    @classmethod
    def read(cls, store: Store, query: str) -> "_Nodes":
        lists: dict[str, list[Any]] = {}
        for page in pages(store, query):
            for column, values in page.items():
                lists.setdefault(column, []).extend(values)
        ids, nodes = lists.pop("ids"), lists.pop("nodes")
        names = {
            id_: name for id_, name in zip(ids, lists.pop("names"), strict=True) if isinstance(name, str)
        }
        id_map = IdMap.of(ids)
        # An index scan beside a writer may give a node twice.
        first = np.array(pc.index_in(id_map.array, value_set=as_text(ids)).cast(pa.int64()))
        columns = {column: np.array(values, np.int64)[first] for column, values in lists.items()}
        return cls(id_map, names, [nodes[place] for place in first.tolist()], columns)


def _read(store: Store, marker: Marker, report: Report) -> tuple[Snapshot, tuple[str, ...]]:
    report("Reading users and items")
    users, items = overlapped(partial(_Nodes.read, store), ("read/users", "read/items"))
    problems: list[str] = []
    ties = _matrix(store, "ties", users, users, (-1, 1), problems, report)
    largest = float(np.finfo(np.float64).max)
    bounds = marker.scale or (math.ulp(0) if marker.implicit else -largest, largest)
    ratings = _matrix(store, "ratings", users, items, bounds, problems, report)
    snapshot = Snapshot(
        users.ids, items.ids, ties, ratings, marker.scale, users.names, items.names, marker.revision
    )
    anchors = tuple(users.ids[user] for user in np.flatnonzero(users.columns["anchors"]).tolist())
    return replace(snapshot, anchors=anchors, implicit=marker.implicit), tuple(problems)


def _matrix(
    store: Store,
    table: str,
    users: _Nodes,
    others: _Nodes,
    bounds: tuple[float, float],
    problems: list[str],
    report: Report,
) -> Matrix:
    index_of = {node: index for index, node in enumerate(others.nodes)}.get

    def fetch(group: Integers) -> list[tuple[Indices, Indices, Floats, Floats]]:
        return [
            (
                starts[row["starts"]].astype(np.int32),
                np.fromiter(map(index_of, row["ends"], repeat(MISSING)), np.int32),
                _numbers(row["values"]),
                _numbers(row["times"]) / 1e6,
            )
            for starts, row in _fetched(store, table, users, group)
        ]

    plan = list(_groups(users.columns[table]))
    parts = [(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0), np.empty(0))]
    for done, fetched in enumerate(overlapped(fetch, plan)):
        report(f"Reading {table}", done / len(plan))
        parts += fetched
    rows, columns, values, times = (np.concatenate(column) for column in zip(*parts, strict=True))
    del parts

    kind, end, value = ("TIE", "user", "strength") if table == "ties" else ("RATED", "item", "rating")
    kept = np.ones(len(rows), np.bool_)
    for reason, bad in (
        (f"they do not end at a valid {end}", columns == MISSING),
        ("they tie a user to themselves", (rows == columns) & (table == "ties")),
        (f"their {value} is not a number within range", ~((values >= bounds[0]) & (values <= bounds[1]))),
    ):
        if count := np.count_nonzero(bad & kept):
            problems.append(f"{kind} relationships left out because {reason}: {count:,}.")
            kept &= ~bad
    read = Matrix.of(rows[kept], columns[kept], values[kept], (len(users.ids), len(others.ids)), times[kept])
    matrix = _lowest_of_parallel(read)
    if repeats := len(read) - len(matrix):
        problems.append(
            f"{kind} relationships left out because a parallel one is as low or lower: {repeats:,}."
        )
    return matrix


def _groups(sizes: Integers) -> Iterator[Integers]:
    """The users who have any entries, in groups of about a page of entries; a hub is a group by itself."""
    hubs = sizes > _PAGE
    yield from np.flatnonzero(hubs).reshape(-1, 1)
    rest = np.flatnonzero(~hubs & (sizes > 0))
    yield from filter(len, np.split(rest, np.flatnonzero(np.diff(np.cumsum(sizes[rest]) // _PAGE)) + 1))


def _fetched(store: Store, table: str, users: _Nodes, group: Integers) -> list[tuple[Integers, Row]]:
    """The entries of a group: in one row if Neo4j has the memory for it, else by halves, else streamed."""
    nodes = [users.nodes[user] for user in group.tolist()]
    if len(group) > 1 or users.columns[table][group[0]] <= _PAGE:
        with suppress(TooLargeError):
            return [(group, store.run(f"read/{table}", nodes=nodes)[0])]
    if len(group) > 1:
        return [part for half in np.array_split(group, 2) for part in _fetched(store, table, users, half)]
    return [(group, store.transact(partial(_hub, nodes[0], "TIE" if table == "ties" else "RATED")))]


def _hub(node: str, type_: str, transaction: Transaction) -> Row:
    ends, values, times = [], [], []
    for end, value, time in transaction.stream("read/hub", node=node, type=type_):
        ends.append(end)
        values.append(value)
        times.append(time)
    return {"starts": [0] * len(ends), "ends": ends, "values": values, "times": times}


def _numbers(values: list[Any]) -> Floats:
    """The values, with NaN for any that is not a number."""
    kinds = set(map(type, values))
    if kinds == {bool}:
        return np.full(len(values), np.nan)
    if not kinds <= {float, int}:
        values = [value if type(value) in (float, int) else np.nan for value in values]
    return np.array(values, np.float64)


def _lowest_of_parallel(matrix: Matrix) -> Matrix:
    rows = matrix.rows
    first = np.ones(len(matrix), np.bool_)
    first[1:] = (rows[1:] != rows[:-1]) | (matrix.columns[1:] != matrix.columns[:-1])
    if first.all():
        return matrix
    times = np.zeros(len(matrix)) if matrix.times is None else matrix.times
    order = np.lexsort((times, matrix.values, np.cumsum(first)))
    kept = np.zeros(len(matrix), np.bool_)
    kept[order[first]] = True
    return matrix.where(kept)
