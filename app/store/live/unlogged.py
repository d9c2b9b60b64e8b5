"""Giving a revision to changes that the log lacks: edits made in Cypher, and what a dead load wrote."""

import time

from trusthop.app.store.gateway import Store, Transaction
from trusthop.app.store.graph.lease import announce
from trusthop.app.store.graph.marker import claim, lock, read_marker, update
from trusthop.app.store.graph.reading import Reading, read_snapshot
from trusthop.progress import Report, silent


def reread_everywhere(store: Store, report: Report = silent) -> Reading:
    """Read a graph that was edited outside Trusthop, and have every other process read it again too."""
    declare_edits(store)
    return read_snapshot(store, report)


def declare_edits(store: Store) -> None:
    claim(store)

    def work(transaction: Transaction) -> None:
        marker = lock(transaction)
        announce(
            transaction, marker.model_copy(update={"changing": ["ties", "ratings"]}), keep_log=marker.held
        )
        if marker.held and marker.changing:
            update(transaction, changing=marker.changing)

    store.transact(work)


def await_dead_load(store: Store, report: Report) -> None:
    """If a load has fallen silent, wait until its lease runs out, and give what it wrote a revision.

    A process that read the graph before that would have other data than the rest, under the same revision.
    """
    first = marker = read_marker(store)
    while marker.changing and marker.held and marker.lease_until == first.lease_until and not store.read_only:
        report(f"Waiting for a sign of life from {marker.lease_holder}")
        time.sleep(0.5)
        marker = read_marker(store)
    if marker.abandoned and not store.read_only:
        store.transact(announce_if_abandoned)


def announce_if_abandoned(transaction: Transaction) -> None:
    if (marker := lock(transaction)).abandoned:
        announce(transaction, marker)
