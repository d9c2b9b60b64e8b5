"""The compiled flow of `voice.py`, which describes it.

Amounts are integers, so a sum does not depend on the order of its terms, and taking a user's part out of a
flow leaves exactly the flow that would have been without them.
"""

import math
from typing import NamedTuple

import numpy as np

from trusthop.compiler import allocating, inner, kernel
from trusthop.snapshot.arrays import Bytes, Floats, Indices, Integers, Places

STEPS = 3
FULL_VOICE = 2**30
NOBODY = -1
_STRENGTH_UNIT = 2**30


class TieRows(NamedTuple):
    """A matrix of ties, as `Matrix.spans` gives it."""

    starts: Places
    ends: Places
    users: Indices
    strengths: Floats


class Amounts(NamedTuple):
    """For some users, an amount at each step from 0 to STEPS.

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


class Flow(NamedTuple):
    """What `arrives` at each user, less what is `withheld` once those whom the source distrusts take none.

    `back` is the ties by target. `capacities` is the most that a tie of strength 1 carries in each step.
    """

    ties: TieRows
    back: TieRows
    capacities: Floats
    arrives: Amounts
    withheld: Amounts


@kernel
def propagate(ties: TieRows, seeds: Indices, capacities: Floats) -> Amounts:
    """What arrives at each user in each step, when `seeds` have enough to fill all their ties."""
    arrives = _new_amounts(len(ties.starts))
    for seed in seeds:
        arrives.amounts[_slot(arrives, seed), 0] = FULL_VOICE
    for step in range(STEPS):
        for slot in range(arrives.size[0]):
            if arrives.amounts[slot, step]:
                _pass_on(ties, capacities, arrives.users[slot], step, arrives.amounts[slot, step], 0, arrives)
    return arrives


@kernel
def withhold(flow: Flow, barred: Indices) -> Amounts:
    """What no longer arrives once the `barred` users take nothing, and so pass nothing on."""
    withheld = _new_amounts(len(flow.ties.starts))
    _bar(flow, barred, withheld)
    return withheld


@kernel
def add_voices(flow: Flow, targets: Indices, offsets: Integers, raters: Indices, voices: Integers) -> None:
    """Add to `voices` what reaches each target's raters, while that target is barred."""
    lost = _new_amounts(len(flow.ties.starts))
    for place in range(len(targets)):
        if offsets[place] == offsets[place + 1]:
            continue
        _bar(flow, targets[place : place + 1], lost)
        for tie in range(offsets[place], offsets[place + 1]):
            for step in range(STEPS + 1):
                voices[tie] += _remaining(flow, lost, raters[tie], step)
        for slot in range(lost.size[0]):
            lost.seen[lost.users[slot] >> 3] = 0
        lost.size[0] = 0


@kernel
def trace(flow: Flow, target: Indices, raters: Indices, id_ranks: Indices) -> Indices:
    """For each rater, a shortest path from a seed while `target` is barred. NOBODY pads the rows.

    It goes back from the rater, each time to the predecessor who holds the most flow.
    """
    lost, back = _new_amounts(len(flow.ties.starts)), flow.back
    _bar(flow, target, lost)
    paths = np.empty((len(raters), STEPS + 1), np.int32)
    for place in range(len(raters)):
        user = raters[place]
        first = STEPS + 1
        for step in range(STEPS, -1, -1):
            paths[place, step] = NOBODY
            first = step if _remaining(flow, lost, user, step) else first
        for step in range(first if first <= STEPS else -1, -1, -1):
            paths[place, step], most = user, 0
            for tie in range(np.int64(back.starts[user]), np.int64(back.ends[user]) if step else 0):
                other = back.users[tie]
                held = _remaining(flow, lost, other, step - 1) if back.strengths[tie] > 0 else 0
                if held > most or (held == most and most and id_ranks[other] < id_ranks[user]):
                    user, most = other, held
    return paths


@allocating
def _new_amounts(users: int) -> Amounts:
    seen, slots, held = (
        np.zeros(users // 8 + 1, np.uint8),
        np.empty(users, np.int32),
        np.empty(users, np.int32),
    )
    return Amounts(seen, slots, held, np.empty((users, STEPS + 1), np.int64), np.zeros(1, np.int64))


@inner
def _amount(amounts: Amounts, user: int, step: int) -> int:
    """The user's amount at `step`; 0 if they have none, or joined the network after these were worked out."""
    has_slot = user < len(amounts.slots) and amounts.seen[user >> 3] >> (user & 7) & 1
    return amounts.amounts[amounts.slots[user], step] if has_slot else 0


@inner
def _slot(amounts: Amounts, user: int) -> int:
    if not amounts.seen[user >> 3] >> (user & 7) & 1:
        amounts.seen[user >> 3] |= 1 << (user & 7)
        amounts.slots[user], amounts.users[amounts.size[0]] = amounts.size[0], user
        for step in range(STEPS + 1):
            amounts.amounts[amounts.size[0], step] = 0
        amounts.size[0] += 1
    return amounts.slots[user]  # type: ignore[no-any-return]


@inner
def _remaining(flow: Flow, lost: Amounts, user: int, step: int) -> int:
    """What the user holds at `step`, after what is withheld and what is `lost`."""
    arrives = _amount(flow.arrives, user, step)
    return arrives - _amount(flow.withheld, user, step) - _amount(lost, user, step) if arrives else 0


@inner
def _bar(flow: Flow, barred: Indices, lost: Amounts) -> None:
    """Fill `lost` with what each user no longer gets when the `barred` users take nothing.

    Only those who lose something pass a loss on, so this costs far less than the flow did.
    """
    for step in range(STEPS + 1):
        for place in range(len(barred)):
            user = barred[place]
            if _amount(flow.arrives, user, step):
                held = _amount(flow.arrives, user, step) - _amount(flow.withheld, user, step)
                lost.amounts[_slot(lost, user), step] = held
        for slot in range(lost.size[0]):
            if lost.amounts[slot, step]:
                user = lost.users[slot]
                held = _amount(flow.arrives, user, step) - _amount(flow.withheld, user, step)
                # Someone who was barred already has nothing to lose.
                loss = lost.amounts[slot, step] = min(lost.amounts[slot, step], held)
                if loss and step < STEPS:
                    _pass_on(flow.ties, flow.capacities, user, step, held, held - loss, lost)


@inner
def _pass_on(
    ties: TieRows, capacities: Floats, user: int, step: int, more: int, less: int, into: Amounts
) -> None:
    """Add to `into` how much more each of the user's ties carries when they hold `more`, and not `less`."""
    start, end, total = np.int64(ties.starts[user]), np.int64(ties.ends[user]), 0
    for tie in range(start, end):
        total += int(max(ties.strengths[tie], 0.0) * _STRENGTH_UNIT)
    for tie in range(start, end if total else start):
        if ties.strengths[tie] > 0:
            capacity = capacities[step] * math.sqrt(ties.strengths[tie]) * FULL_VOICE
            share = int(ties.strengths[tie] * _STRENGTH_UNIT) / total if step else capacity
            carried = int(min(more * share, capacity)) - int(min(less * share, capacity))
            if carried:
                into.amounts[_slot(into, ties.users[tie]), step + 1] += carried
