"""The operator's bans: those that stand, and those that were lifted."""

from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from trusthop.snapshot.arrays import Indices
from trusthop.snapshot.derived import Derived
from trusthop.snapshot.ids import MISSING, IdMap
from trusthop.times import iso, time_of

_indices = Derived()


class Ban(NamedTuple):
    """It holds from the Unix `time` until it is `lifted`. One with no time holds at all times.

    The id need not be a user's. An id has at most one ban of each time, and at most one that stands.
    """

    id: str
    time: float | None = None
    reason: str = ""
    by: str | None = None
    lifted: float | None = None

    @property
    def key(self) -> tuple[str, float]:
        return self.id, -np.inf if self.time is None else self.time

    def to_json(self) -> Any:
        """Its fields by name, with the times in ISO 8601."""
        return {
            name: iso(value) if isinstance(value, float) else value for name, value in self._asdict().items()
        }

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> "Ban":
        time, lifted = (fields[name] and time_of(fields[name]) for name in ("time", "lifted"))
        return cls(fields["id"], time, fields["reason"], fields["by"], lifted)


class Bans:
    """`all` is in the order of `Ban.key`. Snapshots share one of these until a ban changes."""

    def __init__(self, bans: Iterable[Ban] = ()) -> None:
        """Of two bans with one key, the later counts."""
        self.all = tuple(ban for _, ban in sorted({ban.key: ban for ban in bans}.items()))

    @cached_property
    def standing(self) -> dict[str, Ban]:
        return {ban.id: ban for ban in self.all if ban.lifted is None}

    @cached_property
    def ids(self) -> frozenset[str]:
        """Of all who are banned or ever were."""
        return frozenset(ban.id for ban in self.all)

    def indices(self, users: IdMap) -> Indices:
        """Of the users who are banned now."""

        def find() -> Indices:
            found = users.find_all([*self.standing])
            return found.compress(found != MISSING)

        return _indices.get(users, find, self)

    def edited(self, put: Collection[Ban], erased: Collection[str] = ()) -> "Bans":
        if not put and self.ids.isdisjoint(erased):
            return self
        return Bans(ban for ban in (*self.all, *put) if ban.id not in erased)

    def as_of(self, time: float) -> "Bans":
        """Those that stood at `time`, as they then stood."""
        stood = (ban for ban in self.all if ban.key[1] <= time and (ban.lifted is None or time < ban.lifted))
        return Bans(ban._replace(lifted=None) for ban in stood)


NO_BANS = Bans()
