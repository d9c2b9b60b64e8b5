"""What the ratings say of a user and an item: the 36 features that the blend's regression reads.

Ratings are taken as standard scores. A user's residual on an item is the score less the item's bias, and an
item's residual is the score less the rater's bias. The work for one pair is bounded, however many ratings the
user or the item has: long rows are read at even strides.
"""

from typing import NamedTuple

import numpy as np

from trusthop.compiler import inner, kernel
from trusthop.recommend.kernels.walks import span, stride
from trusthop.snapshot.arrays import Floats, Indices, Places
from trusthop.snapshot.ids import MISSING

# The profile of a user, over the items that they rated: the other side. An item has the same over its raters.
BIAS = 0  # The mean residual, shrunk as if there were 4 more residuals of 0.
LOG_COUNT = 1
LIGHT_BIAS = 2  # The same with 1 more.
HEAVY_BIAS = 3  # The same with 16 more.
DEVIATION = 4  # The standard deviation of the residuals.
LOW_SHARE = 5  # The share of scores below -1.
HIGH_SHARE = 6  # The share of scores above 0.5.
OTHERS_BIAS = 7  # The mean bias of the other side.
OTHERS_LOG_COUNT = 8
INVERSE_COUNT = 9
BIAS_TREND = 10  # The residuals regressed on the other side's bias, and read off at this pair's.
COUNT_TREND = 11  # The same on its log count.
PROFILE = 12

# A neighbourhood estimate: the mean of the neighbours' residuals, under three weights.
BY_CORRELATION = 0
BY_SQUARED_CORRELATION = 1  # Positive correlations only.
BY_OVERLAP = 2  # The squared cosine of who rated what.
LOG_SUPPORT = 3  # The log of the sum of absolute correlations.
NEIGHBOURHOOD = 4

# Where each group begins: two profiles, two neighbourhoods, and four products.
USER, ITEM = 0, PROFILE
SIMILAR_USERS, SIMILAR_ITEMS = 2 * PROFILE, 2 * PROFILE + NEIGHBOURHOOD
BIASES, USER_DEVIATION_ITEM_BIAS, ITEM_DEVIATION_USER_BIAS, DEVIATIONS = range(32, 36)
FEATURES = 36

# Standard scores are cut here, so that one wild value cannot swamp a sum.
LARGEST_SCORE = 20.0

_MOST_IN_PROFILE = 1024
_MOST_IN_ROW = 512
_MOST_COMPARED = 16_000
# The columns of the table of a user's own items, in `_neighbourhoods`.
_RESIDUAL, _SHARED, _PRODUCTS, _SQUARES, _OTHER_SQUARES = range(5)


class Side(NamedTuple):
    """The ratings by user or by item, as `Matrix.spans` gives them.

    `bias` may be of an earlier snapshot, and so lack the newest users or items.
    """

    starts: Places
    ends: Places
    others: Indices
    values: Floats
    bias: Floats


class RatingTables(NamedTuple):
    """Both sides of the ratings, and the centre and spread of their standard scores.

    If `voices` is not empty, each rater of an item counts by their voice, and one past its end not at all.
    """

    users: Side
    items: Side
    centre: float
    spread: float
    voices: Floats


@inner
def standard_score(tables: RatingTables, value: float) -> float:
    return min(max((value - tables.centre) / tables.spread, -LARGEST_SCORE), LARGEST_SCORE)


@inner
def bias_of(side: Side, index: int) -> float:
    return float(side.bias[index]) if 0 <= index < len(side.bias) else 0.0


@inner
def row_of(side: Side, index: int) -> tuple[int, int]:
    return (0, 0) if index == MISSING else span(side.starts, side.ends, index)


@inner
def count_of(side: Side, index: int) -> int:
    first, last = row_of(side, index)
    return last - first


@inner
def voice_of(voices: Floats, user: int) -> float:
    return float(voices[user]) if user < len(voices) else 0.0 if len(voices) else 1.0


@inner
def find(side: Side, index: int, other: int) -> int:
    """Where `other` stands in the row of `index`, or MISSING."""
    low, last = row_of(side, index)
    high = last
    while low < high:
        middle = (low + high) // 2
        if side.others[middle] < other:
            low = middle + 1
        else:
            high = middle
    return low if low < last and side.others[low] == other else MISSING


@kernel
def _profile(
    tables: RatingTables,
    side: Side,
    other_side: Side,
    voices: Floats,
    index: int,
    hidden: int,
    other_bias: float,
    other_log_count: float,
    out: Floats,
) -> None:
    """Describe one user or item, leaving out its entry for `hidden`."""
    count = total = squares = low = high = 0.0
    biases = bias_squares = bias_products = sizes = size_squares = size_products = 0.0
    first, last = row_of(side, index)
    step = stride(last - first, _MOST_IN_PROFILE)
    for place in range(first, last, step):
        other = side.others[place]
        weight = 0.0 if other == hidden else voice_of(voices, other)
        score, bias = standard_score(tables, side.values[place]), bias_of(other_side, other)
        size, residual = np.log(float(count_of(other_side, other))), score - bias
        count += weight
        total += weight * residual
        squares += weight * residual * residual
        low += weight * (score < -1)
        high += weight * (score > 0.5)
        biases += weight * bias
        bias_squares += weight * bias * bias
        bias_products += weight * bias * residual
        sizes += weight * size
        size_squares += weight * size * size
        size_products += weight * size * residual
    share = 1 / max(count, 1.0)
    mean, mean_bias, mean_size = total * share, biases * share, sizes * share
    out[BIAS] = total / (count + 4)
    out[LOG_COUNT] = np.log1p(count * step)
    out[LIGHT_BIAS] = total / (count + 1)
    out[HEAVY_BIAS] = total / (count + 16)
    out[DEVIATION] = np.sqrt((max(squares - total * mean, 0.0) + 1.5) / (count + 2))
    out[LOW_SHARE] = (low + 0.3) / (count + 2)
    out[HIGH_SHARE] = (high + 0.6) / (count + 2)
    out[OTHERS_BIAS] = biases / (count + 2)
    out[OTHERS_LOG_COUNT] = mean_size
    out[INVERSE_COUNT] = 1 / (count + 1)
    slope = (bias_products - total * mean_bias) / (bias_squares - biases * mean_bias + 4)
    out[BIAS_TREND] = slope * (other_bias - mean_bias)
    slope = (size_products - total * mean_size) / (size_squares - sizes * mean_size + 40)
    out[COUNT_TREND] = slope * (other_log_count - mean_size)


@inner
def _add_neighbour(out: Floats, totals: Floats, correlation: float, overlap: float, residual: float) -> None:
    close = max(correlation, 0.0) ** 2
    out[BY_CORRELATION] += correlation * residual
    out[BY_SQUARED_CORRELATION] += close * residual
    out[BY_OVERLAP] += overlap * residual
    totals[BY_CORRELATION] += abs(correlation)
    totals[BY_SQUARED_CORRELATION] += close
    totals[BY_OVERLAP] += overlap


@inner
def _average(out: Floats, totals: Floats, shrinkage: float) -> None:
    out[BY_CORRELATION] /= totals[BY_CORRELATION] + shrinkage
    out[BY_SQUARED_CORRELATION] /= totals[BY_SQUARED_CORRELATION] + shrinkage / 5
    out[BY_OVERLAP] /= totals[BY_OVERLAP] + 0.05
    out[LOG_SUPPORT] = np.log1p(totals[BY_CORRELATION])


@kernel
def _neighbourhoods(tables: RatingTables, user: int, item: int, out: Floats) -> None:
    """User-based and item-based estimates, from one walk: the item, its raters, their items."""
    users, items = tables.users, tables.items
    own_first, own_last = row_of(users, user)
    own_step = stride(own_last - own_first, _MOST_IN_ROW)
    own_count = (own_last - own_first + own_step - 1) // own_step
    slots = 64
    while slots < 16 * own_count:
        slots *= 2
    # A small hash table of the user's items: an array over all items would cost more to clear than to use.
    keys, rows, own = np.zeros(slots, np.int32), np.empty(slots, np.int32), np.zeros((own_count, 5))
    for row in range(own_count):
        place = own_first + row * own_step
        other = users.others[place]
        if other != item:
            slot = other & (slots - 1)
            while keys[slot]:
                slot = (slot + 1) & (slots - 1)
            keys[slot], rows[slot] = other + 1, row
            score = standard_score(tables, users.values[place])
            own[row, _RESIDUAL] = score - out[USER + BIAS] - bias_of(items, other)

    first, last = row_of(items, item)
    step, work = stride(last - first, _MOST_IN_PROFILE), 0
    for place in range(first, last, step):
        work += min(count_of(users, items.others[place]), _MOST_IN_ROW)
    step *= stride(work, _MOST_COMPARED)

    by_users, totals = out[SIMILAR_USERS:], np.zeros(NEIGHBOURHOOD)
    for place in range(first, last, step):
        rater = items.others[place]
        voice, rater_bias = voice_of(tables.voices, rater), bias_of(users, rater)
        if rater == user or not voice:
            continue
        opinion = standard_score(tables, items.values[place]) - rater_bias - out[ITEM + BIAS]
        shared = products = own_squares = squares = 0.0
        start, end = row_of(users, rater)
        for entry in range(start, end, stride(end - start, _MOST_IN_ROW)):
            other = users.others[entry]
            slot = other & (slots - 1)
            while keys[slot] and keys[slot] != other + 1:
                slot = (slot + 1) & (slots - 1)
            if keys[slot]:
                row = rows[slot]
                theirs = standard_score(tables, users.values[entry]) - rater_bias - bias_of(items, other)
                shared += 1
                products += own[row, _RESIDUAL] * theirs
                own_squares += own[row, _RESIDUAL] ** 2
                squares += theirs * theirs
                own[row, _SHARED] += voice
                own[row, _PRODUCTS] += voice * opinion * theirs
                own[row, _SQUARES] += voice * opinion * opinion
                own[row, _OTHER_SQUARES] += voice * theirs * theirs
        if shared:
            correlation = voice * products / (np.sqrt(own_squares * squares) + 4)
            overlap = voice * shared * shared / ((end - start) * own_count)
            _add_neighbour(by_users, totals, correlation, overlap, opinion)
    _average(by_users, totals, 1.0)

    by_items, totals = out[SIMILAR_ITEMS:], np.zeros(NEIGHBOURHOOD)
    for row in range(own_count):
        if own[row, _SHARED]:
            raters = count_of(items, users.others[own_first + row * own_step])
            correlation = own[row, _PRODUCTS] / (np.sqrt(own[row, _SQUARES] * own[row, _OTHER_SQUARES]) + 8)
            overlap = (own[row, _SHARED] * step) ** 2 / (raters * (last - first))
            _add_neighbour(by_items, totals, correlation, overlap, own[row, _RESIDUAL])
    _average(by_items, totals, 0.5)


@kernel
def rating_features(tables: RatingTables, users: Indices, items: Indices, hide: bool) -> Floats:
    """A row of FEATURES for each pair. MISSING is an unknown id; `hide` leaves out the pair's own rating."""
    features, everyone = np.zeros((len(users), FEATURES)), tables.voices[:0]
    by_user, by_item = tables.users, tables.items
    for pair in range(len(users)):
        user, item, out = np.int64(users[pair]).item(), np.int64(items[pair]).item(), features[pair]
        bias, size = bias_of(by_user, user), np.log1p(float(count_of(by_user, user)))
        _profile(tables, by_item, by_user, tables.voices, item, user if hide else -1, bias, size, out[ITEM:])
        bias, size = out[ITEM + BIAS], out[ITEM + LOG_COUNT]
        _profile(tables, by_user, by_item, everyone, user, item if hide else -1, bias, size, out[USER:])
        if out[USER + LOG_COUNT] and out[ITEM + LOG_COUNT]:
            _neighbourhoods(tables, user, item, out)
        out[BIASES] = out[USER + BIAS] * out[ITEM + BIAS]
        out[USER_DEVIATION_ITEM_BIAS] = out[USER + DEVIATION] * out[ITEM + BIAS]
        out[ITEM_DEVIATION_USER_BIAS] = out[ITEM + DEVIATION] * out[USER + BIAS]
        out[DEVIATIONS] = out[USER + DEVIATION] * out[ITEM + DEVIATION]
    return features
