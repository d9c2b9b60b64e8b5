"""The regression behind predicted ratings and strengths: linear, plus one small hidden layer.

It minimises Huber's loss. The linear part is drawn towards given weights, which is all that a handful of
examples gets. The hidden layer is kept only as far as it helps on examples that it was not trained on.
Training is a kernel, so it leaves the interpreter free, and gives the same weights every time.
"""

from typing import NamedTuple

import numpy as np

from trusthop.snapshot.arrays import Floats, Integers, kernel

HIDDEN = 32
_HUBER = 1.6
_PULL = 30.0
_FEWEST_FOR_LAYER = 2000
_STEPS = 1_500_000
_MOST_EPOCHS = 30
_BATCH = 64
_RATE = 0.004
_DECAY = 0.05


class Regression(NamedTuple):
    """y = x . linear + max(0, x . inner) . outer, where x ends in a 1."""

    linear: Floats
    inner: Floats
    outer: Floats


def linear_regression(weights: Floats, intercept: float = 0.0) -> Regression:
    return Regression(np.append(weights, intercept), np.zeros((len(weights) + 1, HIDDEN)), np.zeros(HIDDEN))


@kernel
def estimate(regression: Regression, signals: Floats) -> float:
    size = len(signals)
    total = regression.linear[size]
    units = regression.inner[size].copy()
    for signal in range(size):
        total += regression.linear[signal] * signals[signal]
        for unit in range(HIDDEN):
            units[unit] += regression.inner[signal, unit] * signals[signal]
    for unit in range(HIDDEN):
        total += max(units[unit], 0.0) * regression.outer[unit]
    return float(total)


@kernel
def estimates(regression: Regression, signals: Floats) -> Floats:
    values = np.empty(len(signals))
    for row in range(len(signals)):
        values[row] = estimate(regression, signals[row])
    return values


def fit_linear(signals: Floats, targets: Floats, start: Floats, pull: float) -> Floats:
    """Huber regression by reweighted least squares, with a ridge penalty on the distance from `start`."""
    rest = targets - product(signals, start)
    change: Floats = np.zeros(len(start))
    for _ in range(4):
        errors = np.abs(rest - product(signals, change))
        weighed = signals * (_HUBER / np.maximum(errors, _HUBER))[:, None]
        curve = gram(weighed, signals) + pull * np.eye(len(start))
        change = np.asarray(np.linalg.solve(curve, product(weighed.T, rest)), np.float64)
    return start + change


def product(matrix: Floats, vector: Floats) -> Floats:
    """`matrix @ vector` without BLAS, whose threads take every core and whose sums depend on their number."""
    return np.asarray(np.einsum("ij,j->i", matrix, vector))


def gram(left: Floats, right: Floats) -> Floats:
    """`left.T @ right`, likewise."""
    return np.asarray(np.einsum("ni,nj->ij", left, right))


def fit_regression(signals: Floats, targets: Floats, start: Floats, rng: np.random.Generator) -> Regression:
    """The regression of `targets`, which are standard scores, on `signals`."""
    if not len(targets):
        return linear_regression(start)
    means, spreads = signals.mean(axis=0), np.maximum(signals.std(axis=0), 0.05)
    scaled = np.column_stack([(signals - means) / spreads, np.ones(len(signals))])
    rest = targets - estimates(linear_regression(start), signals)
    # Few examples are held close to the start; many hardly feel the pull.
    pull = _PULL + 1e5 / len(targets)
    linear = fit_linear(scaled, rest, np.zeros(scaled.shape[1]), pull)
    inner, outer = np.zeros((scaled.shape[1], HIDDEN)), np.zeros(HIDDEN)
    if len(targets) >= _FEWEST_FOR_LAYER:
        linear, inner, outer = _with_layer(scaled, rest, linear, rng)
    linear[:-1] /= spreads
    inner[:-1] /= spreads[:, None]
    linear[-1] -= (means * linear[:-1]).sum()
    inner[-1] -= (means[:, None] * inner[:-1]).sum(axis=0)
    linear[:-1] += start
    return Regression(linear, inner, outer)


def _with_layer(scaled: Floats, targets: Floats, linear: Floats, rng: np.random.Generator) -> Regression:
    size = scaled.shape[1]
    plain = linear_regression(linear[:-1], linear[-1])
    signals = np.ascontiguousarray(scaled[:, :-1])
    rest = targets - estimates(plain, signals)
    checked, trained = np.split(rng.permutation(len(targets)), [len(targets) // 8])
    epochs = min(_MOST_EPOCHS, max(1, _STEPS // len(trained)))
    order = np.concatenate([rng.permutation(trained) for _ in range(epochs)])
    weights = np.vstack([rng.normal(0, 0.5 / np.sqrt(size), (size, HIDDEN)), np.zeros(HIDDEN)])
    _descend(scaled, rest, order, weights)
    layer = Regression(np.zeros(size), weights[:-1], weights[-1])
    gains = estimates(layer, signals[checked])
    kept = np.clip(fit_linear(gains[:, None], rest[checked], np.zeros(1), 1.0)[0], 0, 1)
    return Regression(linear, layer.inner, layer.outer * kept)


@kernel
def _descend(signals: Floats, targets: Floats, order: Integers, weights: Floats) -> None:
    """Adam with weight decay and a falling rate. The last row of `weights` is the output's."""
    size = signals.shape[1]
    slopes, means, squares = np.zeros(weights.shape), np.zeros(weights.shape), np.zeros(weights.shape)
    units = np.zeros(HIDDEN)
    for step in range(len(order)):
        example = signals[order[step]]
        units[:] = 0.0
        for signal in range(size):
            value = example[signal]
            for unit in range(HIDDEN):
                units[unit] += weights[signal, unit] * value
        error = -targets[order[step]]
        for unit in range(HIDDEN):
            error += max(units[unit], 0.0) * weights[size, unit]
        error = min(max(error, -_HUBER), _HUBER) / _BATCH
        for unit in range(HIDDEN):
            slopes[size, unit] += error * max(units[unit], 0.0)
            units[unit] = error * weights[size, unit] if units[unit] > 0 else 0.0
        for signal in range(size):
            value = example[signal]
            for unit in range(HIDDEN):
                slopes[signal, unit] += units[unit] * value
        if step % _BATCH == _BATCH - 1:
            rate = _RATE * (1 - step / len(order))
            warmth = np.sqrt(1 - 0.999 ** float(step // _BATCH + 1))
            for row in range(size + 1):
                for unit in range(HIDDEN):
                    slope = slopes[row, unit]
                    means[row, unit] += 0.1 * (slope - means[row, unit])
                    squares[row, unit] += 0.001 * (slope * slope - squares[row, unit])
                    move = warmth * means[row, unit] / (np.sqrt(squares[row, unit]) + 1e-8)
                    weights[row, unit] -= rate * (move + _DECAY * weights[row, unit])
                    slopes[row, unit] = 0.0
