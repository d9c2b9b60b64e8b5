"""Estimates of the work of a search, in steps: ties looked at.

Counting walks takes L passes over the ties, and bounds the work from above. But walks overstate simple paths
without bound where L is long beside a cycle, and know no thresholds. So enumeration is estimated by random
descents of its search tree (Knuth, "Estimating the Efficiency of Backtrack Programs", 1975): a descent that
had d1, d2, ... ways on stands for d1 * d2 * ... paths, and that product is right on average.
"""

from collections.abc import Iterator

import numpy as np

from trusthop.errors import TooMuchWorkError
from trusthop.snapshot.arrays import Floats, Indices, Integers
from trusthop.snapshot.rows import places_between
from trusthop.trust.kernels.layout import SearchGraph, SearchTies
from trusthop.trust.kernels.probes import sample_steps
from trusthop.trust.settings import LONGEST_PATH, TrustSettings

DEFAULT_MAX_WORK = 5e10
WAYS_OUT = (
    'Use --method exact, which gives the values of "all" without enumerating paths; '
    "or a shorter --max-length; or raise --max-work."
)

_PROBES = 2000
# Far past any work that could be done, and far below the overflow of a float.
_COUNTLESS = 1e100
# `is_hopeless` tries this many descents, and only where paths may have at least this many ties.
_QUICK_PROBES, _LONG = 16, 8
# By Markov's inequality, their mean overstates the work by this factor less than once in as many times.
_MARGIN = 1e4


def source_steps(graph: SearchGraph, is_exact: bool) -> Floats:
    """The most ties that each source looks at: one for each walk, or under `exact` each once a round."""
    ties = graph.ties
    most = int((ties.ends - ties.starts).sum()) if is_exact else _COUNTLESS
    return sum((np.minimum(walks, most) for walks in _walks_by_length(graph)), np.zeros(len(ties.starts)))


def estimate_steps(graph: SearchGraph, settings: TrustSettings) -> float:
    """The steps to expect from every source; the same figure for the same data and settings."""
    method = settings.method
    bound = float(source_steps(graph, is_exact=method == "exact").sum())
    if method == "exact" or not bound:
        return bound
    # The counts of walks steer the descents, which keeps the variance low.
    walks = np.cumsum(list(_walks_by_length(graph)), axis=0)
    random = np.random.default_rng(0)
    starts = random.choice(walks.shape[1], _PROBES, p=walks[-1] / walks[-1].sum()).astype(np.int32)
    steps = sample_steps(graph, method != "all", walks, starts, random.random((_PROBES, len(walks))))
    if method == "h2":
        # Its fallback looks at a tie at most once for each length, as the exact method does.
        steps += float(source_steps(graph, is_exact=True).sum())
    return min(steps, bound)


def check_work(graph: SearchGraph, settings: TrustSettings, max_work: float) -> None:
    """Refuse an enumeration from every source that is expected to take more than `max_work` steps."""
    if settings.method == "exact":
        return
    sources = np.flatnonzero(graph.ties.ends - graph.ties.starts).astype(np.int32)
    if is_hopeless(graph, settings, sources, sources[:0], max_work):
        cost = f"far more than the work limit of {max_work:.1e} steps here"
    elif source_steps(graph, is_exact=False).sum() <= max_work:
        return  # Even the upper bound fits, so no kernel has to be compiled for an estimate.
    elif (steps := estimate_steps(graph, settings)) > max_work:
        cost = f"about {steps:.1e} steps here, and the work limit is {max_work:.1e}"
    else:
        return
    raise TooMuchWorkError(
        f'The method "{settings.method}" with paths of up to {settings.max_length} ties would take {cost}. '
        f"{WAYS_OUT}"
    )


def is_hopeless(
    graph: SearchGraph, settings: TrustSettings, sources: Indices, targets: Indices, budget: float
) -> bool:
    """A quick look at whether enumerating from `sources`, to any `targets`, is plainly past `budget`."""
    if settings.method == "exact" or settings.max_length < _LONG or not len(sources):
        return False
    random, too_many = np.random.default_rng(0), _MARGIN * _QUICK_PROBES * budget / len(sources)
    if len(targets):
        # A search may skip whatever is too far from its targets, and it seeks none to whom it has a tie.
        stated = places_between(graph.ties.stated_starts[sources], graph.ties.stated_ends[sources])
        distances = _distances(
            graph.ties, np.setdiff1d(targets, [*sources, *graph.ties.stated_targets[stated]])
        )
    else:
        distances = np.zeros(len(graph.ties.starts), np.int64)
    return any(
        _paths_of_descent(graph, settings, int(source), distances, random) > too_many
        for source in random.choice(sources, _QUICK_PROBES)
    )


def _paths_of_descent(
    graph: SearchGraph, settings: TrustSettings, user: int, distances: Integers, random: np.random.Generator
) -> float:
    """How many paths one random descent from `user` stands for. Python runs it, so it needs no compiler."""
    ties, (published, keys, weights, passing) = graph.ties, graph.thresholds
    stated = slice(ties.stated_starts[user], ties.stated_ends[user])
    is_open = np.ones(len(ties.starts), np.bool_)
    is_open[ties.stated_targets[stated][ties.stated_strengths[stated] < 0]] = False
    paths = 1.0
    for depth in range(settings.max_length - 1):
        is_open[user] = False
        onward = slice(ties.starts[user], ties.ends[user])
        users = ties.successors[onward]
        goes_on = is_open[users]
        if depth and settings.method != "all" and goes_on.any():
            weight = weights[keys[users]]
            goes_on &= weight >= np.floor(weight[goes_on].mean()) if published else passing[onward]
        users = users[goes_on & (distances[users] < settings.max_length - depth)]
        if not len(users):
            break
        # Users with many ties are chosen more often and count for less, since most others are dead ends.
        shares = (ties.ends[users] - ties.starts[users] + 0.01) ** 2
        chosen = random.choice(len(users), p=shares / shares.sum())
        user, paths = users[chosen], paths * shares.sum() / shares[chosen]
    return paths


def _distances(ties: SearchTies, targets: Indices) -> Integers:
    """The fewest ties from each user to one of `targets`; farther than any path, if there is no way."""
    distances = np.full(len(ties.starts), LONGEST_PATH)
    frontier, distance = targets, 0
    while len(frontier) and distance < LONGEST_PATH:
        distances[frontier] = distance
        is_next = np.zeros(len(distances), np.bool_)
        received = places_between(ties.back_starts[frontier], ties.back_ends[frontier])
        is_next[ties.predecessors[received]] = True
        frontier = np.flatnonzero(is_next & (distances == LONGEST_PATH)).astype(np.int32)
        distance += 1
    return distances


def _walks_by_length(graph: SearchGraph) -> Iterator[Floats]:
    """For 1 to L ties, the number of walks of that length from each user."""
    ties, users = graph.ties, len(graph.ties.starts)
    successors, counts = ties.successors[places_between(ties.starts, ties.ends)], ties.ends - ties.starts
    firsts = (np.cumsum(counts) - counts)[counts > 0]
    walks = np.ones(users)
    for _ in range(graph.pricing.max_length):
        onward, walks = walks[successors], np.zeros(users)
        walks[counts > 0] = np.minimum(np.add.reduceat(onward, firsts), _COUNTLESS)
        yield walks
