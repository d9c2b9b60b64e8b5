"""What a live write must satisfy before any of it is stored."""

import math

from trusthop.errors import InputError
from trusthop.snapshot.changes import Change
from trusthop.snapshot.snapshot import Scale, Snapshot


def check_values(change: Change) -> None:
    """What can be told from the change alone."""
    for source, target, strength in change.put_ties:
        if source == target:
            raise InputError(f'The user "{source}" cannot have a tie to themselves.')
        if not -1 <= strength <= 1:
            raise InputError(
                f'The tie from "{source}" to "{target}" has strength {strength}, outside -1 to 1.'
            )
    for user, item, rating in change.put_ratings:
        if not math.isfinite(rating):
            raise InputError(f'The rating of "{item}" by "{user}" is not a finite number.')
    if change.scale and not -math.inf < change.scale.low < change.scale.high < math.inf:
        raise InputError("A scale needs a finite lowest rating below a finite highest one.")
    ends = (id_ for entry in (*change.put_ties, *change.put_ratings) for id_ in entry[:2])
    if "" in {*ends, *change.user_names, *change.item_names}:
        raise InputError("An id cannot be empty.")


def check_ratings(change: Change, scale: Scale | None) -> None:
    """Its ratings fit the declared scale, if there is one."""
    for user, item, rating in change.put_ratings:
        if scale and not scale.low <= rating <= scale.high:
            raise InputError(
                f'The rating {rating:g} of "{item}" by "{user}" is outside the declared scale, '
                f"{scale.low:g} to {scale.high:g}."
            )


def check_against(change: Change, snapshot: Snapshot) -> None:
    """The users and items that it deletes exist, and the scale that it declares holds the stored ratings."""
    for user in change.delete_users:
        snapshot.user(user)
    for item in change.delete_items:
        snapshot.item(item)
    scale, stored = change.scale, snapshot.ratings.values
    if scale and len(stored) and not scale.low <= stored.min() <= stored.max() <= scale.high:
        raise InputError(
            f"The stored ratings run from {stored.min():g} to {stored.max():g}, outside a scale of "
            f"{scale.low:g} to {scale.high:g}."
        )
