"""A view: the ties that stood at some time, or on some topic, as an ordinary snapshot."""

from dataclasses import replace

import numpy as np

from trusthop.errors import InputError
from trusthop.schema import NUMBER, PAST_TIES, STRENGTH, TIES, TOPIC
from trusthop.snapshot.arrays import Flags, Floats, Integers
from trusthop.snapshot.columns import has_value
from trusthop.snapshot.derived import Derived
from trusthop.snapshot.history import Records
from trusthop.snapshot.ids import IdMap
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.rows import among
from trusthop.snapshot.snapshot import Snapshot
from trusthop.wording import printable

_TOPICS_NAMED = 8

# Each is nearly as large as the ties, so few are kept. They go with the ties that they were made from.
_views = Derived(most=4)


def view_of(snapshot: Snapshot, as_of: float | None, topic: str | None) -> Snapshot:
    """Each pair's latest tie that stood at `as_of`, and whose topic is `topic` or absent.

    It has the users of those ties, the bans of that time, and no ratings. A view that is not kept costs a
    pass over the ties.
    """
    if as_of is None and topic is None:
        return snapshot
    return replace(
        _views.get(snapshot.ties, lambda: _made(snapshot, as_of, topic), _key(snapshot, as_of, topic)),
        user_details=snapshot.user_details,
        policy=snapshot.policy,
    )


def is_at_hand(snapshot: Snapshot, as_of: float | None, topic: str | None) -> bool:
    """Whether `view_of` would take no pass."""
    return (as_of is None and topic is None) or _views.has(snapshot.ties, _key(snapshot, as_of, topic))


def _key(snapshot: Snapshot, as_of: float | None, topic: str | None) -> object:
    return as_of, topic, snapshot.past_ties, snapshot.anchors, snapshot.bans


def _made(snapshot: Snapshot, as_of: float | None, topic: str | None) -> Snapshot:
    current, past = Records.of_matrix(snapshot.ties, TIES), Records.of_matrix(snapshot.past_ties, PAST_TIES)
    if topic is not None:
        _require_topic(topic, current, past)
    counts = _are_in_view(current, as_of, topic)
    # A current tie is later than all of its pair's past ones.
    places = np.flatnonzero(_are_in_view(past, as_of, topic) & ~among(past.pairs, current.pairs[counts]))
    for order in (past.since, past.columns[NUMBER.name]):
        places = places[_are_greatest(past.pairs[places], order[places])]
    places = places[has_value(past.columns[STRENGTH.name][places])]

    ties = Records.joined(current.taken(counts), past.taken(places)).as_matrix(
        TIES, (len(snapshot.users),) * 2
    )
    is_present = ties.counts + ties.column_counts > 0
    # With no anchor left, stand-ins would take their place, which is not safe. So then they all stay.
    is_present[snapshot.anchor_indices] |= not is_present[snapshot.anchor_indices].any()
    users, moves = snapshot.users.where(is_present)
    return Snapshot(
        users,
        IdMap([]),
        ties.renumbered(moves, moves, (len(users), len(users))),
        Matrix.empty(len(users), 0),
        anchors=tuple(anchor for anchor in snapshot.anchors if anchor in users),
        bans=snapshot.bans if as_of is None else snapshot.bans.as_of(as_of),
    )


def _are_in_view(ties: Records, as_of: float | None, topic: str | None) -> Flags:
    found: Flags = ties.since <= (np.inf if as_of is None else as_of)
    if topic is not None:
        found &= (ties.columns[TOPIC.name] == topic) | ~has_value(ties.columns[TOPIC.name])
    return found


def _are_greatest(pairs: Integers, values: Floats) -> Flags:
    """Which values are the greatest of their pair's. `pairs` rise."""
    firsts = np.flatnonzero(np.diff(pairs, prepend=-1))
    found: Flags = values == np.maximum.reduceat(values, firsts).repeat(np.diff(firsts, append=len(pairs)))
    return found


def _require_topic(topic: str, *parts: Records) -> None:
    topics = {each for part in parts for each in set(part.columns[TOPIC.name]) if each is not None}
    if topic not in topics:
        known = ", ".join(f'"{printable(each)}"' for each in sorted(topics)[:_TOPICS_NAMED])
        more = f" and {len(topics) - _TOPICS_NAMED:,} more" if len(topics) > _TOPICS_NAMED else ""
        hint = (
            f"Topics are compared exactly, and those in use are {known}{more}."
            if topics
            else "No tie has any topic."
        )
        raise InputError(f'No tie has the topic "{printable(topic)}". {hint}')
