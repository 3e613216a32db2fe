"""The exact gradient of the composite noise's log-likelihood, and its curvature."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._clock import Array
from .composite import Mesh
from .factors import DenseFactor
from .posterior import Posterior

#: f(x + iεd) has the imaginary part ε times the derivative along d, with no subtraction and so no rounding.
_COMPLEX_STEP = 1e-30


class Tangents(NamedTuple):
    """The derivatives of the mean and of the noise's terms. The first axis is the direction, and the last is time."""

    mean: Array
    step_variance: Array
    spells: Array
    memory: Array
    share: Array
    loadings: Array
    error: Array
    shared_error: Array


def tangents(
    mesh: Mesh, growth: Array, sizes: Mapping[str, float], growth_slopes: Array, size_slopes: Array
) -> Tangents:
    """Along each row of the slopes: of the log growth at the mesh's curve times, and of ``sizes``."""
    step = 1j * _COMPLEX_STEP
    moved = {name: size + step * size_slopes[:, [j]] for j, (name, size) in enumerate(sizes.items())}
    mean, terms = mesh.terms(growth + step * growth_slopes, moved)
    zeros = np.zeros(mean.shape)

    def slope(term: Any) -> Array:
        return np.imag(term) / _COMPLEX_STEP + zeros

    def stacked(several: list[Any]) -> Array:
        return np.stack([slope(term) for term in several], axis=1) if several else np.zeros((len(mean), 0, mesh.u.size))

    return Tangents(
        slope(mean),
        slope(terms.step_variance),
        stacked(terms.spells),
        slope(terms.memory)[:, 0],
        slope(terms.share)[:, 0],
        stacked(terms.loadings),
        slope(terms.error),
        slope(terms.shared_error),
    )


def score_and_information(posterior: Posterior, slopes: Tangents) -> tuple[Array, Array]:
    """The gradient of the log-likelihood along each direction, and the information.

    With C the covariance of all readings and α = C⁻¹r, the gradient is α′dμ + (α′ dC α − tr C⁻¹dC)/2. For the
    covariance, the information is the mean of the observed and the expected one, (dC α)′ C⁻¹ (dC α)/2, which needs no
    traces (Gilmour, Thompson and Cullis, "Average information REML").
    """
    own_slopes, shared_slopes = _covariance_slopes(posterior, slopes)
    count, times = slopes.mean.shape
    own_weights = posterior.own_weights
    shared_weights = posterior.shared_weights
    average_covariance = DenseFactor(posterior.precision).inverse()
    average_precision = posterior.average_factor.inverse()
    shared_uncertainty = average_covariance - average_covariance @ average_precision @ average_covariance

    own_precision = posterior.precision.copy()  # The sum over paths of C⁻¹'s diagonal blocks.
    for paths, factor in zip(posterior.readings.paths_per_pattern, posterior.factors, strict=True):
        inverse = factor.inverse()
        own_precision -= paths * (inverse @ shared_uncertainty @ inverse)
    traces = own_slopes.reshape(count, -1) @ own_precision.ravel()
    traces += shared_slopes.reshape(count, -1) @ average_precision.ravel()

    pushed = (own_slopes.reshape(-1, times) @ own_weights).reshape(count, times, -1)
    pushed += (shared_slopes @ shared_weights)[:, :, None]
    pushed = np.ascontiguousarray(pushed.transpose(1, 2, 0))  # dC α, with the axes (time, path, direction).
    score = slopes.mean @ shared_weights + (own_weights.ravel() @ pushed.reshape(-1, count) - traces) / 2

    solved = posterior.own_solve(pushed)
    totals = solved.sum(axis=1)
    information = (pushed.reshape(-1, count).T @ solved.reshape(-1, count) - totals.T @ shared_uncertainty @ totals) / 2
    information += slopes.mean @ average_precision @ slopes.mean.T
    return score, (information + information.T) / 2


def _covariance_slopes(posterior: Posterior, slopes: Tangents) -> tuple[Array, Array]:
    """The derivatives of the own and of the shared covariance, with the axes (direction, time, time)."""
    own = posterior.moments.own
    growth = own.growth
    spells = slopes.spells.transpose(0, 2, 1) @ growth.spells
    steps = (spells + spells.transpose(0, 2, 1)) * growth.spell_covariance
    for row in np.flatnonzero(slopes.memory):
        steps[row] += (
            slopes.memory[row] / growth.memory * growth.spell_covariance_slope * (growth.spells.T @ growth.spells)
        )
    np.einsum("kii->ki", steps)[...] += slopes.step_variance
    integral = steps.cumsum(axis=1).cumsum(axis=2)

    effects = slopes.loadings.transpose(0, 2, 1) @ own.loadings
    own_slopes = own.weight * integral + effects + effects.transpose(0, 2, 1)
    shared_slopes = posterior.moments.shared.weight * integral
    for row in np.flatnonzero(slopes.share):
        own_slopes[row] -= slopes.share[row] * growth.matrix
        shared_slopes[row] += slopes.share[row] * growth.matrix
    np.einsum("kii->ki", own_slopes)[...] += slopes.error
    np.einsum("kii->ki", shared_slopes)[...] += slopes.shared_error
    return own_slopes, shared_slopes
