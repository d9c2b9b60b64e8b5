"""The compiled flow of `voice.py`, which describes it.

Amounts are integers, so a sum does not depend on the order of its terms, and taking a user's part out of a
flow leaves exactly the flow that would have been without them.
"""

import math
from typing import NamedTuple

import numpy as np

from trusthop.compiler import inner, kernel
from trusthop.snapshot.arrays import Floats, Indices, Integers, Places
from trusthop.verdicts.kernels.amounts import STEPS, Amounts, amount_of, clear, new_amounts, slot_of

FULL_VOICE = 2**30
NOBODY = -1
_STRENGTH_UNIT = 2**30
# Looking one tie up in a row costs about as much as passing this many.
_LOOKUP_COST = 4


class TieRows(NamedTuple):
    """A matrix of ties, as `Matrix.spans` gives it."""

    starts: Places
    ends: Places
    users: Indices
    strengths: Floats


class Flow(NamedTuple):
    """What `arrives` at each user, less what is `withheld` once those whom the source distrusts take none.

    `back` is the ties by target. `capacities` is the most that a tie of strength 1 carries in each step. For
    each slot of `arrives`, `feeders` has the user from whom flow first came, and `totals` the sum of the
    strengths by which the user splits it.
    """

    ties: TieRows
    back: TieRows
    capacities: Floats
    arrives: Amounts
    feeders: Indices
    totals: Integers
    withheld: Amounts


@kernel
def propagate(
    ties: TieRows, seeds: Indices, banned: Indices, capacities: Floats
) -> tuple[Amounts, Indices, Integers]:
    """A flow's `arrives`, `feeders` and `totals`, when `seeds` have enough to fill all their ties."""
    users = len(ties.starts)
    arrives, feeders, totals = new_amounts(users), np.empty(users, np.int32), np.empty(users, np.int64)
    for seed in seeds:
        slot = slot_of(arrives, seed)
        arrives.amounts[slot, 0], feeders[slot] = FULL_VOICE, NOBODY
    for step in range(STEPS):
        for slot in range(arrives.size[0]):
            user, held, known = arrives.users[slot], arrives.amounts[slot, step], arrives.size[0]
            if held:
                start, end = _row(ties, user)
                totals[slot] = _total(ties.strengths, start, end)
                _pass_on(ties, start, end, totals[slot], capacities, step, held, 0, arrives)
                for fed in range(known, arrives.size[0]):
                    feeders[fed] = user
        for user in banned:
            if amount_of(arrives, user, step + 1):
                arrives.amounts[arrives.slots[user], step + 1] = 0
    return arrives, feeders, totals


@kernel
def withhold(flow: Flow, barred: Indices) -> Amounts:
    """What no longer arrives once the `barred` users take nothing, and so pass nothing on."""
    withheld = new_amounts(len(flow.ties.starts))
    _bar(flow, barred, barred[:0], withheld)
    return withheld


@kernel
def reaching(flow: Flow, targets: Indices, offsets: Integers, raters: Indices) -> Integers:
    """What reaches each target's raters, while that target is barred."""
    lost, voices = new_amounts(len(flow.ties.starts)), np.zeros(len(raters), np.int64)
    for place in range(len(targets)):
        if offsets[place] == offsets[place + 1]:
            continue
        _bar(flow, targets[place : place + 1], raters[offsets[place] : offsets[place + 1]], lost)
        for tie in range(offsets[place], offsets[place + 1]):
            for step in range(STEPS + 1):
                voices[tie] += _remaining(flow, lost, raters[tie], step)
        clear(lost)
    return voices


@kernel
def trace(flow: Flow, target: Indices, raters: Indices, id_ranks: Indices) -> Indices:
    """For each rater, a shortest path from a seed while `target` is barred. NOBODY pads the rows.

    It goes back from the rater, each time to the predecessor who holds the most flow.
    """
    lost, back = new_amounts(len(flow.ties.starts)), flow.back
    # Each predecessor that was found, plus 1. Many paths may pass one hub, whose ties are then read only
    # once.
    found = new_amounts(len(flow.ties.starts))
    _bar(flow, target, raters, lost)
    paths = np.empty((len(raters), STEPS + 1), np.int32)
    for place in range(len(raters)):
        user = raters[place]
        first = STEPS + 1
        for step in range(STEPS, -1, -1):
            paths[place, step] = NOBODY
            first = step if _remaining(flow, lost, user, step) else first
        for step in range(first if first <= STEPS else -1, -1, -1):
            paths[place, step], slot = user, slot_of(found, user)
            if step and not found.amounts[slot, step]:
                best, most = user, 0
                for tie in range(*_row(back, user)):
                    other = back.users[tie]
                    held = _remaining(flow, lost, other, step - 1) if back.strengths[tie] > 0 else 0
                    if held > most or (held == most and most and id_ranks[other] < id_ranks[best]):
                        best, most = other, held
                found.amounts[slot, step] = best + 1
            user = found.amounts[slot, step] - 1
    return paths


@kernel
def newest_stated(flow: Flow, times: Floats, enough: float) -> float:
    """The latest time of the ties of those whom the flow reaches, or -inf. It stops at one of `enough`."""
    newest = -np.inf
    for slot in range(flow.arrives.size[0]):
        user = flow.arrives.users[slot]
        if newest < enough and reaches(flow, user):
            for tie in range(*_row(flow.ties, user)):
                newest = times[tie] if times[tie] > newest else newest
    return newest


@kernel
def states_distrust(flow: Flow, least: int) -> bool:
    """Whether those whom the flow reaches have at least this many ties below 0."""
    for slot in range(flow.arrives.size[0]):
        user = flow.arrives.users[slot]
        if least > 0 and reaches(flow, user):
            for tie in range(*_row(flow.ties, user)):
                least -= flow.ties.strengths[tie] < 0
    return least <= 0


@inner
def reaches(flow: Flow, user: int) -> bool:
    for step in range(STEPS + 1):
        arrives = amount_of(flow.arrives, user, step)
        if arrives and arrives > amount_of(flow.withheld, user, step):
            return True
    return False


@inner
def _row(ties: TieRows, user: int) -> tuple[int, int]:
    """Where the user's ties start and end, as signed numbers."""
    return np.int64(ties.starts[user]), np.int64(ties.ends[user])  # type: ignore[return-value]


@inner
def _remaining(flow: Flow, lost: Amounts, user: int, step: int) -> int:
    """What the user holds at `step`, after what is withheld and what is `lost`."""
    arrives = amount_of(flow.arrives, user, step)
    return arrives - amount_of(flow.withheld, user, step) - amount_of(lost, user, step) if arrives else 0


@inner
def _bar(flow: Flow, barred: Indices, raters: Indices, lost: Amounts) -> None:
    """Fill `lost` with what each user no longer gets when the `barred` users take nothing.

    Only those who lose something pass a loss on, so this costs far less than the flow did. If there are
    `raters`, the last step is right only for them: a hub's loss then need not go to all of its followers.
    """
    ties = flow.ties
    for step in range(STEPS + 1):
        for place in range(len(barred)):
            user = barred[place]
            if amount_of(flow.arrives, user, step):
                held = amount_of(flow.arrives, user, step) - amount_of(flow.withheld, user, step)
                lost.amounts[slot_of(lost, user), step] = held
        for slot in range(lost.size[0]):
            if not lost.amounts[slot, step]:
                continue
            user = lost.users[slot]
            held = amount_of(flow.arrives, user, step) - amount_of(flow.withheld, user, step)
            # Someone who was barred already has nothing to lose.
            loss = lost.amounts[slot, step] = min(lost.amounts[slot, step], held)
            if not loss or step == STEPS:
                continue
            start, end = _row(ties, user)
            total = flow.totals[flow.arrives.slots[user]]
            if step < STEPS - 1 or not 0 < _LOOKUP_COST * len(raters) < end - start:
                _pass_on(ties, start, end, total, flow.capacities, step, held, held - loss, lost)
                continue
            for place in range(len(raters)):
                tie = _first_from(ties.users, start, end, raters[place])
                if tie < end and ties.users[tie] == raters[place]:
                    _pass_on(ties, tie, tie + 1, total, flow.capacities, step, held, held - loss, lost)


@inner
def _total(strengths: Floats, start: int, end: int) -> int:
    total = 0
    for tie in range(np.uint64(start), np.uint64(end)):  # Numba tests a signed index for being negative.
        total += int(max(strengths[tie], 0.0) * _STRENGTH_UNIT)
    return total


@inner
def _first_from(users: Indices, start: int, end: int, user: int) -> int:
    """The first place from `start` at which the rising `users` are at least `user`, or else `end`."""
    while start < end:
        middle = (start + end) // 2
        start, end = (middle + 1, end) if users[middle] < user else (start, middle)
    return start


@inner
def _pass_on(
    ties: TieRows,
    start: int,
    end: int,
    total: int,
    capacities: Floats,
    step: int,
    more: int,
    less: int,
    into: Amounts,
) -> None:
    """Add to `into` how much more some ties of one user carry when that user holds `more`, and not `less`."""
    for tie in range(np.uint64(start), np.uint64(end if total else start)):
        if ties.strengths[tie] > 0:
            capacity = capacities[step] * math.sqrt(ties.strengths[tie]) * FULL_VOICE
            share = int(ties.strengths[tie] * _STRENGTH_UNIT) / total if step else capacity
            carried = int(min(more * share, capacity)) - int(min(less * share, capacity))
            if carried:
                into.amounts[slot_of(into, ties.users[tie]), step + 1] += carried
