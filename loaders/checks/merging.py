"""Repeated pairs: each counts once, in the place of its first row."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trusthop.loaders.columns.values import Codes, Floats, Mask


class PairRows(NamedTuple):
    """Ties or ratings as the codes of their two ids, with their values and times.

    `origins` are the rows of the grid that they came from. `mutual` is true for a tie that holds both ways.
    """

    first: Codes
    second: Codes
    values: Floats
    origins: NDArray[np.int64]
    times: Floats | None = None
    mutual: Mask | None = None

    def taken(self, rows: Mask | NDArray[np.int64]) -> "PairRows":
        return PairRows._make(None if column is None else column[rows] for column in self)

    def followed_by(self, more: "PairRows") -> "PairRows":
        columns = zip(self, more, strict=True)
        return PairRows._make(None if own is None else np.concatenate([own, other]) for own, other in columns)

    @property
    def pairs(self) -> NDArray[np.int64]:
        """The two codes of each row in one number."""
        return self.first.astype(np.int64) << 32 | self.second


def merge_repeats(given: PairRows, add: bool = False) -> tuple[PairRows, int]:
    """The distinct rows, and how many repeats gave a pair another value than it had.

    Of a pair's rows the one with the latest time counts, and then the last. With `add` their values add up.

    >>> columns = [7, 1, 7], [0, 0, 0], [1.0, 2.0, 3.0], [0, 1, 2]
    >>> merged, changed = merge_repeats(PairRows(*map(np.array, columns)))
    >>> merged.first.tolist(), merged.values.tolist(), merged.origins.tolist(), changed
    ([7, 1], [3.0, 2.0], [2, 1], 1)
    """
    pairs = given.pairs
    ordered = np.sort(pairs)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(repeated):
        return given, 0
    # `lexsort` is slow, so only the rows whose two ids both occur in repeated pairs take part.
    rows = np.flatnonzero(np.isin(given.first, repeated >> 32) & np.isin(given.second, repeated & 0xFFFFFFFF))
    times = [] if given.times is None else [np.nan_to_num(given.times[rows], nan=-np.inf)]
    rows = rows[np.lexsort([*times, pairs[rows]])]
    again = np.diff(pairs[rows]) == 0
    starts = np.flatnonzero(np.append(True, ~again))
    places = np.minimum.reduceat(rows, starts)
    # The winning row of each pair takes the place of the pair's first row, and the others get -1.
    winners = np.arange(len(pairs))
    winners[rows] = -1
    winners[places] = rows[np.append(~again, True)]
    merged = given.taken(winners[winners >= 0])
    if add:
        sums = given.values.copy()
        sums[places] = np.add.reduceat(given.values[rows], starts)
        return merged._replace(values=sums[winners >= 0]), 0
    return merged, int((again & (np.diff(given.values[rows]) != 0)).sum())


def both_ways(ties: PairRows, stated: PairRows) -> PairRows:
    """The ties, with each mutual one followed by its reverse unless that is among the `stated` too."""
    if ties.mutual is None:
        return ties
    reverse = ties._replace(first=ties.second, second=ties.first)
    added = ties.mutual & ~np.isin(reverse.pairs, stated.pairs)
    rows = np.repeat(np.arange(len(added)), added + 1)
    both, is_reverse = ties.taken(rows), np.diff(rows, prepend=-1) == 0
    return both._replace(
        first=np.where(is_reverse, both.second, both.first),
        second=np.where(is_reverse, both.first, both.second),
    )
