"""What a load must write, worked out on arrays before anything is written."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from trusthop.app.store.loading.merging import RelationEdits, merged, merged_with_history
from trusthop.errors import InputError
from trusthop.schema import (
    ENTITIES,
    ITEMS,
    PAST_TIES,
    RATINGS,
    STORED_RELATIONS,
    TIES,
    USERS,
    Entity,
    Relation,
)
from trusthop.snapshot.arrays import Flags, Indices
from trusthop.snapshot.changes import Change, apply_change
from trusthop.snapshot.ids import IdMap
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.snapshot import NO_PAST, Details, Scale, Snapshot

# A node's or a relationship's record, and one record of properties.
_ENTRY_BYTES = 75

_COUNTED_AS = {"tags": "tag_lists", "hidden": "hidden_marks"}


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
    ids: Mapping[Entity, IdMap]  # Of both together, by which the matrices of `relations` are numbered.
    entities: Mapping[Entity, EntityEdits]
    relations: Mapping[Relation, RelationEdits]
    # The rows of ties that differ from the one that stands for their pair afterwards.
    superseded: int

    def counts(self) -> dict[str, dict[str, int]]:
        """How much is added, updated and removed. Users' and items' details are counted by field."""
        added, updated, removed = Counter[str](), Counter[str](), Counter[str]()
        for entity, nodes in self.entities.items():
            added[entity.name], removed[entity.name] = len(nodes.added), len(nodes.removed)
        for relation, edits in self.relations.items():
            added[relation.name] = len(edits.added) - edits.rewritten
            removed[relation.name] = len(edits.removed) - edits.rewritten
            if relation is not PAST_TIES:
                updated[relation.name] = len(edits.updated)
        for nodes in self.entities.values():
            for detail, values in nodes.details.items():
                cleared = sum(value is None for value in values.values())
                name = _COUNTED_AS.get(detail, f"{detail}s")
                updated[name] += len(values) - cleared
                removed[name] += cleared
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
        losing, users = _mentioned(self.relations[TIES].removed), self.ids[USERS]
        return [id_ for id_ in self.entities[USERS].kept if losing[users.find(id_)]]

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
    clock: float | None = None,
) -> Difference:
    """What adding `given` to `stored` changes.

    A relation in `replaced` loses the pairs that `given` lacks, and an entity the details that it lacks.
    `foreign` picks, from some users or items, those that must not be removed.

    A tie that cannot stand from its own time stands from the `clock`. With no clock, `given` is a dump, whose
    ties and history are taken as they are.
    """
    implicit = _implicit_after(stored, given, RATINGS in replaced)
    unions = {entity: _Union.of(stored.ids(entity), given.ids(entity)) for entity in ENTITIES}

    def both(relation: Relation) -> tuple[Matrix, Matrix]:
        starts, ends = (unions[entity] for entity in relation.entities)
        shape = len(starts.ids), len(ends.ids)
        old, new = stored.matrix(relation), given.matrix(relation)
        return old.renumbered(starts.stored, ends.stored, shape), new.renumbered(
            starts.given, ends.given, shape
        )

    ratings, rating_edits = merged(RATINGS, *both(RATINGS), RATINGS in replaced, RATINGS in replaced)
    ties, past, relations, superseded = merged_with_history(
        both(TIES), both(PAST_TIES), TIES in replaced, clock
    )
    relations[RATINGS] = rating_edits

    # A user who is in neither new file goes if both are replaced. If only one is, the other still speaks
    # for its users, and only those go whom this load leaves with nothing.
    lone = ~(_mentioned(ties) | _mentioned(past) | (ratings.counts > 0) | unions[USERS].in_given())
    if not {TIES, RATINGS} <= set(replaced):
        untied = _mentioned(relations[TIES].removed) | _mentioned(relations[PAST_TIES].removed)
        lone &= untied | (rating_edits.removed.counts > 0)
    kept, removed = {}, {}
    for entity, unwanted in ((USERS, lone), (ITEMS, ~unions[ITEMS].in_given() & (RATINGS in replaced))):
        ids = unions[entity].ids.array.filter(unwanted).to_pylist()
        kept[entity] = foreign(entity, ids)
        removed[entity] = sorted(set(ids).difference(kept[entity]))

    scale = given.declared_scale or (None if RATINGS in replaced else stored.declared_scale)
    _check_scale(scale, ratings, implicit, given.declared_scale is not None)
    ids_of_both = {entity: union.ids for entity, union in unions.items()}
    together = Snapshot(
        ids_of_both[USERS],
        ids_of_both[ITEMS],
        ties,
        ratings,
        scale,
        implicit=implicit,
        past_ties=past or NO_PAST,
    )
    after = apply_change(
        together, Change(erased=removed, anchors=given.anchors or stored.anchors), stored.revision
    )
    details, entities = {}, {}
    for entity in ENTITIES:
        spared = set(kept[entity]) if entity in replaced else None
        details[entity], edits = _described(entity, stored, given, after.ids(entity), spared)
        entities[entity] = EntityEdits(unions[entity].new(), removed[entity], kept[entity], edits)
    after = replace(after, user_details=details[USERS], item_details=details[ITEMS])
    return Difference(
        stored, after, ids_of_both, entities, {of: relations[of] for of in STORED_RELATIONS}, superseded
    )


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


def _mentioned(ties: Matrix) -> Flags:
    mentioned: Flags = ties.counts + ties.column_counts > 0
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
