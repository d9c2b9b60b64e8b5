"""What a verdict and `reputation` cost in the library, and how that grows. It takes about two minutes."""

import itertools
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.generated import generate, scale_users
from benchmarks.harness import Row, data, in_turns, seconds_of
from trusthop import Network

Times = dict[str, float]

_clock = itertools.count(2_000_000_000)


def measure(scratch: Path) -> Iterator[Row]:
    for work, seconds in _ordinary(Network(data("epinions/trust_data.txt")).ties()).items():
        yield Row(f"Epinions: {work}", 1000 * seconds, "ms")
    cases: tuple[tuple[str, Callable[[int], Times], int], ...] = (
        ("generated users, a tenth of the ties distrust", _skewed, scale_users()),
        ("followers of a hub who vouch for a shop", _hub, 25_000),
        ("accounts in a ring behind two users", _ring, 25_000),
    )
    for name, timed, size in cases:
        small, large = timed(size // 10), timed(size)
        for work in large:
            yield Row(
                f"{size:,} {name}: {work}", 1000 * large[work], "ms", "a tenth of them", 1000 * small[work]
            )


def _reputation(network: Network, source: str | None) -> float:
    """A new `at` each time, so that no answer is kept."""
    return in_turns(3, lambda: seconds_of(lambda: network.reputation(source, limit=20, at=next(_clock)))())[0]


def _ordinary(ties: pd.DataFrame) -> Times:
    """Between users drawn uniformly, with the 20 most trusted as anchors."""
    ties = ties.astype({"source": str, "target": str})
    network = Network(ties, anchors=ties["target"].value_counts().index[:20].tolist())
    users, random = ties["source"].unique(), np.random.default_rng(0)
    pairs = iter(users[random.integers(len(users), size=4000)].tolist())
    (verdict,) = in_turns(1500, seconds_of(lambda: network.verdict(next(pairs), next(pairs))))
    return {"a verdict": verdict, "reputation": _reputation(network, None)}


def _skewed(users: int) -> Times:
    ties, random = generate(users).ties, np.random.default_rng(0)
    strengths = random.choice([1, -1], len(ties), p=[0.9, 0.1])
    times = 1_500_000_000 + random.integers(10**8, size=len(ties))
    return _ordinary(ties.assign(strength=strengths, time=times))


def _hub(followers: int) -> Times:
    ties = [tie for n in range(followers) for tie in (("hub", f"f{n}"), (f"f{n}", "hub"), (f"f{n}", "shop"))]
    network = Network(pd.DataFrame([("asker", "hub"), *ties], columns=["source", "target"]))
    (verdict,) = in_turns(5, seconds_of(network.verdict, "asker", "shop"))
    return {"a verdict": verdict, "reputation": _reputation(network, "hub")}


def _ring(size: int) -> Times:
    """The worst case for the search for independent witnesses: much lies on both sides of a bottleneck."""
    random = np.random.default_rng(0)
    ties = [("root", "one"), ("root", "other"), ("one", "f0"), ("other", "f1"), ("root", "h0")]
    for side in "fh":
        ties += [(f"{side}{n % 2 if side == 'f' else 0}", f"{side}{n}") for n in range(2, size)]
        ties += [(f"{side}{a}", f"{side}{b}") for a, b in random.integers(size, size=(5 * size, 2)) if a != b]
    network = Network(pd.DataFrame(ties, columns=["source", "target"]).drop_duplicates(), anchors=["root"])
    (verdict,) = in_turns(5, seconds_of(network.verdict, None, "f7"))
    return {"a verdict": verdict, "reputation": _reputation(network, None)}
