"""A few numbers for each of some users, at a cost that does not grow with all the others."""

from typing import NamedTuple

import numpy as np

from trusthop.compiler import allocating, inner
from trusthop.snapshot.arrays import Bytes, Indices, Integers

STEPS = 3


class Amounts(NamedTuple):
    """For some users, an amount at each step of a flow from 0 to STEPS, or any other four numbers.

    A user has amounts if their bit in `seen` is set, and `slots` then gives their place in `users` and in
    `amounts`. `size[0]` counts those users. Only `seen` starts cleared, so a new set costs a bit for each
    user.
    """

    seen: Bytes
    slots: Indices
    users: Indices
    amounts: Integers
    size: Integers


NOTHING = Amounts(
    np.empty(0, np.uint8),
    np.empty(0, np.int32),
    np.empty(0, np.int32),
    np.empty((0, 0), np.int64),
    np.zeros(1, np.int64),
)


@allocating
def new_amounts(users: int) -> Amounts:
    seen, slots, held = (
        np.zeros(users // 8 + 1, np.uint8),
        np.empty(users, np.int32),
        np.empty(users, np.int32),
    )
    return Amounts(seen, slots, held, np.empty((users, STEPS + 1), np.int64), np.zeros(1, np.int64))


@inner
def amount_of(amounts: Amounts, user: int, step: int) -> int:
    """The user's amount at `step`; 0 if they have none, or joined the network after these were worked out."""
    has_slot = user < len(amounts.slots) and amounts.seen[user >> 3] >> (user & 7) & 1
    return amounts.amounts[amounts.slots[user], step] if has_slot else 0


@inner
def slot_of(amounts: Amounts, user: int) -> int:
    if not amounts.seen[user >> 3] >> (user & 7) & 1:
        amounts.seen[user >> 3] |= 1 << (user & 7)
        amounts.slots[user], amounts.users[amounts.size[0]] = amounts.size[0], user
        for step in range(STEPS + 1):
            amounts.amounts[amounts.size[0], step] = 0
        amounts.size[0] += 1
    return amounts.slots[user]  # type: ignore[no-any-return]


@inner
def clear(amounts: Amounts) -> None:
    for slot in range(amounts.size[0]):
        amounts.seen[amounts.users[slot] >> 3] = 0
    amounts.size[0] = 0
