"""Generated communities to judge, and rings of fakes to attack them with."""

import math
from collections import defaultdict
from itertools import pairwise
from random import Random

import pandas as pd

from trusthop import Network
from trusthop.questions.context import Context
from trusthop.snapshot.snapshot import snapshot_of

DAY = 86_400
NOW = 1_700_000_000
SEEDS = range(25)


def rows_of(ties):
    """Ties are `(source, target[, strength[, time]])`; of a repeated pair the first counts."""
    return list({tie[:2]: (*tie, *(1.0, math.nan)[len(tie) - 2 :]) for tie in reversed(ties)}.values())


def network_of(ties, anchors=(), banned=(), **policy):
    frame = pd.DataFrame(rows_of(ties), columns=["source", "target", "strength", "time"])
    return Network._of(Context.of(snapshot_of(frame).governed(anchors, banned, policy)))


def verdict_on(snapshot, source, target, may_lag=False):
    return Network._of(Context.of(snapshot)._replace(shared=may_lag)).verdict(source, target)


def random_case(seed):
    """Ties, anchors, and the users: u0 asks, but on some seeds a guest does."""
    random = Random(seed)
    users = [f"u{number}" for number in range(random.choice([8, 20, 40]))]
    strengths = random.choice([[1], [1, 1, 0.5, 0.1, 0, -0.3, -1]])
    ties = [
        (
            *random.sample(users, 2),
            random.choice(strengths),
            random.choice([math.nan, NOW - DAY * random.randrange(900)]),
        )
        for _ in range(len(users) * random.choice([2, 5]))
    ]
    ties += pairwise(users)
    return random, ties, random.sample(users, random.choice([0, 0, 1, 3])), users


def verdicts(network, source, targets):
    return {target: network.verdict(source, target, at=NOW) for target in targets}


def scores(network, source, targets):
    return {
        target: (each.score, each.support, each.opposition)
        for target, each in verdicts(network, source, targets).items()
    }


def ring(size, target, strength, prefix="fake"):
    """Fakes who all state `strength` to the target. The first is tied to the others, and each to the next."""
    fakes = [f"{prefix}{number}" for number in range(size)]
    inside = [(fakes[0], fake) for fake in fakes[1:]] + list(
        zip(fakes[1:], fakes[2:] + fakes[:1], strict=False)
    )
    return [(fake, target, strength, NOW) for fake in fakes] + inside


def reference_voices(ties, source, anchors, target):
    """The definition, with the barred simply left out, in plain Python."""
    stated = {tie[:2]: (*tie, 1)[2] for tie in reversed(ties)}
    barred = {target} | {other for (one, other), strength in stated.items() if one == source and strength < 0}
    voices = defaultdict(float)
    for seeds, capacities in (([source], [30, 0.2, 0.2]), (anchors, [1, 0.03, 0.03])):
        held, arrived = dict.fromkeys(set(seeds) - barred, 1.0), defaultdict(float)
        for step in range(4):
            arriving = defaultdict(float)
            for user, amount in held.items():
                arrived[user] += amount
                onward = {other: each for (one, other), each in stated.items() if one == user and each > 0}
                for other, strength in onward.items() if step < 3 else ():
                    share = amount * strength / sum(onward.values()) if step else math.inf
                    arriving[other] += min(share, capacities[step] * math.sqrt(strength))
            held = {user: amount for user, amount in arriving.items() if user not in barred}
        for user, amount in arrived.items():
            lacks_standing = seeds is anchors and stated.get((user, target), 0) < 0 and amount < 0.5
            voices[user] += amount * amount / 0.5 if lacks_standing else amount
    return {user: min(amount, 1) for user, amount in voices.items()}
