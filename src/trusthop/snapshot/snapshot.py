"""The immutable copy of a community on which every algorithm runs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from trusthop.errors import InputError, NotFoundError
from trusthop.snapshot.arrays import Floats, Indices, Integers
from trusthop.snapshot.ids import MISSING, IdMap
from trusthop.snapshot.matrix import Matrix

if TYPE_CHECKING:
    import pandas as pd

COUNTED = ("users", "items", "ties", "ratings")


class Scale(NamedTuple):
    """The lowest and the highest rating."""

    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Ties (source by target: strength) and ratings (user by item: rating).

    `tie_lines` gives each entry of `ties` its position in the input; only files have one.
    `anchors` are the sorted ids of the users who are known to be sound. If `implicit`, `ratings` is a log of
    interactions, and its values are counts.
    """

    users: IdMap
    items: IdMap
    ties: Matrix
    ratings: Matrix
    declared_scale: Scale | None = None
    user_names: Mapping[str, str] = field(default_factory=dict)
    item_names: Mapping[str, str] = field(default_factory=dict)
    revision: int = 0
    tie_lines: Integers | None = None
    anchors: tuple[str, ...] = ()
    implicit: bool = False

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

    def user(self, id_: str) -> int:
        """The index of a user who must exist."""
        return _index(self.users, id_, "user")

    def item(self, id_: str) -> int:
        """The index of an item that must exist."""
        return _index(self.items, id_, "item")


def _names_among(names: Mapping[str, str], ids: Iterable[str]) -> dict[str, str]:
    return {id_: names[id_] for id_ in ids if id_ in names} if names else {}


def _index(ids: IdMap, id_: str, kind: str) -> int:
    index = ids.find(id_)
    if index == MISSING:
        raise NotFoundError(f'There is no {kind} with the id "{id_}".')
    return index


def snapshot_of(
    ties: "pd.DataFrame | None" = None,
    ratings: "pd.DataFrame | None" = None,
    *,
    users: Any = (),
    items: Any = (),
) -> Snapshot:
    """The snapshot of clean frames: `source, target, strength` and `user, item, rating`.

    The frames hold no self-tie and no repeated pair. `users` and `items` add ids that they do not mention.
    Either frame may have a column `time`: Unix seconds, with NaN for none.
    """
    sources, targets, strengths = _columns(ties, "source", "target", "strength")
    raters, rated, values = _columns(ratings, "user", "item", "rating")
    _check(ties, "source", "target", "strength", 1)
    _check(ratings, "user", "item", "rating", np.finfo(np.float64).max)
    user_map, item_map = IdMap.of(sources, targets, raters, users), IdMap.of(rated, items)
    size = len(user_map)
    lines = np.arange(len(sources), dtype=np.float64)
    placed = Matrix.of(user_map.find_all(sources), user_map.find_all(targets), lines, (size, size))
    tie_lines = placed.values.astype(np.int64)
    tie_times = _times(ties)
    snapshot = Snapshot(
        user_map,
        item_map,
        Matrix(
            placed.offsets,
            placed.columns,
            np.asarray(strengths, np.float64)[tie_lines],
            size,
            None if tie_times is None else tie_times[tie_lines],
        ),
        Matrix.of(
            user_map.find_all(raters),
            item_map.find_all(rated),
            np.asarray(values),
            (size, len(item_map)),
            _times(ratings),
        ),
        tie_lines=tie_lines,
    )
    for matrix in (snapshot.ties, snapshot.ratings):
        if np.any((np.diff(matrix.rows) == 0) & (np.diff(matrix.columns) == 0)):
            raise InputError("A tie or a rating is repeated.")
    if np.any(snapshot.ties.rows == snapshot.ties.columns):
        raise InputError("A user has a tie to themselves.")
    return snapshot


def _check(frame: "pd.DataFrame | None", first: str, second: str, value: str, largest: float) -> None:
    """The loaders have named any bad row by now. This keeps the kernels safe from any other caller."""
    if frame is not None:
        if frame[first].isna().any() or frame[second].isna().any():
            raise InputError(f"A {first} or a {second} is missing.")
        if not np.all(np.abs(np.asarray(frame[value], np.float64)) <= largest):
            raise InputError(f"A {value} is out of range, or not a number.")


def _times(frame: "pd.DataFrame | None") -> Floats | None:
    return None if frame is None or "time" not in frame else np.asarray(frame["time"], np.float64)


def _columns(frame: "pd.DataFrame | None", *names: str) -> list[Any]:
    return [() if frame is None else frame[name] for name in names]
