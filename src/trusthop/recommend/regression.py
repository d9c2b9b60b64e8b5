"""The regression behind predicted ratings and strengths: linear, plus one hidden layer of 32 units.

It minimises Huber's loss. The linear part has a ridge penalty towards given weights, and with few
examples it is the only part. The hidden layer is trained by Adam (Kingma and Ba, ICLR 2015) on what the
linear part leaves, and is kept only as far as it helps on examples that it was not trained on. A fit costs at
most 1.5 million passes of one example.

The weights are one matrix with a row for each unit: its inputs' weights, its intercept, and its weight in
the output. Row 0 is the linear part, and every other row is cut off below 0.

>>> features = np.linspace(-1, 1, 4000)[:, None]
>>> weights = fit_regression(features, np.abs(features[:, 0]), np.zeros(1), np.random.default_rng(0))
>>> estimates(weights, np.array([[-0.5], [0.8]])).round(1).tolist()
[0.5, 0.8]
"""

import numpy as np

from trusthop.snapshot.arrays import Floats

_HIDDEN = 32
_HUBER = 1.6
_RIDGE = 30.0
_FEWEST_FOR_LAYER = 2000
_MOST_PASSES = 1_500_000
_MOST_EPOCHS = 30
_BATCH = 128
_LEARNING_RATE = 0.006
_WEIGHT_DECAY = 0.05


def linear_regression(linear: Floats) -> Floats:
    """The weights of a regression with no intercept, whose hidden layer adds nothing."""
    weights = np.zeros((1 + _HIDDEN, len(linear) + 2))
    weights[0, :-2], weights[0, -1] = linear, 1
    return weights


def estimates(weights: Floats, features: Floats) -> Floats:
    units = np.einsum("nf,uf->nu", features, weights[:, :-2]) + weights[:, -2]
    units[:, 1:] = np.maximum(units[:, 1:], 0)
    return np.asarray(np.einsum("nu,u->n", units, weights[:, -1]))


def fit_linear(features: Floats, targets: Floats, prior: Floats, ridge: float) -> Floats:
    """Huber regression by reweighted least squares, with a ridge penalty on the distance from `prior`."""
    residuals = targets - features @ prior
    change: Floats = np.zeros(len(prior))
    for _ in range(4):
        errors = np.abs(residuals - features @ change)
        weighted = features.T * (_HUBER / np.maximum(errors, _HUBER))
        hessian = weighted @ features + ridge * np.eye(len(prior))
        change = np.asarray(np.linalg.solve(hessian, weighted @ residuals), np.float64)
    return prior + change


def fit_regression(features: Floats, targets: Floats, prior: Floats, rng: np.random.Generator) -> Floats:
    """The regression of `targets`, which are standard scores, on `features`."""
    means, spreads = features.mean(axis=0), np.maximum(features.std(axis=0), 0.05)
    scaled = np.column_stack([(features - means) / spreads, np.ones(len(features))])
    residuals = targets - features @ prior
    weights = linear_regression(np.zeros(len(prior)))
    # Few examples are held close to the prior; many hardly feel the penalty.
    weights[0, :-1] = fit_linear(scaled, residuals, weights[0, :-1], _RIDGE + 1e5 / len(targets))
    if len(targets) >= _FEWEST_FOR_LAYER:
        weights[1:] = _hidden_layer(scaled, residuals - scaled @ weights[0, :-1], rng)
    weights[:, :-2] /= spreads
    weights[:, -2] -= weights[:, :-2] @ means
    weights[0, :-2] += prior
    return weights


def _hidden_layer(features: Floats, targets: Floats, rng: np.random.Generator) -> Floats:
    size = features.shape[1]
    validation, trained = np.split(rng.permutation(len(targets)), [len(targets) // 8])
    epochs = min(_MOST_EPOCHS, max(1, _MOST_PASSES // len(trained)))
    order = np.concatenate([rng.permutation(trained) for _ in range(epochs)])
    weights = np.column_stack([rng.normal(0, 0.5 / np.sqrt(size), (_HIDDEN, size)), np.zeros(_HIDDEN)])
    gradient, mean, square = (np.zeros_like(weights) for _ in range(3))
    for step, first in enumerate(range(0, len(order), _BATCH), 1):
        batch = order[first : first + _BATCH]
        inputs = features[batch]
        units = np.maximum(inputs @ weights[:, :-1].T, 0)
        errors = np.clip(units @ weights[:, -1] - targets[batch], -_HUBER, _HUBER) / _BATCH
        gradient[:, :-1] = ((units > 0) * np.outer(errors, weights[:, -1])).T @ inputs
        gradient[:, -1] = errors @ units
        # Adam's moving averages, with its usual decay rates of 0.9 and 0.999.
        mean += 0.1 * (gradient - mean)
        square += 0.001 * (gradient * gradient - square)
        move = np.sqrt(1 - 0.999**step) * mean / (np.sqrt(square) + 1e-8)
        weights -= _LEARNING_RATE * (1 - first / len(order)) * (move + _WEIGHT_DECAY * weights)
    # The layer's output is scaled by how far it helps on the examples that it has not seen.
    gains = np.maximum(features[validation] @ weights[:, :-1].T, 0) @ weights[:, -1]
    weights[:, -1] *= np.clip(fit_linear(gains[:, None], targets[validation], np.zeros(1), 1.0)[0], 0, 1)
    return weights
