"""What a load must write, worked out on arrays before anything is written."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from trusthop.errors import InputError
from trusthop.schema import ENTITIES, ITEMS, RATINGS, RELATIONS, TIES, TIME, USERS, Entity, Field, Relation
from trusthop.snapshot.arrays import Flags, Indices, Integers
from trusthop.snapshot.changes import Change, apply_change
from trusthop.snapshot.columns import column_of, has_value
from trusthop.snapshot.ids import IdMap
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.rows import Array
from trusthop.snapshot.snapshot import Details, Scale, Snapshot

# A node's or a relationship's record, and one record of properties.
_ENTRY_BYTES = 75


class RelationEdits(NamedTuple):
    """What happens to the ties or to the ratings. `starts` and `ends` give the matrices' ids."""

    starts: IdMap
    ends: IdMap
    added: Matrix
    updated: Matrix
    removed: Matrix


class EntityEdits(NamedTuple):
    """What happens to the users or to the items. A detail of None is cleared.

    `kept` would be removed, were their nodes not another program's too.
    """

    added: list[str]
    removed: list[str]
    kept: list[str]
    details: Details


@dataclass(frozen=True)
class Difference:
    before: Snapshot
    after: Snapshot
    entities: Mapping[Entity, EntityEdits]
    relations: Mapping[Relation, RelationEdits]

    def counts(self) -> dict[str, dict[str, int]]:
        """How much is added, updated and removed. Users' and items' details are counted by field."""
        added, updated, removed = Counter[str](), Counter[str](), Counter[str]()
        for entity, nodes in self.entities.items():
            added[entity.name], removed[entity.name] = len(nodes.added), len(nodes.removed)
        for relation, edits in self.relations.items():
            for counts, matrix in ((added, edits.added), (updated, edits.updated), (removed, edits.removed)):
                counts[relation.name] = len(matrix)
        for nodes in self.entities.values():
            for detail, values in nodes.details.items():
                cleared = sum(value is None for value in values.values())
                updated[f"{detail}s"] += len(values) - cleared
                removed[f"{detail}s"] += cleared
        scale = self.after.declared_scale
        rescaled = scale != self.before.declared_scale
        updated["scale"], removed["scale"] = (
            int(rescaled and scale is not None),
            int(rescaled and scale is None),
        )
        return {"added": dict(added), "updated": dict(updated), "removed": dict(removed)}

    @property
    def new_anchors(self) -> bool:
        """Whether the anchors change, other than by the removal of users."""
        return self.after.anchors != tuple(id_ for id_ in self.before.anchors if id_ in self.after.users)

    def kept_and_untied(self) -> list[str]:
        """The users who stay for another program's sake, and lose ties by this load."""
        ties = self.relations[TIES]
        losing = ties.removed.counts + ties.removed.column_counts > 0
        return [id_ for id_ in self.entities[USERS].kept if losing[ties.starts.find(id_)]]

    def least_bytes(self) -> int:
        """The disk that writing this takes at the very least."""
        return _ENTRY_BYTES * sum(self.counts()["added"].values())

    def changing(self) -> list[str]:
        """Which of "ties", "ratings" and "details" (all that no inference reads) are written."""
        changed = {
            of.name for of, edits in self.relations.items() if edits.added or edits.updated or edits.removed
        }
        if self.after.implicit != self.before.implicit:
            changed.add("ratings")
        if self.new_anchors or any(any(counts.values()) for counts in self.counts().values()):
            changed.add("details")
        return sorted(changed)


def difference(
    stored: Snapshot,
    given: Snapshot,
    replaced: Collection[Relation | Entity] = (),
    foreign: Callable[[Entity, list[str]], list[str]] = lambda entity, ids: [],
) -> Difference:
    """What adding `given` to `stored` changes.

    A relation in `replaced` loses the pairs that `given` lacks, and an entity the details that it lacks.
    `foreign` picks, from some users or items, those that must not be removed.
    """
    implicit = _implicit_after(stored, given, RATINGS in replaced)
    unions = {entity: _Union.of(stored.ids(entity), given.ids(entity)) for entity in ENTITIES}
    matrices, relations = {}, {}
    for relation in RELATIONS:
        starts, ends = (unions[entity] for entity in relation.entities)
        matrices[relation], relations[relation] = _merged(
            relation, stored.matrix(relation), given.matrix(relation), starts, ends, relation in replaced
        )

    # A user who is in neither new file goes if both are replaced. If only one is, the other still speaks
    # for its users, and only those go whom this load leaves with nothing.
    lone = ~_mentioned(matrices[TIES], matrices[RATINGS]) & ~unions[USERS].in_given()
    if not {TIES, RATINGS} <= set(replaced):
        lone &= _mentioned(relations[TIES].removed, relations[RATINGS].removed)
    kept, removed = {}, {}
    for entity, unwanted in ((USERS, lone), (ITEMS, ~unions[ITEMS].in_given() & (RATINGS in replaced))):
        ids = unions[entity].ids.array.filter(unwanted).to_pylist()
        kept[entity] = foreign(entity, ids)
        removed[entity] = sorted(set(ids).difference(kept[entity]))

    scale = given.declared_scale or (None if RATINGS in replaced else stored.declared_scale)
    _check_scale(scale, matrices[RATINGS], implicit, given.declared_scale is not None)
    merged = Snapshot(
        unions[USERS].ids, unions[ITEMS].ids, matrices[TIES], matrices[RATINGS], scale, implicit=implicit
    )
    after = apply_change(
        merged, Change(erased=removed, anchors=given.anchors or stored.anchors), stored.revision
    )
    details, entities = {}, {}
    for entity in ENTITIES:
        spared = set(kept[entity]) if entity in replaced else None
        details[entity], edits = _described(entity, stored, given, after.ids(entity), spared)
        entities[entity] = EntityEdits(unions[entity].new(), removed[entity], kept[entity], edits)
    after = replace(after, user_details=details[USERS], item_details=details[ITEMS])
    return Difference(stored, after, entities, relations)


def _implicit_after(stored: Snapshot, given: Snapshot, replaced: bool) -> bool:
    """Whether the ratings will be a log of interactions."""
    if not len(given.ratings):
        return stored.implicit if len(stored.ratings) and not replaced else given.implicit
    if len(stored.ratings) and stored.implicit != given.implicit and not replaced:
        held, new = ("interactions", "ratings") if stored.implicit else ("ratings", "interactions")
        advice = "Pass --implicit if its numbers are counts, or" if stored.implicit else "Pass"
        raise InputError(
            f"The database holds {held} and this load has {new}; the two cannot be mixed. "
            f"{advice} --replace to put the {new} in their place."
        )
    return given.implicit


class _Union(NamedTuple):
    """The ids of both sides, and where each side's indices land among them."""

    ids: IdMap
    stored: Indices
    given: Indices

    @classmethod
    def of(cls, stored: IdMap, given: IdMap) -> "_Union":
        if not len(stored):
            return cls(given, np.empty(0, np.int32), np.arange(len(given), dtype=np.int32))
        ids = IdMap.of(stored.array, given.array)
        return cls(ids, ids.find_all(stored.array), ids.find_all(given.array))

    def in_given(self) -> Flags:
        return np.bincount(self.given, minlength=len(self.ids)) > 0

    def new(self) -> list[str]:
        new: list[str] = self.ids.array.filter(
            np.bincount(self.stored, minlength=len(self.ids)) == 0
        ).to_pylist()
        return new


def _merged(
    relation: Relation, stored: Matrix, given: Matrix, starts: _Union, ends: _Union, replaced: bool
) -> tuple[Matrix, RelationEdits]:
    shape = (len(starts.ids), len(ends.ids))
    stored = stored.renumbered(starts.stored, ends.stored, shape)
    given = given.renumbered(starts.given, ends.given, shape)
    # Keys rise along a matrix, so the entries that both have come in the same order in each.
    stored_keys, given_keys = _keys(stored), _keys(given)
    repeated, known = _among(stored_keys, given_keys), _among(given_keys, stored_keys)
    differs = known.copy()
    differs[known] = _replaces(relation, given.where(known), stored.where(repeated), replaced)
    added, updated = given.where(~known), given.where(differs)
    edits = RelationEdits(starts.ids, ends.ids, added, updated, stored.where(~repeated & replaced))
    if replaced or not len(stored):
        return given, edits
    put = given.where(~known | differs)
    return stored.edited(put.rows, put.columns, put.values, put.details), edits


def _replaces(relation: Relation, given: Matrix, stored: Matrix, exactly: bool) -> Flags:
    """For two matrices of the same pairs: which given entries take the stored ones' place.

    Unless the load must end with `exactly` the given entries, an earlier time replaces nothing, as within one
    file. And a row that only lacks a detail counts as equal, so it does not take that detail away.
    """
    differs: Flags = given.values != stored.values
    for detail in relation.details:
        new, old = _comparable(detail, given), _comparable(detail, stored)
        differs |= (new != old) & (has_value(new) | (has_value(old) & exactly))
    if not exactly:
        differs &= ~(_comparable(TIME, given) < _comparable(TIME, stored))
    return differs


def _comparable(detail: Field, matrix: Matrix) -> Array:
    if (column := matrix.details.get(detail.name)) is None:
        return column_of(detail, [None]).repeat(len(matrix))
    return np.round(column * 1e6) if detail.type == "time" else column  # Neo4j keeps microseconds.


def _keys(matrix: Matrix) -> Integers:
    return matrix.rows.astype(np.int64) * matrix.width + matrix.columns


def _among(keys: Integers, others: Integers) -> Flags:
    found: Flags = np.append(others, -1)[np.searchsorted(others, keys)] == keys
    return found


def _mentioned(ties: Matrix, ratings: Matrix) -> Flags:
    mentioned: Flags = ties.counts + ties.column_counts + ratings.counts > 0
    return mentioned


def _check_scale(scale: Scale | None, ratings: Matrix, implicit: bool, is_new: bool) -> None:
    if implicit and scale:
        raise InputError(
            "Interactions have no rating scale, and cannot be mixed with ratings. "
            "Leave out --scale; if the database has one, pass --replace."
        )
    if scale is None or not len(ratings):
        return
    low, high = ratings.values.min(), ratings.values.max()
    if low < scale.low or high > scale.high:
        whose = "given with --scale" if is_new else "declared in the database"
        raise InputError(
            f"With those in the database, the ratings would run from {low:g} to {high:g}, outside the scale "
            f"{whose}, {scale.low:g} to {scale.high:g}. Pass a --scale that holds them all, or --replace."
        )


def _described(
    entity: Entity, stored: Snapshot, given: Snapshot, ids: IdMap, spared: set[str] | None
) -> tuple[Details, Details]:
    """The details of `ids` after the load, and those to write.

    A stored detail that `given` lacks stays if `spared` is None, or has its id.
    """
    after, edits = {}, {}
    for detail in entity.details:
        old, new = (snapshot.details(entity).get(detail.name, {}) for snapshot in (stored, given))
        staying = {id_: value for id_, value in old.items() if spared is None or id_ in spared}
        after[detail.name] = values = {id_: value for id_, value in {**staying, **new}.items() if id_ in ids}
        cleared = dict.fromkeys(id_ for id_ in old if id_ not in values and id_ in ids)
        edits[detail.name] = cleared | {id_: value for id_, value in values.items() if old.get(id_) != value}
    return after, edits
