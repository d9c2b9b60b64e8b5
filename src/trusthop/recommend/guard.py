"""The guard against fake raters, behind `model="guarded"`.

A rater's voice, from 0 to 1, is what a walk of four steps from the anchors brings them, capped, much as in
SybilRank (Cao et al., NSDI 2012). Accounts that nobody vouches for have none, however many they are, and nor
has one who is banned, or whom an anchor distrusts. Most honest raters of a sparse network have none either,
so their ratings are not dropped, but bounded by those of the raters with a voice:

- A predicted rating stays within MARGIN deviations of what the item's raters give when each counts by voice.
- The likes of an item that have no voice count for at most 5, plus 10 for each like that has one.
- So it is in each trend. And a trend counts for at most 1.5 times what the item's likes with a voice, and 5
  more, would at the usual age. On a quiet network, one fresh voice would otherwise outweigh all else.

The voices cost four passes over the ties. A guarded prediction costs twice a plain one.

>>> heard_share(likes=np.array([4.0, 500.0]), voiced=np.array([0.0, 2.0])).tolist()
[1.0, 0.054]
"""

from typing import Any

import numpy as np

from trusthop.errors import InputError
from trusthop.snapshot.arrays import Floats, Indices
from trusthop.snapshot.snapshot import Snapshot

MARGIN = 0.13

_STEPS = 4
# A full voice takes 1 / _GENEROSITY of an even share among the users whom the walk reaches.
_GENEROSITY = 32
_FREE_LIKES = 5
_LIKES_PER_VOICE = 10
_MOST_BURST = 1.5


def require_anchors(snapshot: Snapshot) -> None:
    if not snapshot.anchors:
        raise InputError(
            "The guarded model hears raters by their voice from the anchors, and none are named. Name some "
            "users whom you know to be sound: `trusthop anchors ID...` (or `--top 20`), PUT /v1/anchors, "
            "--anchors with files, or Network(anchors=...)."
        )


def voices_of(snapshot: Snapshot) -> Floats:
    from scipy.sparse import csr_array

    require_anchors(snapshot)
    ties, anchors = snapshot.ties, np.setdiff1d(snapshot.anchor_indices, snapshot.banned_indices)
    strengths: Any = csr_array((np.maximum(ties.values, 0), ties.columns, ties.offsets), (ties.height,) * 2)
    # As in `pagerank.py`, a user whose strongest tie is below 1 passes on only that fraction.
    passed = strengths.max(axis=1).toarray() / np.maximum(strengths.sum(axis=1), 1e-300)
    distrusted = [targets[values < 0] for targets, values in map(ties.row, anchors.tolist())]
    silenced = np.concatenate([snapshot.banned_indices, *distrusted])
    held, received = np.zeros(ties.height), np.zeros(ties.height)
    held[anchors] = 1 / max(len(anchors), 1)
    for _ in range(_STEPS):
        held = strengths.T @ (held * passed)
        held[silenced] = 0
        received += held / _STEPS
    # The effective number of users whom the walk reaches. Fakes get too little of it to raise this.
    reached = received.sum() ** 2 / (np.square(received).sum() or 1)
    voices = np.minimum(_GENEROSITY * reached * received, 1)
    voices[anchors] = 1
    return np.asarray(voices)


def heard_share(likes: Floats, voiced: Floats) -> Floats:
    """The share of each item's likes that counts, given the sum of their voices."""
    return np.minimum(1, (voiced + _FREE_LIKES + _LIKES_PER_VOICE * voiced) / np.maximum(likes, 1e-9))


def heard_trend(trend: Floats, recent: Floats, voiced: Floats, fading: float) -> Floats:
    """`recent` is the trend by voice, `voiced` all likes by voice, and `fading` a like's usual weight."""
    by_voice = recent + _FREE_LIKES * fading + _LIKES_PER_VOICE * recent
    return np.minimum(trend, np.minimum(by_voice, _MOST_BURST * fading * (voiced + _FREE_LIKES)))


def discounted(voices: Floats, raters: Indices) -> int:
    """How many of `raters` have less than a full voice."""
    return len(raters) - int(np.count_nonzero(voices[raters[raters < len(voices)]] >= 1))
