"""Small networks for tests, written out in place."""

import pandas as pd

from app.network.snapshot import snapshot_of


def network_of(*ties, ratings=(), users=()):
    """The snapshot of `(source, target[, strength])` ties and `(user, item, rating)` ratings."""
    return snapshot_of(
        pd.DataFrame([(*tie, 1.0)[:3] for tie in ties], columns=["source", "target", "strength"]),
        pd.DataFrame(list(ratings), columns=["user", "item", "rating"]),
        users=list(users),
    )
