"""How well verdicts foretell distrust, beside simple rivals, and how far rings of fakes move each.

The measure is the AUC: the chance that a hidden negative tie scores below a hidden positive one. The rivals
are the target's mean rating, the paper's value, and fairness times goodness (Kumar, Spezzano, Subrahmanian
and Faloutsos, "Edge Weight Prediction in Weighted Signed Networks", ICDM 2016).
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from trusthop.evaluation.metrics import auc
from trusthop.evaluation.replay import Replay
from trusthop.evaluation.splits import Split
from trusthop.progress import Report
from trusthop.snapshot.arrays import Flags, Floats, Indices
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.engine import engine_for
from trusthop.trust.settings import TrustSettings
from trusthop.verdicts import hearing

LATER_SHARE = 0.15
RING = 50
MOST_RINGS = 500

_TIES_IN_RING = 5
_SWEEPS = 30


class Attack(NamedTuple):
    """Each ring states `strength` to its account, and gets a full tie from each of `fooled` honest users."""

    strength: float
    fooled: int


ATTACKS = {
    "vouch": Attack(1, 0),
    "smear": Attack(-1, 0),
    "vouch_1_tie": Attack(1, 1),
    "smear_1_tie": Attack(-1, 1),
    "vouch_5_ties": Attack(1, 5),
}


class Cases(NamedTuple):
    """Pairs of users, and whether each is one that should get a low score."""

    sources: Indices
    targets: Indices
    is_bad: Flags


def split_of(replay: Replay) -> Split:
    """The one round of a replay that has no steps. It keeps the ratings, which a view lacks."""
    ((known, _, _),) = replay.rounds()
    whole = replay.snapshot
    moves = whole.users.find_all(known.users.array)
    ties = Matrix.of(
        moves[known.ties.rows],
        moves[known.ties.columns],
        known.ties.values,
        (len(whole.users),) * 2,
        known.ties.details,
    )
    training = replace(whole, ties=ties, tie_lines=None, bans=known.bans)
    return Split(training, replay.sources, replay.targets, replay.strengths)


def cases_of(split: Split, most: int, rng: np.random.Generator) -> Cases:
    """Up to `most` hidden ties between users who each have some tie in the training part.

    The bad ones are the negative ties, or where the network has none, random pairs with no tie.
    """
    ties = split.training.ties
    is_seen = ties.counts + ties.column_counts > 0
    places = np.flatnonzero(is_seen[split.rows] & is_seen[split.columns] & (split.values != 0))
    places = np.sort(rng.permutation(places)[:most])
    cases = Cases(split.rows[places], split.columns[places], split.values[places] < 0)
    if cases.is_bad.any() or has_distrust(split):
        return cases
    sources, targets = cases.sources[: most // 2], cases.targets[: most // 2]
    others = rng.choice(np.flatnonzero(is_seen), len(sources)).astype(np.int32)
    is_new = np.array(
        [one != other and ties.get(one, other) is None for one, other in zip(sources, others, strict=True)],
        np.bool_,
    )
    is_bad = np.repeat([False, True], [len(sources), is_new.sum()])
    return Cases(np.append(sources, sources[is_new]), np.append(targets, others[is_new]), is_bad)


def has_distrust(split: Split) -> bool:
    return bool(split.training.ties.extremes.low < 0 or np.any(split.values < 0))


def measure(
    training: Snapshot,
    cases: Cases,
    settings: TrustSettings,
    rng: np.random.Generator,
    attacks: bool,
    report: Report,
) -> dict[str, Any]:
    """Each model's AUC; with `attacks`, also its AUC and the attacked scores' mean shift under each."""
    report("Verdicts", 0)
    clean = scores_of(training, cases, settings)
    models: dict[str, Any] = {
        name: {"all": {"auc": auc(scores, cases.is_bad)}} for name, scores in clean.items()
    }
    for done, (view, attack) in enumerate(ATTACKS.items() if attacks else (), 1):
        report("Verdicts", done / (len(ATTACKS) + 1))
        accounts = np.unique(cases.targets[cases.is_bad == (attack.strength > 0)])
        accounts = np.sort(rng.permutation(accounts)[:MOST_RINGS])
        attacked = with_rings(training, accounts, attack, rng)
        is_hit = np.isin(cases.targets, accounts)
        for name, scores in scores_of(attacked, cases, settings).items():
            shift = float(np.abs(scores - clean[name])[is_hit].mean())
            models[name][view] = {"auc": auc(scores, cases.is_bad), "shift": shift}
    return {"tested": len(cases.sources), "bad": int(cases.is_bad.sum()), "models": models}


def scores_of(snapshot: Snapshot, cases: Cases, settings: TrustSettings) -> dict[str, Floats]:
    ties, engine = snapshot.ties, engine_for(snapshot, settings)
    means = np.bincount(ties.columns, ties.values, ties.width) / np.maximum(ties.column_counts, 1)
    fairness, goodness = fairness_and_goodness(snapshot)

    def values(source: int, targets: Indices) -> Floats:
        trusted = engine.toward(source, targets)
        found = dict(zip(trusted.targets.tolist(), trusted.values.tolist(), strict=True))
        return np.array([found.get(target, 0.0) for target in targets.tolist()])

    return {
        "verdict": verdict_scores(snapshot, cases),
        "mean_rating": means[cases.targets],
        "fairness_goodness": fairness[cases.sources] * goodness[cases.targets],
        "value": _by_source(cases, values),
    }


def verdict_scores(snapshot: Snapshot, cases: Cases, at: float | None = None) -> Floats:
    return _by_source(cases, lambda source, targets: hearing.scores_of(snapshot, source, targets, at))


def fairness_and_goodness(snapshot: Snapshot) -> tuple[Floats, Floats]:
    """A user is good if fair users rate them well, and fair if they rate others near their goodness."""
    ties = snapshot.ties
    sources, given, received = ties.rows, np.maximum(ties.counts, 1), np.maximum(ties.column_counts, 1)
    fairness = np.ones(ties.height)
    for _ in range(_SWEEPS):
        goodness = np.bincount(ties.columns, fairness[sources] * ties.values, ties.width) / received
        fairness = (
            1 - np.bincount(sources, np.abs(ties.values - goodness[ties.columns]) / 2, ties.height) / given
        )
    return fairness, goodness


def with_rings(snapshot: Snapshot, accounts: Indices, attack: Attack, rng: np.random.Generator) -> Snapshot:
    """The snapshot with a ring of fakes for each account. Their ties have no time, so they count as new."""
    first, ties = len(snapshot.users), snapshot.ties
    # No id has a NUL, so these are all new. They sort as their numbers do, and get the next indices in order.
    users = snapshot.users.added(f"\0fake {number:09}" for number in range(len(accounts) * RING))
    fakes = np.arange(first, len(users)).reshape(-1, RING)
    honest = np.setdiff1d(ties.rows[ties.values > 0], accounts)
    entries = (
        fakes[:, : attack.fooled * _TIES_IN_RING : _TIES_IN_RING].ravel() if len(honest) else fakes[:0, 0]
    )
    parts = [
        (fakes.ravel(), accounts.repeat(RING), attack.strength),
        *((fakes.ravel(), np.roll(fakes, -step, axis=1).ravel(), 1) for step in range(1, _TIES_IN_RING + 1)),
        (rng.choice(honest, len(entries)), entries, 1),
    ]
    sources, targets = (np.concatenate([part[end] for part in parts]).astype(np.int32) for end in (0, 1))
    strengths = np.concatenate([np.full(len(part[0]), float(part[2])) for part in parts])
    none, ratings = sources[:0], snapshot.ratings
    return replace(
        snapshot,
        users=users,
        ties=ties.edited(sources, targets, strengths, shape=(len(users), len(users))),
        ratings=ratings.edited(none, none, strengths[:0], shape=(len(users), ratings.width)),
        tie_lines=None,
    )


def _by_source(cases: Cases, score: Callable[[int, Indices], Floats]) -> Floats:
    scores = np.zeros(len(cases.sources))
    for source in np.unique(cases.sources).tolist():
        places = np.flatnonzero(cases.sources == source)
        scores[places] = score(source, cases.targets[places])
    return scores
