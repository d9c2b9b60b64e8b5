"""One write, and the snapshot that it leads to."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from trusthop.policy import Policy
from trusthop.schema import (
    ENTITIES,
    ITEMS,
    PAST_TIES,
    RATINGS,
    STORED_RELATIONS,
    TIES,
    TIME,
    USERS,
    Entity,
    Relation,
)
from trusthop.snapshot.bans import Ban
from trusthop.snapshot.columns import column_of
from trusthop.snapshot.ids import MISSING, IdMap
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.rows import Array
from trusthop.snapshot.snapshot import NO_PAST, Details, Scale, Snapshot

Pair = tuple[str, str]


class Statement(NamedTuple):
    """One tie or one rating. `details` has those of the relation's details that were given, by name."""

    start: str
    end: str
    value: float | None
    details: Mapping[str, Any] = {}

    @property
    def pair(self) -> Pair:
        return self.start, self.end


@dataclass(frozen=True)
class Change:
    """A checked write: no self-tie, and every number in range.

    The pairs in `withdrawn` go first. A statement in `put` replaces its pair's value and all of its details.
    `described` sets details of users or items, and None clears one. Every id in `put` or `described` comes to
    exist, unless it is `erased` too. `anchors` replaces the anchors, and None leaves them.

    If `implicit`, the values of ratings are counts of interactions. A value of None is one interaction, and
    never lowers the count that the pair has already, so that the write is safe to repeat.

    The writer works out what a change does to the history, and adds that under `PAST_TIES`. To withdraw a
    pair from there is to forget its history. `if_newer` tells the writer that a late tie replaces nothing.

    The writer also gives each of `bans` its time, and turns `unbanned` into lifted bans. It turns
    `anchoring`, which says for some ids whether they are to be anchors, into `anchors`.
    """

    put: Mapping[Relation, Sequence[Statement]] = field(default_factory=dict)
    withdrawn: Mapping[Relation, Sequence[Pair]] = field(default_factory=dict)
    described: Mapping[Entity, Details] = field(default_factory=dict)
    erased: Mapping[Entity, Sequence[str]] = field(default_factory=dict)
    scale: Scale | None = None
    anchors: Sequence[str] | None = None
    implicit: bool = False
    if_newer: bool = False
    bans: Sequence[Ban] = ()
    unbanned: Sequence[str] = ()
    anchoring: Mapping[str, bool] = field(default_factory=dict)
    policy: Policy | None = None

    @property
    def size(self) -> int:
        """The number of statements."""
        return sum(map(len, self.put.values()))

    @property
    def only_puts(self) -> bool:
        described = [values for details in self.described.values() for values in details.values()]
        others = *self.withdrawn.values(), *described, *self.erased.values(), self.scale
        rulings = self.bans, self.unbanned, self.anchoring, self.policy
        return not any(others) and not any(rulings) and self.anchors is None

    @property
    def is_empty(self) -> bool:
        return self.only_puts and not self.size

    @property
    def tie_pairs(self) -> list[Pair]:
        """The pairs whose tie or history it may alter."""
        withdrawn = (pair for relation in (TIES, PAST_TIES) for pair in self.withdrawn.get(relation, ()))
        return [*withdrawn, *(statement.pair for statement in self.put.get(TIES, ()))]

    def ids(self, entity: Entity) -> set[str]:
        """The users or the items that it makes sure of."""
        ids = set[str]().union(*self.described.get(entity, {}).values())
        for relation, statements in self.put.items():
            for place in relation.places_of(entity):
                ids.update(statement.pair[place] for statement in statements)
        return ids.difference(self.erased.get(entity, ()))

    def implicit_after(self, before: bool) -> bool:
        """Whether the ratings are interactions after this change."""
        if ratings := self.put.get(RATINGS):
            return self.implicit or ratings[0].value is None
        return before and not self.scale


def latest(statements: Iterable[Statement]) -> list[Statement]:
    """One statement for each pair: the one with the latest time, and else the last.

    >>> timed = [Statement("a", "b", 1, {"time": 20}), Statement("a", "b", -1, {"time": 10})]
    >>> [each.value for each in latest([*timed, Statement("a", "c", 1), Statement("a", "c", 0)])]
    [1, 0]
    """
    kept: dict[Pair, Statement] = {}
    for statement in statements:
        if statement.pair not in kept or _time(statement) >= _time(kept[statement.pair]):
            kept[statement.pair] = statement
    return list(kept.values())


def settled(change: Change, snapshot: Snapshot) -> Change:
    """The change with each pair put once, and with interactions turned into the counts that they lead to."""
    put = {of: statements if of is PAST_TIES else latest(statements) for of, statements in change.put.items()}
    if implicit := change.implicit_after(False):
        counts = _counts(change, snapshot)
        put[RATINGS] = [statement._replace(value=counts[statement.pair]) for statement in put[RATINGS]]
    return replace(change, put=put, implicit=implicit)


def joined(changes: Sequence[Change]) -> Change:
    """One change in place of settled ones that only put. Of two puts of a pair, the later wins."""
    put = {of: [each for change in changes for each in change.put.get(of, ())] for of in STORED_RELATIONS}
    put |= {of: [*{each.pair: each for each in put[of]}.values()] for of in (TIES, RATINGS)}
    return Change(put, implicit=any(change.implicit for change in changes))


def columns_of(relation: Relation, statements: Sequence[Statement]) -> dict[str, Array]:
    """The statements' value and each of their details, by the field's name."""
    columns = {relation.value.name: column_of(relation.value, [each.value for each in statements])}
    for detail in relation.stored_details:
        columns[detail.name] = column_of(detail, [each.details.get(detail.name) for each in statements])
    return columns


def apply_change(snapshot: Snapshot, change: Change, revision: int) -> Snapshot:
    """The snapshot after `change`. It shares all that the change leaves alone.

    Only erasing a user or an item renumbers the rest, and so costs a pass over the network.
    """
    change = settled(change, snapshot)
    left, moves = {}, {}
    for entity in ENTITIES:
        left[entity], moves[entity] = snapshot.ids(entity).without(change.erased.get(entity, ()))
    ids = {entity: left[entity].added(change.ids(entity)) for entity in ENTITIES}

    def matrix(relation: Relation) -> Matrix:
        if relation is PAST_TIES and not snapshot.past_ties and not change.put.get(PAST_TIES):
            return NO_PAST
        starts, ends = relation.entities
        shape = len(left[starts]), len(left[ends])
        renumbered = snapshot.matrix(relation).renumbered(moves[starts], moves[ends], shape)
        return _edited(renumbered, relation, ids[starts], ids[ends], change)

    def details(entity: Entity) -> Details:
        given, erased = change.described.get(entity, {}), change.erased.get(entity, ())
        return _described(snapshot.details(entity), given, erased)

    anchors = snapshot.anchors
    if change.anchors is not None or change.erased.get(USERS):
        named = anchors if change.anchors is None else change.anchors
        anchors = tuple(sorted({id_ for id_ in named if id_ in ids[USERS]}))
    return Snapshot(
        ids[USERS],
        ids[ITEMS],
        matrix(TIES),
        matrix(RATINGS),
        change.scale or snapshot.declared_scale,
        details(USERS),
        details(ITEMS),
        revision,
        anchors=anchors,
        implicit=change.implicit_after(snapshot.implicit),
        past_ties=matrix(PAST_TIES),
        bans=snapshot.bans.edited(change.bans, {*change.erased.get(USERS, ())}),
        policy=change.policy or snapshot.policy,
    )


def _time(statement: Statement) -> float:
    time: float | None = statement.details.get(TIME.name)
    return -np.inf if time is None else time


def _counts(change: Change, snapshot: Snapshot) -> dict[Pair, float]:
    """Repeated interactions add up, as in a file."""
    statements = change.put[RATINGS]
    counts = {statement.pair: 0.0 for statement in statements}
    for statement in statements:
        counts[statement.pair] += statement.value or 1.0
    uncounted = {statement.pair for statement in statements if statement.value is None}
    for pair in uncounted.difference(change.withdrawn.get(RATINGS, ())):
        user, item = snapshot.users.find(pair[0]), snapshot.items.find(pair[1])
        if MISSING not in (user, item):
            counts[pair] = max(counts[pair], snapshot.ratings.get(user, item) or 0)
    return counts


def _edited(matrix: Matrix, relation: Relation, starts: IdMap, ends: IdMap, change: Change) -> Matrix:
    shape = len(starts), len(ends)
    withdrawals = [Statement(*pair, np.nan) for pair in change.withdrawn.get(relation, ())]
    statements = [*withdrawals, *change.put.get(relation, ())]
    if not statements and shape == (matrix.height, matrix.width):
        return matrix
    rows = starts.find_all([statement.start for statement in statements])
    columns = ends.find_all([statement.end for statement in statements])
    known = (rows != MISSING) & (columns != MISSING)
    details = {name: column[known] for name, column in columns_of(relation, statements).items()}
    values = details.pop(relation.value.name)
    return matrix.edited(rows[known], columns[known], values, details, shape, repeats=relation is PAST_TIES)


def _described(details: Details, given: Details, erased: Collection[str]) -> Details:
    described = dict(details)
    for name in {*details, *given}:
        if edits := {**given.get(name, {}), **dict.fromkeys(erased)}:
            described[name] = values = {**details.get(name, {}), **edits}
            for id_ in [id_ for id_, value in edits.items() if value is None]:
                del values[id_]
    return described
