"""Small networks for tests, written out in place."""

from random import Random

import pandas as pd

from trusthop.schema import ITEMS, RATINGS, TIES, USERS
from trusthop.snapshot.changes import Change, Statement
from trusthop.snapshot.snapshot import snapshot_of
from trusthop.trust.settings import TrustSettings


def network_of(*ties, ratings=(), users=()):
    """The snapshot of `(source, target[, strength])` ties and `(user, item, rating)` ratings."""
    return snapshot_of(
        pd.DataFrame([(*tie, 1.0)[:3] for tie in ties], columns=["source", "target", "strength"]),
        pd.DataFrame(list(ratings), columns=["user", "item", "rating"]),
        users=list(users),
    )


def change_of(
    put_ties=(),
    put_ratings=(),
    delete_ties=(),
    delete_ratings=(),
    delete_users=(),
    delete_items=(),
    user_names=None,
    item_names=None,
    **others,
):
    """A `Change` of plain rows: two ids, the value, and then details in the schema's order."""

    def statements(relation, rows):
        names = [detail.name for detail in relation.details]
        return [Statement(*row[:3], dict(zip(names, row[3:], strict=False))) for row in rows]

    return Change(
        put={TIES: statements(TIES, put_ties), RATINGS: statements(RATINGS, put_ratings)},
        withdrawn={TIES: delete_ties, RATINGS: delete_ratings},
        described={of: {"name": names} for of, names in ((USERS, user_names), (ITEMS, item_names)) if names},
        erased={USERS: delete_users, ITEMS: delete_items},
        **others,
    )


def random_case(seed, **fixed):
    """Seeded ties, ratings and settings: strengths, zeros and distrust, and every setting not in `fixed`."""
    random = Random(seed)
    users = [str(number) for number in random.sample(range(5, 30), random.randint(3, 12))]
    pairs = [(source, target) for source in users for target in users if source != target]
    pairs = random.sample(pairs, min(len(pairs), random.randint(2, 4 * len(users))))
    strengths = random.choice([[1], [0.5], [1, 1, 1, 1, 0, -1], [0.2, 0.5, 0.8, 1, 1, 0, -0.5], None])
    ties = [(*pair, random.choice(strengths) if strengths else random.uniform(-0.2, 1)) for pair in pairs]
    ratings = [(user, item, 3.0) for user in users for item in "abcdef" if random.random() < 0.35]
    length = fixed.get("max_length", random.randint(2, 6))
    settings = {
        "method": random.choice(["all", "h1", "h2", "exact"]),
        "max_length": length,
        "weight": random.choice(["indegree", "delta", "gamma"]),
        "rule": random.choice(["published", "published", "mean", "percentile"]),
        "order": random.choice(["weight", "input"]),
        "alpha": random.choice([0, 10, 50, 70, 100]),
        "factor": random.choice([1, 1, 0.5, 1.25]),
        "q": random.choice([None, None, 0.5 / length]),
        "eps": random.choice([1, 1, 0, 0.5]),
        "threshold_scale": random.choice([None, None, 7.5]),
        "cold_below": 3,
        "heavy_above": 3,
    }
    return ties, ratings, TrustSettings(**settings | fixed)
