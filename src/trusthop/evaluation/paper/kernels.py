"""The compiled loop of `accuracy.py`."""

import numpy as np

from trusthop.compiler import kernel
from trusthop.snapshot.arrays import Floats, Indices, Integers


@kernel
def fill_offsets(
    offsets: Floats,
    first: int,
    trust: tuple[Integers, Indices, Floats],
    rated: tuple[Integers, Indices],
    raters: tuple[Integers, Indices, Floats],
    means: Floats,
) -> None:
    """Set Equation 8's offset for each rating of the sources from `first` on, where a trusted user rated too.

    `trust` has a packed row for each of those sources, `rated` one for each user, and `raters` for each item.
    """
    trust_starts, targets, values = trust
    rated_starts, items = rated
    rater_starts, users, ratings = raters
    trusted = np.zeros(len(means))
    for row in range(len(trust_starts) - 1):
        for place in range(trust_starts[row], trust_starts[row + 1]):
            trusted[targets[place]] = values[place]
        for held_out in range(rated_starts[first + row], rated_starts[first + row + 1]):
            total = weight = 0.0
            # Nobody trusts themselves, so the held-out rating has weight 0 here.
            for place in range(rater_starts[items[held_out]], rater_starts[items[held_out] + 1]):
                total += trusted[users[place]] * (ratings[place] - means[users[place]])
                weight += trusted[users[place]]
            if weight > 0:
                offsets[held_out] = total / weight
        for place in range(trust_starts[row], trust_starts[row + 1]):
            trusted[targets[place]] = 0
