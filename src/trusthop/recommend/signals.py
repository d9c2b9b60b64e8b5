"""What the ratings alone say of a user and an item: biases, habits, and like-minded neighbours.

The work for one pair is bounded, however many ratings the user or the item has: long rows are read at
even strides.
"""

import numpy as np

from trusthop.recommend.tables import Tables, standard
from trusthop.snapshot.arrays import Floats, Indices, Integers, inner, kernel

PROFILE = 12
BIAS = 0
COUNT = 1
SIGNALS = 2 * PROFILE + 12

_MOST_IN_PROFILE = 1024
_MOST_IN_ROW = 512
_MOST_COMPARED = 16_000


def starting_weights() -> Floats:
    """The blend before any fitting: the user's bias plus the item's."""
    weights = np.zeros(SIGNALS)
    weights[[BIAS, PROFILE + BIAS]] = 1
    return weights


@kernel
def stride(length: int, most: int) -> int:
    """The step at which at most `most` of `length` entries are read."""
    return max(1, (length + most - 1) // most)


@inner
def _profile(
    others: Indices,
    values: Floats,
    other_offsets: Integers,
    other_bias: Floats,
    other: int,
    hidden: int,
    centre: float,
    spread: float,
    out: Floats,
) -> None:
    """Describe one row or column in PROFILE numbers, leaving out its entry for `hidden`.

    For a user: how generous they are, how varied, what they choose to rate, and how their ratings lean
    with an item's bias and popularity, taken at those of `other`. For an item, the same of its raters.
    """
    count = total = squares = raw = low = high = 0.0
    biases = bias_squares = bias_products = sizes = size_squares = size_products = 0.0
    step = stride(len(others), _MOST_IN_PROFILE)
    for place in range(0, len(others), step):
        entry = others[place]
        if entry == hidden:
            continue
        score, bias = standard(values[place], centre, spread), other_bias[entry]
        size = np.log(float(other_offsets[entry + 1] - other_offsets[entry]))
        rest = score - bias
        count += 1
        total += rest
        squares += rest * rest
        raw += score
        low += score < -1
        high += score > 0.5
        biases += bias
        bias_squares += bias * bias
        bias_products += bias * rest
        sizes += size
        size_squares += size * size
        size_products += size * rest
    share = 1 / max(count, 1.0)
    mean, mean_bias, mean_size = total * share, biases * share, sizes * share
    out[BIAS] = total / (count + 4)
    out[COUNT] = np.log1p(count * step)
    out[2] = total / (count + 1)
    out[3] = total / (count + 16)
    out[4] = np.sqrt((max(squares - total * mean, 0.0) + 1.5) / (count + 2))
    out[5] = (low + 0.3) / (count + 2)
    out[6] = (high + 0.6) / (count + 2)
    out[7] = biases / (count + 2)
    out[8] = mean_size
    out[9] = 1 / (count + 1)
    slope = (bias_products - total * mean_bias) / (bias_squares - biases * mean_bias + 4)
    out[10] = slope * ((other_bias[other] if other >= 0 else 0.0) - mean_bias)
    slope = (size_products - total * mean_size) / (size_squares - sizes * mean_size + 40)
    size = np.log1p(float(other_offsets[other + 1] - other_offsets[other])) if other >= 0 else 0.0
    out[11] = slope * (size - mean_size)


@kernel
def _neighbours(
    tables: Tables, user: int, item: int, user_bias: float, item_bias: float, out: Floats
) -> None:
    """User-based and item-based neighbourhood estimates, from one walk: item, its raters, their items."""
    offsets, items, values = tables.row_offsets, tables.row_columns, tables.row_values
    centre, spread = tables.centre, tables.spread
    own_step = stride(offsets[user + 1] - offsets[user], _MOST_IN_ROW)
    own_count = (offsets[user + 1] - offsets[user] + own_step - 1) // own_step
    slots = 64
    while slots < 16 * own_count:
        slots *= 2
    # A small hash table of the user's items: an array over all items would cost more to clear than to use.
    table = np.zeros(slots, np.int16)
    own = np.zeros((own_count, 5))
    for index in range(own_count):
        place = offsets[user] + index * own_step
        if items[place] != item:
            slot = items[place] & (slots - 1)
            while table[slot]:
                slot = (slot + 1) & (slots - 1)
            table[slot] = index + 1
            own[index, 0] = (
                standard(values[place], centre, spread) - user_bias - tables.column_bias[items[place]]
            )

    first, last = tables.column_offsets[item], tables.column_offsets[item + 1]
    step = stride(last - first, _MOST_IN_PROFILE)
    work = 0
    for place in range(first, last, step):
        rater = tables.column_rows[place]
        work += min(offsets[rater + 1] - offsets[rater], _MOST_IN_ROW)
    step *= stride(work, _MOST_COMPARED)

    out[:] = 0.0
    alike = close = overlapping = 0.0
    for place in range(first, last, step):
        rater = tables.column_rows[place]
        if rater == user:
            continue
        rater_bias, length = tables.row_bias[rater], offsets[rater + 1] - offsets[rater]
        opinion = standard(tables.column_values[place], centre, spread) - rater_bias - item_bias
        shared = products = own_squares = squares = 0.0
        for entry in range(offsets[rater], offsets[rater + 1], stride(length, _MOST_IN_ROW)):
            other = items[entry]
            slot = other & (slots - 1)
            while table[slot] and items[offsets[user] + (table[slot] - 1) * own_step] != other:
                slot = (slot + 1) & (slots - 1)
            if table[slot]:
                index = table[slot] - 1
                theirs = standard(values[entry], centre, spread) - rater_bias - tables.column_bias[other]
                shared += 1
                products += own[index, 0] * theirs
                own_squares += own[index, 0] ** 2
                squares += theirs * theirs
                own[index, 1] += 1
                own[index, 2] += opinion * theirs
                own[index, 3] += opinion * opinion
                own[index, 4] += theirs * theirs
        if shared:
            likeness = products / (np.sqrt(own_squares * squares) + 4)
            out[0] += likeness * opinion
            alike += abs(likeness)
            likeness = max(likeness, 0.0) ** 2
            out[1] += likeness * opinion
            close += likeness
            overlap = shared * shared / (length * own_count)
            out[2] += overlap * opinion
            overlapping += overlap
    out[0] /= alike + 1
    out[1] /= close + 0.2
    out[2] /= overlapping + 0.05
    out[3] = np.log1p(alike)

    alike = close = overlapping = 0.0
    for index in range(own_count):
        if own[index, 1]:
            other = items[offsets[user] + index * own_step]
            likeness = own[index, 2] / (np.sqrt(own[index, 3] * own[index, 4]) + 8)
            out[4] += likeness * own[index, 0]
            alike += abs(likeness)
            likeness = max(likeness, 0.0) ** 2
            out[5] += likeness * own[index, 0]
            close += likeness
            raters = tables.column_offsets[other + 1] - tables.column_offsets[other]
            overlap = (own[index, 1] * step) ** 2 / (raters * (last - first))
            out[6] += overlap * own[index, 0]
            overlapping += overlap
    out[4] /= alike + 0.5
    out[5] /= close + 0.1
    out[6] /= overlapping + 0.05
    out[7] = np.log1p(alike)


@kernel
def rating_signals(tables: Tables, user: int, item: int, hide: bool, out: Floats) -> None:
    """Fill `out` with SIGNALS numbers. An index of -1 is a stranger; `hide` leaves out the pair's rating."""
    start, end = (tables.row_offsets[user], tables.row_offsets[user + 1]) if user >= 0 else (0, 0)
    _profile(
        tables.row_columns[start:end],
        tables.row_values[start:end],
        tables.column_offsets,
        tables.column_bias,
        item,
        item if hide else -1,
        tables.centre,
        tables.spread,
        out[:PROFILE],
    )
    start, end = (tables.column_offsets[item], tables.column_offsets[item + 1]) if item >= 0 else (0, 0)
    _profile(
        tables.column_rows[start:end],
        tables.column_values[start:end],
        tables.row_offsets,
        tables.row_bias,
        user,
        user if hide else -1,
        tables.centre,
        tables.spread,
        out[PROFILE : 2 * PROFILE],
    )
    user_bias, item_bias = out[BIAS], out[PROFILE + BIAS]
    rest = out[2 * PROFILE :]
    rest[:] = 0.0
    if out[COUNT] and out[PROFILE + COUNT]:
        _neighbours(tables, user, item, user_bias, item_bias, rest[:8])
    rest[8] = user_bias * item_bias
    rest[9] = out[4] * item_bias
    rest[10] = out[PROFILE + 4] * user_bias
    rest[11] = out[4] * out[PROFILE + 4]


@kernel
def many_rating_signals(tables: Tables, users: Indices, items: Indices, hide: bool) -> Floats:
    signals = np.empty((len(users), SIGNALS))
    for pair in range(len(users)):
        # Widened, so that this shares one compiled version with the callers that pass Python integers.
        rating_signals(
            tables, np.int64(users[pair]).item(), np.int64(items[pair]).item(), hide, signals[pair]
        )
    return signals
