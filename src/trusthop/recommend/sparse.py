"""A sparse vector over users or items."""

from typing import NamedTuple

import numpy as np

from trusthop.recommend.kernels import walks
from trusthop.snapshot.arrays import Flags, Floats, Indices


class SparseVector(NamedTuple):
    """Distinct users or items, in the order in which a walk reached them, and a value for each."""

    keys: Indices
    values: Floats

    def where(self, kept: Flags) -> "SparseVector":
        return SparseVector(self.keys[kept], self.values[kept])

    def without(self, keys: Indices) -> "SparseVector":
        return self.where(~is_among(self.keys, keys))

    def at(self, keys: Indices) -> Floats:
        """The values of these distinct keys; 0 for one that is absent."""
        return walks.values_at(self.keys, self.values, keys)

    def largest(self, count: int) -> "SparseVector":
        """The `count` largest, in no order; of equals, the first."""
        if len(self.keys) <= count:
            return self
        least = np.partition(self.values, -count)[-count]
        places = np.flatnonzero(self.values >= least)
        if len(places) > count:
            places = places[np.argsort(self.values[places] == least, kind="stable")[:count]]
        return SparseVector(self.keys[places], self.values[places])


def is_among(keys: Indices, others: Indices) -> Flags:
    """`np.isin` for distinct `keys`, with no sorting."""
    return walks.values_at(others, np.ones(len(others)), keys) > 0
