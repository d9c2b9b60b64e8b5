"""What the anchors hear. It is the same for every source, and costs a pass over the ties, so it is kept."""

import time
from typing import NamedTuple

import numpy as np

from trusthop.snapshot.arrays import Flags, Indices
from trusthop.snapshot.derived import Derived
from trusthop.snapshot.ids import IdMap
from trusthop.snapshot.snapshot import Snapshot
from trusthop.verdicts.risk import hears_distrust, measured_base
from trusthop.verdicts.scoring import CLEAR, may_be_distrusted, testimony_on, weigh
from trusthop.verdicts.voice import FROM_ANCHORS, flow_from, newest_heard

# Above _FEW_TIES, a service goes on using a `Community` for _REUSE times as long as it took to compute, and
# at most _MOST_SECONDS. So a stream of writes cannot keep a core busy computing it.
_REUSE, _MOST_SECONDS, _FEW_TIES = 50, 5.0, 100_000

_kept = Derived(most=4)
_shunned = Derived(most=4)


class Community:
    """The flow from the `anchors` who are not banned, and what those whom it reaches have stated.

    `newest` is the time of their newest tie. `base` is the share of distrust in their recent ones, or None if
    they have too little of it.
    """

    def __init__(self, snapshot: Snapshot, anchors: Indices) -> None:
        ties, banned = snapshot.ties, snapshot.banned_indices
        self.anchors = np.setdiff1d(anchors, banned)
        self.flow = flow_from(ties, self.anchors, FROM_ANCHORS, banned)
        self.newest = newest_heard(self.flow, ties)
        self.base = measured_base(self.flow, ties, self.newest) if hears_distrust(self.flow, ties) else None
        self._accused = testimony_on(ties, may_be_distrusted(self.flow, ties), [self.flow])

    def shunned(self, at: float | None, half_life_days: float | None) -> Flags:
        """Which users have a score of -CLEAR or less from the anchors. It ends at the last of them."""
        # Whole minutes, so that callers who each pass the clock as `at` share the work.
        at = self.newest if at is None else at // 60 * 60

        def find() -> Flags:
            scores = weigh(self._accused, self._accused.freshness(at, half_life_days)).scores
            return np.bincount(self._accused.targets[scores <= -CLEAR]) > 0

        return _shunned.get(self, find, (at, half_life_days))


class _Recent(NamedTuple):
    """The community as last computed, which may serve later ties `until` a time of `time.monotonic`."""

    users: IdMap
    key: object
    community: Community
    until: float


_recent: _Recent | None = None


def community_of(snapshot: Snapshot, anchors: Indices, may_lag: bool = False) -> Community:
    """If it `may_lag`, it can be of ties up to five seconds old, but never of other anchors or bans."""
    global _recent
    key, recent, began = (anchors.tobytes(), snapshot.bans), _recent, time.monotonic()
    if _kept.has(snapshot.ties, key) or not may_lag:
        return _kept.get(snapshot.ties, lambda: Community(snapshot, anchors), key)
    if recent and recent.key == key and began < recent.until and snapshot.users.continues(recent.users):
        return recent.community
    community, seconds = community_of(snapshot, anchors), time.monotonic() - began
    if len(snapshot.ties) > _FEW_TIES:
        _recent = _Recent(snapshot.users, key, community, began + min(_REUSE * seconds, _MOST_SECONDS))
    return community
