"""The papers' measures of fit beside AIC and BIC: two distances from the sample, and a Bayesian choice of degree."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp, softmax

from ..._clock import Array
from ...curves.multi.weibull import MultiWeibull
from ..fitting.result import Fit
from ..likelihood.coordinates import orthonormal
from ..search.starts import straightened


def distances(fit: Fit) -> tuple[float, Array]:
    """The relative absolute error of the mean, and the resistor-average distance at each time.

    The distance is the harmonic sum of the two Kullback-Leibler divergences between the sample's lognormal law and
    the fitted one; it is NaN where the sample has no spread. Each path is predicted from its own first value, so at
    every time both laws describe the same paths, whatever the gaps.
    """
    values, u = fit.paths.values, fit.paths._elapsed
    seen = ~np.isnan(values)
    first, count = seen.argmax(axis=0), seen.sum(axis=1)

    def average(table: Array) -> Array:
        return np.sum(table, axis=1, where=seen) / count

    with np.errstate(all="ignore"):
        growth, logs = fit._curve._log_growth(u, *fit._curve._values), np.log(values)
        log_means = logs[first, np.arange(len(first))] + growth[:, None] - growth[first]
        mean = average(values)
        error = float(np.mean(np.abs(average(np.exp(log_means)) / mean - 1)[count > 0]))
        noise = fit._sigma**2 * (u[:, None] - u[first])
        centres = log_means - noise / 2
        centre, sample_centre = average(centres), average(logs)
        variance = average((centres - centre[:, None]) ** 2 + noise)
        sample_variance = 2 * (np.log(mean) - sample_centre)
        ratio, gap = sample_variance / variance, (sample_centre - centre) ** 2
        there = (ratio - 1 - np.log(ratio) + gap / variance) / 2
        back = (1 / ratio - 1 + np.log(ratio) + gap / sample_variance) / 2
        distance = 1 / (1 / np.maximum(there, 0) + 1 / np.maximum(back, 0))
        return error, np.where((sample_variance > 1e-13) & (average(noise) > 0), distance, np.nan)


def degree_probabilities(fit: Fit, degrees: Sequence[int]) -> Array:
    """The posterior probability of each of ``degrees`` in the family of ``fit``; NaN if the rule does not apply.

    It is the choice among polynomial regressions of the straightened growth, with intrinsic priors and equal prior
    odds. The regression has a constant term, except for the Weibull family.
    """
    u, growth = fit._problem.data.growth
    below = growth < growth.max()  # The highest value stands for the capacity, where the straightened curve is ∞.
    with np.errstate(all="ignore"):
        line = straightened(fit._curve, growth[below], growth.max())
    if line is None or not np.isfinite(line[1]).all():
        return np.full(len(degrees), np.nan)
    lowest, z = int(isinstance(fit._curve, MultiWeibull)), line[1]

    def squares(degree: int) -> float:
        powers = np.arange(lowest, degree + 1)
        design = (u[below, None] / u[-1]) ** powers @ orthonormal(tuple(powers))
        return max(float(np.sum((z - design @ np.linalg.lstsq(design, z, rcond=None)[0]) ** 2)), 1e-30)

    if max(degrees) + 1 - lowest >= len(z):
        return np.full(len(degrees), np.nan)
    return softmax([log_bayes_factor(len(z), p + 1 - lowest, squares(p) / squares(lowest)) for p in degrees])


def log_bayes_factor(points: int, terms: int, share: float) -> float:
    """For a regression on ``terms`` columns against its first alone, which leaves ``share`` of the squares.

    With n points and k terms, it is the log of (2/π) (k + 1)^((k − 1)/2) times the integral over φ from 0 to π/2 of
    sin(φ)^(k − 1) (n + (k + 1) sin²φ)^((n − k)/2) / (n·share + (k + 1) sin²φ)^((n − 1)/2).
    """
    # In x = log tan φ the integrand is smooth and dies off both ways, so equal steps are exact to rounding.
    x, step = np.linspace(-60, 40, 2001, retstep=True)
    log_sine = -np.logaddexp(0, -2 * x) / 2
    lift = (terms + 1) * np.exp(2 * log_sine)
    logs = (terms - 1) * log_sine + (points - terms) / 2 * np.log(points + lift) - np.logaddexp(x, -x)
    logs -= (points - 1) / 2 * np.log(points * share + lift)
    return float(logsumexp(logs)) + math.log(2 * step / math.pi) + (terms - 1) / 2 * math.log(terms + 1)
