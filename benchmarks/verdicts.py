"""How well verdicts foretell distrust on Bitcoin OTC, with and without rings of fakes.

These are the figures of docs/backtest.md. It takes about twenty minutes.
"""

import itertools
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Row, data, say
from trusthop import Network
from trusthop.evaluation.metrics import auc, brier, calibration_error

ANCHORS = ASKERS = 20
PLANTED = 40
# How much a ring can do depends on whom it fooled, so those are drawn several times.
DRAWS = 4


def measure(scratch: Path) -> Iterator[Row]:
    ties = Network(data("bitcoin-otc/soc-sign-bitcoinotc.csv.gz"), strength_scale=10).ties()
    start = ties["time"].quantile(0.7, interpolation="higher")
    earlier = ties[ties["time"] < start]
    anchors = Network(earlier).anchor_standings(top=ANCHORS)["target"].tolist()
    network, began = Network(ties, anchors=anchors), time.process_time()
    found = network.backtest(start)
    yield Row("the whole back-test", time.process_time() - began, "s of processor", note=found.protocol)
    say(str(found))
    yield from _foretold(found.ties, found.rankings.set_index("measure"), earlier)
    yield from _known_accounts(network, ties)
    yield from _planted_rings(ties, anchors, network)
    yield from _attacks(ties, anchors, earlier, found.ties)


def _foretold(replayed: pd.DataFrame, rankings: pd.DataFrame, earlier: pd.DataFrame) -> Iterator[Row]:
    is_bad, risks = replayed["strength"].to_numpy() < 0, replayed["risk"].to_numpy()
    for name, unit in (("auc", "AUC"), ("caught", "caught at 5% false warnings")):
        column = rankings[name]
        for rival in ("score", "mean_rating", "negatives"):
            yield Row("risk", column["risk"], unit, rival, column[rival])
    accused = pd.concat([earlier, replayed]).query("strength < 0").groupby("target")["time"].min()
    is_clean = ~(accused.reindex(replayed["target"]).array < replayed["time"].dt.floor("D").array)
    yield Row("risk, of accounts with no negative tie yet", auc(-risks[is_clean], is_bad[is_clean]), "AUC")
    base = np.full(len(risks), (earlier["strength"] < 0).mean())
    yield Row("risk", brier(risks, is_bad), "Brier", "the earlier base rate", brier(base, is_bad))
    yield Row("risk", calibration_error(risks, is_bad), "calibration error")
    yield Row(
        "good deals with a trusted target", 100 * (replayed["verdict"][~is_bad] == "trusted").mean(), "%"
    )


def _known_accounts(network: Network, ties: pd.DataFrame) -> Iterator[Row]:
    def received(weights: "pd.Series[float] | pd.Series[bool]") -> "pd.Series[float]":
        return weights.astype(float).groupby(ties["target"]).sum()

    strengths = ties["strength"]
    totals = received(strengths)
    scammers = (totals < 0) & (received((strengths == -1) & (ties["source"].map(totals) > 0)) >= 10)
    sound = (received(strengths > 0) >= 20) & (received(strengths < 0) <= 1)
    # A pair with a tie is left out, since that tie decides it.
    stated, askers = (
        set(zip(ties["source"], ties["target"], strict=True)),
        ties["source"].value_counts().index[:ASKERS],
    )
    for name, accounts, label in (("scammers", scammers, "distrusted"), ("sound accounts", sound, "trusted")):
        for whom, sources in (("the most active users", [*askers]), ("a guest", [None])):
            pairs = itertools.product(sources, accounts.index[accounts])
            verdicts = network.verdict_many(
                [pair for pair in pairs if pair not in stated and pair[0] != pair[1]]
            )
            share = 100 * (verdicts["verdict"] == label).mean()
            yield Row(f"{accounts.sum()} {name} {label}, for {whom}", share, "%")


def _ring(name: str, size: int, fooled: list[str]) -> tuple[list[str], list[tuple[str, str, float]]]:
    """Fakes who each vouch for the next five, and the first for all. Each fooled user vouches for one."""
    fakes = [f"{name} {number}" for number in range(size)]
    pairs = {(fake, fakes[(place + step) % size]) for place, fake in enumerate(fakes) for step in range(1, 6)}
    pairs |= {(fakes[0], fake) for fake in fakes} | {*zip(fooled, itertools.cycle(fakes))}
    return fakes, [(one, other, 1.0) for one, other in sorted(pairs) if one != other]


def _with(ties: pd.DataFrame, more: list[tuple[str, str, float]], anchors: list[str]) -> Network:
    """The added ties have no time, and so are always known and always new."""
    added = pd.DataFrame(more, columns=["source", "target", "strength"])
    return Network(pd.concat([ties, added], ignore_index=True), anchors=anchors)


def _planted_rings(ties: pd.DataFrame, anchors: list[str], network: Network) -> Iterator[Row]:
    random = np.random.default_rng(0)
    ordinary = sorted({*network.reputation(verdict="trusted")["target"]} - {*anchors})
    gates = random.choice(ordinary, PLANTED, replace=False).tolist()
    rings = [_ring(f"ring {gate}", int(random.integers(5, 51)), [gate]) for gate in gates]
    planted = _with(ties, [tie for _, more in rings for tie in more], anchors)
    listed, trusted = (
        [*map(set, planted.rings()["members"])],
        {*planted.reputation(verdict="trusted")["target"]},
    )
    found = sum(any(members >= {*fakes} for members in listed) for fakes, _ in rings)
    yield Row("rings behind one user that are listed", found, "rings", "planted", PLANTED)
    yield Row(
        "their accounts trusted, but for the one vouched for",
        sum(len(trusted & {*fakes[1:]}) for fakes, _ in rings),
        "accounts",
    )


def _attacks(
    ties: pd.DataFrame, anchors: list[str], earlier: pd.DataFrame, clean: pd.DataFrame
) -> Iterator[Row]:
    """A ring vouches for each account that will get a negative tie, or smears as many others."""
    random, is_bad = np.random.default_rng(0), clean["strength"].to_numpy() < 0
    bad = sorted({*clean["target"][is_bad]})
    good = random.permutation(sorted({*clean["target"]} - {*bad}))[: len(bad)].tolist()
    honest = sorted({*earlier["source"]} - {*anchors, *bad})
    before = auc(-clean["risk"].to_numpy(), is_bad)

    def under_attack(fooled: list[str], size: int, accounts: list[str], strength: float) -> float:
        fakes, more = _ring("fake", size, fooled)
        more += [(fake, account, strength) for fake in fakes for account in accounts]
        replayed = _with(ties, more, anchors).backtest(clean["time"].min()).ties
        return auc(-replayed["risk"].to_numpy(), is_bad)

    for behind, draws, sizes in ((0, 1, [50]), (1, DRAWS, [1, 50]), (5, DRAWS, [5, 50])):
        drawn = [random.choice(honest, behind, replace=False).tolist() for _ in range(draws)]
        for kind, accounts, strength in (("vouches", bad, 1.0), ("smears", good, -1.0)):
            lost = [
                before - min(under_attack(fooled, size, accounts, strength) for size in sizes)
                for fooled in drawn
            ]
            note = f"the worse of sizes {sizes}; by draw: {', '.join(f'{each:.3f}' for each in lost)}"
            yield Row(f"a ring behind {behind} users {kind}", float(np.mean(lost)), "AUC lost", note=note)
