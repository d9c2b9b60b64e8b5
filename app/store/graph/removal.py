"""Deleting more than one transaction can hold: older runs' edges, and the remains of users and items.

A deletion first only relabels the node, which is atomic. All that follows here can be cut off at any
point, and be taken up by any process.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from trusthop.app.store.batches import Batches
from trusthop.app.store.gateway import Row, Store, Transaction
from trusthop.app.store.graph import changelog
from trusthop.app.store.graph.marker import lock, update
from trusthop.app.store.graph.statements import OWN_PROPERTIES
from trusthop.schema import ENTITIES, USERS

Guard = Callable[[Transaction], object]

_ENTITIES = {entity.noun: entity for entity in ENTITIES}
_USERS_A_SWEEP = 1_000
_RETIRED_A_ROUND = 100_000
_RETIRED_A_BATCH = 1_000


def sweep_edges(
    store: Store, guard: Guard, *, keep: str | None = None, through: Sequence[str] = ()
) -> Iterator[int]:
    """Delete the edges of every run but `keep`, or else those with one of `through` on their path.

    Yields the number deleted by each batch. `guard` locks the marker, so that no two batches deadlock.
    """
    batches, start = Batches(), ""

    def step(size: int) -> list[Row]:
        values = {"start": start, "users": _USERS_A_SWEEP, "limit": size, "keep": keep, "through": through}
        return _guarded(store, guard, "write/sweep_edges", **values)

    while True:
        (swept,) = batches.fitted(step)
        yield swept["deleted"]
        if swept["deleted"] == batches.size:
            start = swept["reached"]
        elif swept["users"] == _USERS_A_SWEEP:
            start = swept["last"]
        else:
            return


def purge(store: Store, guard: Guard = lock) -> Iterator[None]:
    """Remove every trace of the users and items that were deleted. Yields between batches."""
    while not store.read_only and (retired := store.transact(_retired)):
        for first in range(0, len(retired), _RETIRED_A_BATCH):
            yield from _purge_edges(
                store, guard, [row["node"] for row in retired[first : first + _RETIRED_A_BATCH]]
            )
        users = [row["id"] for row in retired if row["kind"] == USERS.noun]
        if users and store.run("read/counts")[0]["trust_edges"]:
            for _ in sweep_edges(store, guard, through=users):
                yield
        for row in retired:
            # A load's deletions have revision 0. It drops the whole log at its end, so none is erased here.
            if row["revision"]:
                changelog.erase(store, _ENTITIES[row["kind"]], row["id"], row["revision"])
        for _ in Batches(_RETIRED_A_BATCH).cover(len(retired), partial(_purge_nodes, store, guard, retired)):
            yield


def _retired(transaction: Transaction) -> list[Row]:
    if not lock(transaction).purging:
        return []
    retired = transaction.run("read/retired", limit=_RETIRED_A_ROUND)
    if not retired:
        update(transaction, purging=None)
    return retired


def _purge_edges(store: Store, guard: Guard, nodes: list[str]) -> Iterator[None]:
    def batch(size: int, transaction: Transaction) -> bool:
        guard(transaction)
        (found,) = transaction.run("read/retired_edges", nodes=nodes, limit=size)
        transaction.run("write/purge_edges", edges=list(set(found["edges"])))
        return len(found["edges"]) == size

    batches = Batches()
    while batches.fitted(lambda size: store.transact(partial(batch, size))):
        yield


def _purge_nodes(store: Store, guard: Guard, retired: list[Row], part: slice) -> None:
    nodes, revision = [row["node"] for row in retired[part]], max(row["revision"] for row in retired[part])
    _guarded(store, guard, "write/purge_nodes", nodes=nodes, revision=revision, own=OWN_PROPERTIES)


def _guarded(store: Store, guard: Guard, query: str, **parameters: Any) -> list[Row]:
    def work(transaction: Transaction) -> list[Row]:
        guard(transaction)
        return transaction.run(query, **parameters)

    return store.transact(work)
