"""A load's ties or ratings laid over the stored ones. Both sides are matrices of the same shape."""

from typing import NamedTuple

import numpy as np

from trusthop.schema import NUMBER, PAST_TIES, TIES, TIME, Field, Relation
from trusthop.snapshot.arrays import Flags, Integers
from trusthop.snapshot.columns import has_value, no_values
from trusthop.snapshot.history import Records, arrive, identities
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.rows import Array


class RelationEdits(NamedTuple):
    """What happens to the ties, the ratings or the past ties.

    A pair's history is only ever removed whole. So some past ties are `rewritten`: removed and added again.
    """

    added: Matrix
    updated: Matrix
    removed: Matrix
    rewritten: int = 0


def merged(
    relation: Relation, stored: Matrix, given: Matrix, exactly: bool, removes: bool
) -> tuple[Matrix, RelationEdits]:
    """The result, and the edits that lead to it. If it `removes`, the pairs that `given` lacks go."""
    # Pairs rise along a matrix, so the entries that both have come in the same order in each.
    repeated, known = _among(stored.pairs, given.pairs), _among(given.pairs, stored.pairs)
    differs = known.copy()
    differs[known] = _replaces(relation, given.where(known), stored.where(repeated), exactly)
    edits = RelationEdits(given.where(~known), given.where(differs), stored.where(~repeated & removes))
    if removes or not len(stored):
        return given, edits
    return _edited(stored, given.where(~known | differs)), edits


def merged_with_history(
    ties: tuple[Matrix, Matrix], past: tuple[Matrix, Matrix], replaces: bool, clock: float | None
) -> tuple[Matrix, Matrix, dict[Relation, RelationEdits], int]:
    """The ties, their history, the edits of each, and how many rows were superseded.

    `ties` and `past` each have the stored side and then the given one. With nothing stored, with no `clock`
    or if the load `replaces`, the given side counts as it is.
    """
    (stored, given), (stored_past, given_past) = ties, past
    exactly = replaces or clock is None or not (len(stored) or len(stored_past))
    result, edits = merged(TIES, stored, given, exactly, replaces)
    if exactly or clock is None:
        history, past_edits = _history_as_given(stored_past, given_past, given, replaces)
        return result, history, {TIES: edits, PAST_TIES: past_edits}, len(given_past)

    shape, winners = (stored.height, stored.width), np.append(edits.added.pairs, edits.updated.pairs)
    losers = Records.of_matrix(given_past, PAST_TIES)
    losers = losers.taken(np.lexsort((losers.columns[NUMBER.name], losers.pairs)))
    rows = Records.joined(losers, Records.of_matrix(given, TIES))
    wins = np.append(np.zeros(len(given_past), np.bool_), np.isin(given.pairs, winners))
    arrival = arrive(
        Records.of_matrix(stored, TIES),
        Records.of_matrix(stored_past, PAST_TIES),
        rows,
        wins,
        clock,
        is_load=True,
    )
    put, added_past = arrival.current.as_matrix(TIES, shape), arrival.past.as_matrix(PAST_TIES, shape)
    is_new, none = ~_among(put.pairs, stored.pairs), Matrix.empty(*shape)
    all_edits = {
        TIES: RelationEdits(put.where(is_new), put.where(~is_new), none),
        PAST_TIES: RelationEdits(added_past, none, none),
    }
    return (
        _edited(stored, put),
        _edited(stored_past, added_past, repeats=True),
        all_edits,
        len(arrival.superseded),
    )


def _history_as_given(
    stored: Matrix, given: Matrix, given_ties: Matrix, removes: bool
) -> tuple[Matrix, RelationEdits]:
    """The pairs of the given side get its history. If it `removes`, the others lose theirs."""
    none = Matrix.empty(stored.height, stored.width)
    if not len(stored):
        return given, RelationEdits(given, none, none)
    old, new = Records.of_matrix(stored, PAST_TIES), Records.of_matrix(given, PAST_TIES)
    stated = [detail.name for detail in PAST_TIES.details]
    old_ids, new_ids = identities(old, new, [NUMBER.name, *stated])
    differing = np.append(old.pairs[~np.isin(old_ids, new_ids)], new.pairs[~np.isin(new_ids, old_ids)])
    goes = np.isin(old.pairs, differing) & (
        removes | np.isin(old.pairs, np.append(new.pairs, given_ties.pairs))
    )
    comes = np.isin(new.pairs, differing)
    rewritten = len(np.intersect1d(*identities(old.taken(goes), new.taken(comes), stated)))
    edits = RelationEdits(given.where(comes), none, stored.where(goes), rewritten)
    return _edited(stored.where(~goes), edits.added, repeats=True), edits


def _replaces(relation: Relation, given: Matrix, stored: Matrix, exactly: bool) -> Flags:
    """For two matrices of the same pairs: which given entries take the stored ones' place.

    Unless the load must end with `exactly` the given entries, an earlier time replaces nothing, as within one
    file. And a row that only lacks a detail counts as equal, so it does not take that detail away.
    """
    differs: Flags = given.values != stored.values
    for detail in relation.stored_details:
        new, old = _comparable(detail, given), _comparable(detail, stored)
        differs |= (new != old) & (has_value(new) | (has_value(old) & exactly))
    if not exactly:
        differs &= ~(_comparable(TIME, given) < _comparable(TIME, stored))
    return differs


def _comparable(detail: Field, matrix: Matrix) -> Array:
    column = matrix.details.get(detail.name, no_values(detail, len(matrix)))
    return np.round(column * 1e6) if detail.type == "time" else column  # Neo4j keeps microseconds.


def _among(pairs: Integers, others: Integers) -> Flags:
    found: Flags = np.append(others, -1)[np.searchsorted(others, pairs)] == pairs
    return found


def _edited(matrix: Matrix, put: Matrix, repeats: bool = False) -> Matrix:
    return matrix.edited(put.rows, put.columns, put.values, put.details, repeats=repeats)
