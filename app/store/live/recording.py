"""What live writes do to the history of ties.

It is worked out from the pairs as Neo4j has them under the marker's lock. The snapshot would not do: it lacks
what a load in progress has written, and a late tie could then replace a newer one.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from trusthop.app.store.gateway import Transaction
from trusthop.app.store.graph.scan import column_from, field_names, fields_as_read
from trusthop.schema import PAST_TIES, STRENGTH, TIES, Relation
from trusthop.snapshot import history
from trusthop.snapshot.arrays import Flags
from trusthop.snapshot.changes import Change, Pair, Statement, columns_of
from trusthop.snapshot.columns import values_of
from trusthop.snapshot.history import Records


def with_history(
    transaction: Transaction, changes: Sequence[Change], clock: float
) -> list[tuple[Change, int]]:
    """Each change with the ties that stand after it and with its history, and how many rows it superseded.

    No two of the changes have a pair in common.
    """
    owner_of = {pair: owner for owner, change in enumerate(changes) for pair in change.tie_pairs}
    if not owner_of:
        return [(change, 0) for change in changes]
    # In `Records`, a pair is its place in this list.
    pairs, owners = list(owner_of), np.array(list(owner_of.values()))
    places = {pair: place for place, pair in enumerate(pairs)}
    current, past = _stored(transaction, pairs)

    def places_withdrawn(relation: Relation) -> list[int]:
        return [places[pair] for change in changes for pair in change.withdrawn.get(relation, ())]

    forgotten = np.intersect1d(past.pairs, places_withdrawn(PAST_TIES)).astype(np.int64)
    added = past.taken(slice(0))
    if withdrawn := places_withdrawn(TIES):
        is_ended = np.isin(current.pairs, withdrawn)
        added = history.withdraw(current.taken(is_ended), past, clock)
        added = added.taken(~np.isin(added.pairs, places_withdrawn(PAST_TIES)))
        current, past = (
            current.taken(~is_ended),
            Records.joined(past.taken(~np.isin(past.pairs, forgotten)), added),
        )

    rows, may_win = _rows(changes, places)
    if_newer = np.array([change.if_newer for change in changes])[owners[rows.pairs]]
    wins = may_win & history.winning_writes(current, past, rows, if_newer)
    arrival = history.arrive(current, past, rows, wins, clock, is_load=False)
    # A tie that stays is put again, so that a load in progress knows to leave its pair alone.
    stays = np.isin(current.pairs, rows.pairs) & ~np.isin(current.pairs, arrival.current.pairs)
    ties = _statements(TIES, Records.joined(arrival.current, current.taken(stays)), pairs)
    past_ties = _statements(PAST_TIES, Records.joined(added, arrival.past), pairs)

    def recorded(owner: int, change: Change) -> Change:
        put = {
            relation: [each for each in statements if owner_of[each.pair] == owner]
            for relation, statements in ((TIES, ties), (PAST_TIES, past_ties))
        }
        forgets = [pairs[place] for place in forgotten.tolist() if owners[place] == owner]
        return replace(change, put={**change.put, **put}, withdrawn={**change.withdrawn, PAST_TIES: forgets})

    superseded = np.bincount(owners[arrival.superseded], minlength=len(changes)).tolist()
    return [(recorded(owner, change), superseded[owner]) for owner, change in enumerate(changes)]


def _stored(transaction: Transaction, pairs: list[Pair]) -> tuple[Records, Records]:
    """The pairs' current ties, and their past ones."""
    asked = {
        "starts": [start for start, _ in pairs],
        "ends": [end for _, end in pairs],
        **field_names(PAST_TIES),
    }
    found = transaction.run("read/pairs", rows=asked)

    def records(relation: Relation) -> Records:
        own = [row for row in found if row["type"] == relation.type]
        columns = {}
        for place, field in enumerate(fields_as_read(PAST_TIES)):
            # A current tie with no strength has the default one.
            read_as = relation.value if field.name == relation.value.name else field
            columns[field.name] = column_from(read_as, [row["fields"][place] for row in own])
        return Records(np.array([row["row"] for row in own], np.int64), columns)

    current = records(TIES)
    # A tie that was edited in Cypher until it fits no more is in no snapshot, and so leaves no history.
    return current.taken(np.abs(current.columns[STRENGTH.name]) <= 1), records(PAST_TIES)


def _rows(changes: Sequence[Change], places: dict[Pair, int]) -> tuple[Records, Flags]:
    """The ties that the changes put, and which of them is the latest of its pair."""
    rows = [statement for change in changes for statement in change.put.get(TIES, ())]
    records = Records.of(np.array([places[row.pair] for row in rows], np.int64), columns_of(TIES, rows))
    by_time = np.lexsort((records.since, records.pairs))
    is_latest = np.empty(len(rows), np.bool_)
    is_latest[by_time] = np.diff(records.pairs[by_time], append=-1) != 0
    return records, is_latest


def _statements(relation: Relation, records: Records, pairs: list[Pair]) -> list[Statement]:
    names = [detail.name for detail in relation.stored_details]
    columns = [values_of(records.columns[field.name]) for field in relation.stored_fields]
    return [
        Statement(pairs[place][0], pairs[place][1], value, dict(zip(names, details, strict=True)))
        for place, value, *details in zip(records.pairs.tolist(), *columns, strict=True)
    ]
