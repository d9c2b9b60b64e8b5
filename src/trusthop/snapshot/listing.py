"""Ties or ratings as rows of plain values, in the order of their ids."""

from typing import Any

import numpy as np

from trusthop.schema import Relation
from trusthop.snapshot.changes import Pair
from trusthop.snapshot.columns import shown_values
from trusthop.snapshot.snapshot import Snapshot


def rows_in_order(
    snapshot: Snapshot,
    relation: Relation,
    start: str | None,
    end: str | None,
    after: Pair | None,
    most: int | None,
) -> list[dict[str, Any]]:
    """Up to `most` of those from `start`, to `end`, or of all, that sort `after` a pair of any ids."""
    matrix = snapshot.matrix(relation)
    starts, ends = map(snapshot.ids, relation.entities)
    row = None if start is None else snapshot.index(relation.entities[0], start)
    column = None if end is None else snapshot.index(relation.entities[1], end)
    if row is not None:
        rows = np.array([row], np.int32)
    elif column is not None:
        rows = matrix.transposed.row(column)[0]
    else:
        rows = np.flatnonzero(matrix.counts).astype(np.int32)
    if after is not None:
        rows = rows[starts.ranks[rows] >= starts.rank_of(after[0])]

    found: list[dict[str, Any]] = []
    for row in rows[np.argsort(starts.ranks[rows])]:
        columns, values = matrix.row(row)
        ranks = ends.ranks[columns]
        places = np.argsort(ranks) if column is None else np.flatnonzero(columns == column)
        if after is not None and starts[row] == after[0]:
            places = places[ranks[places] >= ends.rank_after(after[1])]
        places = places[: most and most - len(found)]
        fields = {relation.value.name: values, **matrix.row_details(row)}
        cells = {relation.ends[0]: [starts[row]] * len(places), relation.ends[1]: ends.take(columns[places])}
        cells |= {
            each.name: shown_values(each, fields[each.name][places])
            for each in relation.fields
            if each.name in fields
        }
        found += [dict(zip(cells, entry, strict=True)) for entry in zip(*cells.values(), strict=True)]
        if len(found) == most:
            break
    return found
