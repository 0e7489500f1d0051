"""A small network, a linear term plus units √(u² + 1), fitted after Levenberg and Marquardt."""

from typing import NamedTuple

import numpy as np

from sparsebasket.numerics.arrays import Floats, Singles
from sparsebasket.numerics.threads import in_parallel

# A mixture of the features that varies less than this, in variance, is rounding.
_NEGLIGIBLE = 1e-7
_CHUNK = 2048  # of samples
# The least squares cost the square of the number of features. Past this many, which no option has,
# a fit works in a few of their mixtures, and chooses those anew in each of several rounds.
_WIDE, _MIXTURES, _ROUNDS = 20, 12, 4


class Network(NamedTuple):
    """A network is a function of features, by row, whose last row is 1."""

    inputs: Singles  # a row for each unit, and then the linear term's
    outputs: Singles

    def __call__(self, features: Singles) -> Singles:
        sums = self.inputs @ features
        return sums[-1] + self.outputs @ np.sqrt(sums[:-1] ** 2 + 1)


class Fitter:
    """A fitter starts each fit from the last one, on features that are standardised anew."""

    def __init__(self, units: int, generator: np.random.Generator) -> None:
        self._units, self._generator = units, generator
        self._last: Network | None = None

    def fit(self, features: Singles, targets: Singles, weights: Singles, steps: int) -> Network:
        standardise, whiten, colour = _whitening(features)
        white = (whiten @ standardise @ features).astype(np.float32)
        is_wide = len(white) > _WIDE + 1
        size = max(float(np.sqrt(np.mean((weights * targets) ** 2) / np.mean(weights**2))), 1e-12)
        if self._last is None or self._last.inputs.shape[1] != len(features):
            inputs = self._generator.standard_normal((self._units + 1, len(features)))
            inputs[:, :-1] *= 1.5 / np.sqrt(len(features))
            outputs = 0.02 * self._generator.standard_normal(self._units)
            inputs[-1] = 0
            if is_wide:  # start along the targets' linear fit, since most directions do not matter
                slopes = white[:-1] @ (targets - targets.mean()) + 1e-30
                along = slopes / np.hypot.reduce(slopes) @ whiten[:-1, :-1]
                inputs[:, :-1] = 0.1 * inputs[:, :-1] + np.outer(
                    inputs[:, 0] * np.sqrt(len(features)), along
                )
            self._last = Network(inputs.astype(np.float32), outputs.astype(np.float32))
        start = Network((self._last.inputs @ colour).astype(np.float32), self._last.outputs)
        if is_wide:
            inputs, outputs = _narrowed_fit(start, white, targets / size, weights, steps)
        else:
            inputs, outputs = _least_squares(start, white, targets / size, weights, steps)
        self._last = Network(inputs @ whiten, outputs)
        inputs = self._last.inputs @ standardise
        size *= bool(targets.any())  # where nothing is ever paid, the fit is exactly 0
        inputs[-1] *= size
        return Network(inputs.astype(np.float32), outputs * size)


def _whitening(features: Singles) -> tuple[Floats, Floats, Floats]:
    """Return matrices that standardise each row, make those uncorrelated, and undo the latter."""
    means, spreads = features.mean(axis=1, dtype=float), features.std(axis=1, dtype=float)
    inverses = (spreads > 1e-6 * np.abs(means)) / np.maximum(spreads, 1e-30)
    standardise = np.diag(inverses)
    standardise[:, -1] = np.append(-(means * inverses)[:-1], 1)
    standard = standardise[:-1] @ features
    variances, vectors = np.linalg.eigh(standard @ standard.T / features.shape[1])
    kept = variances > _NEGLIGIBLE * max(variances[-1], 1)
    # The weakest directions stay weak, so that the fit does not chase their rounding.
    roots = np.sqrt(variances[kept] + 1e-3)
    whiten, colour = np.zeros((2, kept.sum() + 1, len(features)))
    whiten[:-1, :-1], colour[:-1, :-1] = (vectors[:, kept] / roots).T, (vectors[:, kept] * roots).T
    whiten[-1, -1] = colour[-1, -1] = 1
    return standardise, whiten, colour.T


def _narrowed_fit(
    network: Network, white: Singles, targets: Singles, weights: Singles, steps: int
) -> Network:
    """Fit a network of many uncorrelated features, by turns, in a few of their mixtures.

    The mixtures are the directions in which the network changes most, and for each of the leading
    ones the turn that would best explain the residuals, as in projection pursuit. The features'
    first principal axes fill the remaining places.
    """
    rows = white[:-1]
    for _ in range(_ROUNDS):
        sums = network.inputs[:-1] @ white
        slopes = np.vstack([sums / np.sqrt(sums * sums + 1) * network.outputs[:, None], white[-1]])
        gradients = network.inputs[:, :-1].T @ slopes * weights
        leading = np.linalg.eigh(gradients @ gradients.T)[1][:, : -1 - _MIXTURES // 2 : -1]
        residuals, turns = weights * (targets - network(white)), []
        for factor in (weights, *leading[:, : _MIXTURES // 4].T @ gradients):
            design = rows * (factor / max(np.abs(factor).max(), 1e-30))
            turns.append(
                np.linalg.solve(design @ design.T + 1e-3 * np.eye(len(rows)), design @ residuals)
            )
        wanted = np.column_stack([leading, *turns, np.eye(len(rows))[:, ::-1]])
        kept = np.zeros((_MIXTURES + 1, len(white)), dtype=np.float32)
        kept[:-1, :-1], kept[-1, -1] = np.linalg.qr(wanted[:, :_MIXTURES])[0].T, 1
        narrow = Network(network.inputs @ kept.T, network.outputs)
        inputs, outputs = _least_squares(
            narrow, kept @ white, targets, weights, -(-steps // _ROUNDS)
        )
        network = Network(inputs @ kept, outputs)
    return network


def _least_squares(
    network: Network, features: Singles, targets: Singles, weights: Singles, steps: int
) -> Network:
    def misfit(network: Network) -> tuple[Singles, float]:
        residuals = weights * (targets - network(features))
        return residuals, float(residuals @ residuals)

    def products(part: slice) -> Singles:
        """Return JᵀJ over some of the samples, with the residuals as one more column of J."""
        some, weight = features[:, part], weights[part]
        sums = network.inputs[:-1] @ some
        units = np.sqrt(sums * sums + 1)
        slopes = np.vstack([sums / units * network.outputs[:, None] * weight, weight])
        rows = np.empty((network.inputs.size + len(units) + 1, len(weight)), dtype=np.float32)
        np.multiply(
            slopes[:, None], some, out=rows[: network.inputs.size].reshape(len(slopes), *some.shape)
        )
        rows[network.inputs.size : -1], rows[-1] = units * weight, residuals[part]
        return rows @ rows.T

    (residuals, loss), damping = misfit(network), 1e-4
    parts = [slice(start, start + _CHUNK) for start in range(0, len(targets), _CHUNK)]
    for _ in range(steps):
        normal = np.sum(in_parallel(products, parts), axis=0, dtype=float)
        ridge = np.eye(len(normal) - 1) * float(weights @ weights)
        for _ in range(8):
            change = np.linalg.solve(normal[:-1, :-1] + damping * ridge, normal[-1, :-1])
            inputs, outputs = np.split(change.astype(np.float32), [network.inputs.size])
            tried = Network(
                network.inputs + inputs.reshape(-1, len(features)), network.outputs + outputs
            )
            if (found := misfit(tried))[1] < loss:
                network, (residuals, loss), damping = tried, found, max(damping / 5, 1e-7)
                break
            damping *= 4
    return network
