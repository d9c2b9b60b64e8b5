"""The immutable copy of a community on which every algorithm runs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from trusthop.errors import InputError, NotFoundError
from trusthop.policy import DEFAULT_POLICY, Policy, PolicyOrPath, policy_of
from trusthop.schema import ITEMS, NAME, PAST_TIES, RATINGS, TIES, USERS, Entity, Relation
from trusthop.snapshot.arrays import Floats, Indices, Integers
from trusthop.snapshot.bans import NO_BANS, Ban, Bans
from trusthop.snapshot.columns import column_of
from trusthop.snapshot.history import Records, arrive
from trusthop.snapshot.ids import MISSING, IdMap
from trusthop.snapshot.matrix import Columns, Matrix

if TYPE_CHECKING:
    import pandas as pd

COUNTED = ("users", "items", "ties", "ratings")

# Of users or of items: for each field's name, the value of every id that has one.
Details = Mapping[str, Mapping[str, Any]]


# A history with no entry need not have the shape of the ties, so it costs a write nothing.
NO_PAST = Matrix.empty(0, 0)


class Scale(NamedTuple):
    """The lowest and the highest rating."""

    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Ties (source by target: strength) and ratings (user by item: rating).

    `tie_lines` gives each entry of `ties` its position in the input; only files have one.
    `anchors` are the sorted ids of the users who are known to be sound. If `implicit`, `ratings` is a log of
    interactions, and its values are counts. `past_ties` is the history, which history.py describes.
    """

    users: IdMap
    items: IdMap
    ties: Matrix
    ratings: Matrix
    declared_scale: Scale | None = None
    user_details: Details = field(default_factory=dict)
    item_details: Details = field(default_factory=dict)
    revision: int = 0
    tie_lines: Integers | None = None
    anchors: tuple[str, ...] = ()
    implicit: bool = False
    past_ties: Matrix = NO_PAST
    bans: Bans = NO_BANS
    policy: Policy = DEFAULT_POLICY

    def ids(self, entity: Entity) -> IdMap:
        return self.users if entity is USERS else self.items

    def details(self, entity: Entity) -> Details:
        return self.user_details if entity is USERS else self.item_details

    def matrix(self, relation: Relation) -> Matrix:
        return {TIES: self.ties, RATINGS: self.ratings, PAST_TIES: self.past_ties}[relation]

    def columns(self, of: Entity | Relation) -> Columns:
        """The fields that are in use, in the order of the entity's ids or of the relation's entries."""
        if isinstance(of, Relation):
            return {of.value.name: self.matrix(of).values, **self.matrix(of).details}
        given = [(detail, values) for detail in of.details if (values := self.details(of).get(detail.name))]
        return {
            detail.name: column_of(detail, [*map(values.get, self.ids(of).ids)]) for detail, values in given
        }

    @property
    def user_names(self) -> Mapping[str, str]:
        return self.user_details.get(NAME.name, {})

    @property
    def item_names(self) -> Mapping[str, str]:
        return self.item_details.get(NAME.name, {})

    @property
    def counts(self) -> dict[str, int]:
        return {name: len(getattr(self, name)) for name in COUNTED}

    @cached_property
    def scale(self) -> Scale | None:
        """The declared scale, or else the range of the ratings; None with neither."""
        if self.declared_scale is not None or not len(self.ratings):
            return self.declared_scale
        return Scale(self.ratings.extremes.low, self.ratings.extremes.high)

    @cached_property
    def indegree(self) -> Integers:
        """How many users have a tie of strength above 0 to each user."""
        return self.ties.positive_column_counts

    @cached_property
    def largest_indegree(self) -> int:
        """The paper's M, and at least 1."""
        return int(self.indegree.max(initial=1))

    @cached_property
    def rating_means(self) -> Floats:
        """Each user's mean rating; 0 for a user who has none."""
        sums = np.bincount(self.ratings.rows, self.ratings.values, len(self.users))
        return np.asarray(sums / np.maximum(self.ratings.counts, 1))

    @cached_property
    def anchor_indices(self) -> Indices:
        return self.users.find_all(list(self.anchors))

    @property
    def banned_indices(self) -> Indices:
        return self.bans.indices(self.users)

    def governed(
        self,
        anchors: Iterable[str] | None = None,
        banned: Iterable[str] | None = None,
        policy: PolicyOrPath | None = None,
    ) -> "Snapshot":
        """With a caller's anchors and policy in place of these, and more bans, which hold at all times."""
        snapshot = self if anchors is None else self.with_anchors(anchors)
        bans = self.bans.edited([Ban(id_) for id_ in banned or ()])
        return replace(snapshot, bans=bans, policy=self.policy if policy is None else policy_of(policy))

    def with_anchors(self, anchors: Iterable[str]) -> "Snapshot":
        named = tuple(sorted(set(anchors)))
        if (stranger := next((id_ for id_ in named if id_ not in self.users), None)) is not None:
            raise NotFoundError(f'There is no user with the id "{stranger}", who is named as an anchor.')
        return replace(self, anchors=named)

    def most_trusted(self, count: int) -> list[str]:
        """Up to `count` users whom anyone trusts, by falling indegree and then by id."""
        trusted = np.flatnonzero(self.indegree)
        return self.users.take(
            trusted[np.lexsort((self.users.ranks[trusted], -self.indegree[trusted]))[:count]]
        )

    def names_of(self, *users: Iterable[str]) -> dict[str, str]:
        """The display names of those of these users who have one."""
        return _names_among(self.user_names, chain(*users))

    def item_names_of(self, items: Iterable[str]) -> dict[str, str]:
        return _names_among(self.item_names, items)

    def index(self, entity: Entity, id_: str) -> int:
        """The index of a user or an item that must exist."""
        index = self.ids(entity).find(id_)
        if index == MISSING:
            raise NotFoundError(f'There is no {entity.noun} with the id "{id_}".')
        return index

    def require_erasable(self, entity: Entity, ids: Iterable[str]) -> None:
        """Each exists, or is known by a ban alone."""
        for id_ in ids:
            if entity is not USERS or id_ not in self.bans.ids:
                self.index(entity, id_)

    def user(self, id_: str) -> int:
        return self.index(USERS, id_)

    def item(self, id_: str) -> int:
        return self.index(ITEMS, id_)


def _names_among(names: Mapping[str, str], ids: Iterable[str]) -> dict[str, str]:
    return {id_: names[id_] for id_ in ids if id_ in names} if names else {}


def snapshot_of(
    ties: "pd.DataFrame | None" = None,
    ratings: "pd.DataFrame | None" = None,
    *,
    users: Any = (),
    items: Any = (),
    superseded: "pd.DataFrame | None" = None,
) -> Snapshot:
    """The snapshot of clean frames: `source, target, strength` and `user, item, rating`.

    The frames hold no self-tie and no repeated pair. `users` and `items` add ids that they do not mention.
    Either frame may have a column for any of its relation's details. `superseded` has the other rows for
    the pairs of `ties`, in the order of the input, which become the history.
    """
    sources, targets = _ends(ties, TIES)
    raters, rated = _ends(ratings, RATINGS)
    user_ids, item_ids = IdMap.of(sources, targets, raters, users), IdMap.of(rated, items)
    tie_matrix, tie_lines = _matrix(ties, TIES, user_ids, user_ids)
    if np.any(tie_matrix.rows == tie_matrix.columns):
        raise InputError("A user has a tie to themselves.")
    rating_matrix, _ = _matrix(ratings, RATINGS, user_ids, item_ids)
    past = NO_PAST if superseded is None else _past(superseded, tie_matrix, user_ids)
    return Snapshot(user_ids, item_ids, tie_matrix, rating_matrix, tie_lines=tie_lines, past_ties=past)


def _past(superseded: "pd.DataFrame", ties: Matrix, users: IdMap) -> Matrix:
    sources, targets = (users.find_all(superseded[end]) for end in TIES.ends)
    columns = {
        each.name: column_of(each, superseded[each.name]) for each in TIES.fields if each.name in superseded
    }
    rows = Records.of(sources.astype(np.int64) << 32 | targets, columns)
    current, none_wins = Records.of_matrix(ties, TIES), np.zeros(len(sources), np.bool_)
    arrival = arrive(current, rows.taken(none_wins), rows, none_wins, np.nan, is_load=True)
    return arrival.past.as_matrix(PAST_TIES, (len(users), len(users)))


# The loaders have named any bad row by now. The checks below keep the kernels safe from any other caller.


def _ends(frame: "pd.DataFrame | None", relation: Relation) -> list[Any]:
    if frame is not None and any(frame[end].isna().any() for end in relation.ends):
        raise InputError("A {} or a {} is missing.".format(*relation.ends))
    return [() if frame is None else frame[end] for end in relation.ends]


def _matrix(
    frame: "pd.DataFrame | None", relation: Relation, starts: IdMap, ends: IdMap
) -> tuple[Matrix, Integers]:
    """The frame's matrix, and the position in the frame of each of its entries."""
    given: Any = dict.fromkeys((*relation.ends, relation.value.name), ()) if frame is None else frame
    values = column_of(relation.value, given[relation.value.name])
    if not np.all(np.abs(values) <= (1 if relation is TIES else np.finfo(np.float64).max)):
        raise InputError(f"A {relation.value.name} is out of range, or not a number.")
    rows, columns = starts.find_all(given[relation.ends[0]]), ends.find_all(given[relation.ends[1]])
    placed = Matrix.of(rows, columns, np.arange(len(rows), dtype=np.float64), (len(starts), len(ends)))
    if placed.has_repeats:
        raise InputError("A tie or a rating is repeated.")
    lines = placed.values.astype(np.int64)
    details = {
        each.name: column_of(each, given[each.name])[lines] for each in relation.details if each.name in given
    }
    return Matrix.packed(placed.offsets, placed.columns, values[lines], len(ends), details), lines
