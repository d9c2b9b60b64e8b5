"""What a write does to the bans and the anchors, worked out from those that stand under the marker's lock."""

from dataclasses import replace

from trusthop.errors import NotFoundError
from trusthop.snapshot.bans import Ban, Bans
from trusthop.snapshot.changes import Change
from trusthop.snapshot.snapshot import Snapshot
from trusthop.wording import printable

_MICROSECOND = 1e-6


def with_rulings(change: Change, snapshot: Snapshot, clock: float) -> Change:
    """The change with every ban as it will be stored, and with the whole list of anchors."""
    bans = [_dated(ban, snapshot.bans, clock) for ban in change.bans]
    for id_ in change.unbanned:
        if (ban := snapshot.bans.standing.get(id_)) is None:
            raise NotFoundError(f'"{printable(id_)}" is not banned.')
        bans.append(ban._replace(lifted=max(clock, ban.time or 0)))
    anchors = change.anchors
    if change.anchoring:
        anchors = [
            id_
            for id_, stays in (dict.fromkeys(snapshot.anchors, True) | {**change.anchoring}).items()
            if stays
        ]
    return replace(change, bans=bans, unbanned=(), anchors=anchors, anchoring={})


def _dated(ban: Ban, stored: Bans, clock: float) -> Ban:
    """One that stands keeps its time. A new one follows the id's lifted ones, whatever the clock says."""
    if ban.id in stored.standing:
        return ban._replace(time=stored.standing[ban.id].time)
    ends = [each.lifted + _MICROSECOND for each in stored.all if each.id == ban.id and each.lifted]
    return ban._replace(time=round(max([clock, *ends]), 6))
