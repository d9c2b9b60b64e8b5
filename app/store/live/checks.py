"""What makes a live write unfit to store."""

import math
import time
from itertools import chain

import numpy as np

from trusthop.app.store.gateway import Transaction
from trusthop.app.store.graph.marker import Marker
from trusthop.errors import InputError, NotFoundError
from trusthop.schema import ENTITIES, MAX_ID_LENGTH, RATINGS, TIES, TIME, USERS
from trusthop.snapshot.changes import Change
from trusthop.snapshot.snapshot import Scale, Snapshot
from trusthop.times import DAY, EARLIEST


def check_values(change: Change) -> None:
    """What can be told from the change alone."""
    for source, target, strength, _ in change.put.get(TIES, ()):
        if source == target:
            raise InputError(f'The user "{source}" cannot have a tie to themselves.')
        if strength is None or not -1 <= strength <= 1:
            raise InputError(
                f'The tie from "{source}" to "{target}" has strength {strength}, outside -1 to 1.'
            )
    implicit = change.implicit_after(False)
    for user, item, rating, _ in change.put.get(RATINGS, ()):
        if not change.implicit and (rating is None) != implicit:
            raise InputError(
                f'The write mixes ratings with interactions, from "{user}" and "{item}" on. '
                "Give a rating in every row, or in none."
            )
        if rating is not None and not math.isfinite(rating):
            raise InputError(f'The rating of "{item}" by "{user}" is not a finite number.')
        if rating is not None and implicit and rating <= 0:
            raise InputError(f'The count of "{item}" for "{user}" is {rating:g}, and must be above 0.')
    if change.scale and not -math.inf < change.scale.low < change.scale.high < math.inf:
        raise InputError("A scale needs a finite lowest rating below a finite highest one.")
    for start, end, _, details in chain(*change.put.values()):
        if (stated := details.get(TIME.name)) is not None and not EARLIEST <= stated <= time.time() + DAY:
            fault = "more than a day ahead of the clock" if stated > 0 else "not a date"
            raise InputError(f'The time given for "{start}" and "{end}" is {fault}.')
    if any("" in change.ids(entity) for entity in ENTITIES):
        raise InputError("An id cannot be empty.")
    for ban in change.bans:
        if not 0 < len(ban.id) <= MAX_ID_LENGTH or "\0" in ban.id:
            raise InputError(f"An id has 1 to {MAX_ID_LENGTH} characters, and no NUL.")


def check_ratings(change: Change, scale: Scale | None) -> None:
    """Its ratings fit the declared scale, if there is one."""
    if scale and change.implicit_after(False):
        raise InputError(
            f"The network holds ratings from {scale.low:g} to {scale.high:g}, as declared, and they cannot "
            "be mixed with interactions. Give a rating in every row."
        )
    for user, item, rating, _ in change.put.get(RATINGS, ()):
        if scale and rating is not None and not scale.low <= rating <= scale.high:
            raise InputError(
                f'The rating {rating:g} of "{item}" by "{user}" is outside the declared scale, '
                f"{scale.low:g} to {scale.high:g}."
            )


def check_against(transaction: Transaction, change: Change, snapshot: Snapshot, marker: Marker) -> None:
    """The ids that it erases or makes anchors exist, and its scale and kind of rating suit those stored."""
    for entity, ids in change.erased.items():
        snapshot.require_erasable(entity, ids)
    if unknown := {id_ for id_ in change.anchors or () if id_ not in snapshot.users} - change.ids(USERS):
        raise NotFoundError(f'There is no user with the id "{min(unknown)}" to make an anchor.')
    rated = len(snapshot.ratings) or "ratings" in marker.changing
    if rated and change.implicit_after(marker.implicit) != marker.implicit:
        raise InputError(
            "The network holds interactions, which have no rating or scale, and cannot be mixed with ratings."
            if marker.implicit
            else "The network holds ratings, which cannot be mixed with interactions. Give a rating."
        )
    if change.scale and rated:
        values = snapshot.ratings.values
        if "ratings" in marker.changing:  # A load has written ratings that the snapshot lacks.
            values = np.array(
                [end for end in transaction.run("read/rating_range")[0].values() if end is not None]
            )
        if np.any((values < change.scale.low) | (values > change.scale.high)):
            raise InputError(
                f"The stored ratings run from {values.min():g} to {values.max():g}, outside a scale of "
                f"{change.scale.low:g} to {change.scale.high:g}."
            )
