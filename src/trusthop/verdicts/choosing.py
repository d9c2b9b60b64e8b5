"""Choosing anchors from the most trusted users."""

import numpy as np

from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.snapshot import Snapshot
from trusthop.verdicts.hearing import scores_of
from trusthop.verdicts.scoring import CLEAR


def top_anchors(snapshot: Snapshot, count: int) -> list[str]:
    """Up to `count` of the most trusted users, but for the banned and those whom the others distrust."""
    passed_over = set(snapshot.bans.standing)
    while True:
        ranked = snapshot.most_trusted(count + len(passed_over))
        chosen = [id_ for id_ in ranked if id_ not in passed_over][:count]
        if not chosen or snapshot.ties.extremes.low >= 0:
            return chosen
        scores = scores_of(snapshot.with_anchors(chosen), MISSING, snapshot.users.find_all(chosen))
        if not (distrusted := np.count_nonzero(scores <= -CLEAR)):
            return chosen
        # The worse half go first, since the others may be distrusted only on their word.
        passed_over.update(chosen[place] for place in scores.argsort(kind="stable")[: (distrusted + 1) // 2])
