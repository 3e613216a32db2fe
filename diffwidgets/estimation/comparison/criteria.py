"""Measures of fit: a likelihood that compares across noises, and the papers' distances and choice of degree."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from ..._clock import Array
from ...curves.multi.weibull import MultiWeibull
from ...noise.factors import DenseFactor
from ..diagnostics.arguments import brownian_solution
from ..fitting.brownian import BrownianSolution
from ..fitting.composite.solution import CompositeSolution
from ..fitting.result import Fit
from ..fitting.solution import Solution
from ..likelihood.coordinates import orthonormal
from ..search.starts import linearised

#: A variance of the logs below this is rounding: the paths have one value.
_LEAST_VARIANCE = 1e-13
#: Keeps the log of a perfect regression's sum of squares finite.
_LEAST_SQUARES = 1e-30
#: The range and the count of the steps in x = log tan φ for the Bayes factor. The integrand is negligible beyond.
_QUADRATURE = (-60, 40, 2001)


class Distances(NamedTuple):
    relative_error: float
    resistor_average: Array


def distances(fit: Fit) -> Distances:
    """The relative absolute error of the mean, and the resistor-average distance at each time.

    The distance is the harmonic sum of the two Kullback-Leibler divergences between the sample's lognormal law and
    the fitted one; it is NaN where the sample has no spread. Under the papers' noise each path is predicted from
    its own first value, so at every time both laws describe the same paths, whatever the gaps.
    """
    values = fit.paths.values
    seen = ~np.isnan(values)
    count = seen.sum(axis=1)

    def average(table: Array) -> Array:
        return np.sum(table, axis=1, where=seen) / count

    with np.errstate(all="ignore"):
        logs = np.log(values)
        centres, noise_variances = _laws_of_readings(fit.solution)
        log_means = centres + noise_variances / 2
        sample_mean = average(values)
        error = float(np.mean(np.abs(average(np.exp(log_means)) / sample_mean - 1)[count > 0]))

        centre = average(centres)
        variance = average((centres - centre[:, None]) ** 2 + noise_variances)
        sample_centre = average(logs)
        sample_variance = 2 * (np.log(sample_mean) - sample_centre)
        forward = _divergence(sample_centre, sample_variance, centre, variance)
        backward = _divergence(centre, variance, sample_centre, sample_variance)
        distance = 1 / (1 / forward + 1 / backward)
        defined = (sample_variance > _LEAST_VARIANCE) & (average(noise_variances) > 0)
    return Distances(error, np.where(defined, distance, np.nan))


def _laws_of_readings(solution: Solution) -> tuple[Array, Array]:
    """The mean and the variance of the log of each reading, in the shape of the values."""
    values = solution.paths.values
    u = solution.paths.record.elapsed
    if isinstance(solution, CompositeSolution):
        law = solution.average.new_path(u)
        every_path = np.ones(values.shape[1])
        return np.outer(law.mean, every_path), np.outer(law.variance + law.error, every_path)
    assert isinstance(solution, BrownianSolution)
    family = solution.estimate.curve.family
    growth = family.log_growth(u, *family.values)
    first = np.argmax(~np.isnan(values), axis=0)
    log_means = np.log(values[first, np.arange(len(first))]) + growth[:, None] - growth[first]
    return solution.noise.log_law(log_means, u[:, None] - u[first])


def given_first_values(solution: Solution) -> float:
    """The log-likelihood on the footing of the papers' noise: of the later readings, given each path's first.

    It is NaN if ``solution`` counts other readings than that noise would, as with censored or thinned data.
    """
    if not isinstance(solution, CompositeSolution):
        return solution.log_likelihood
    leader = solution.leader
    sample = leader.sample
    if sample.censored.any() or sample.u.size < leader.data.u.size:
        return math.nan
    first = np.where(sample.seen & (sample.seen.cumsum(axis=0) == 1), sample.logs, np.nan)
    rows = np.flatnonzero(~np.isnan(first).all(axis=1))
    moments = leader.moments
    shared = moments.shared.true_columns(rows)[rows] + np.diag(moments.shared.error[rows])
    # Each path has one first value, so their covariance is a diagonal plus what is shared between these few times.
    counts = np.sum(~np.isnan(first[rows]), axis=1)
    means = np.nanmean(first[rows], axis=1)
    variances = (moments.own.true_variance() + moments.own.error)[rows]
    scatter = np.nansum((first[rows] - means[:, None]) ** 2, axis=1)
    of_means = DenseFactor(shared + np.diag(variances / counts))
    squares = np.sum(scatter / variances) + np.sum(of_means.whiten(means - moments.mean[rows]) ** 2)
    log_determinant = of_means.log_determinant + np.sum((counts - 1) * np.log(variances) + np.log(counts))
    of_first = -(squares + log_determinant + counts.sum() * math.log(2 * math.pi)) / 2 - np.nansum(first)
    return float(solution.log_likelihood - of_first)


def _divergence(mean: Array, variance: Array, other_mean: Array, other_variance: Array) -> Array:
    """The Kullback-Leibler divergence of one normal law from another; never below 0 by rounding."""
    ratio = variance / other_variance
    return np.maximum((ratio - 1 - np.log(ratio) + (mean - other_mean) ** 2 / other_variance) / 2, 0)


def degree_probabilities(fit: Fit, degrees: Sequence[int]) -> Array:
    """The posterior probability of each of ``degrees`` in the family of ``fit``; NaN if the rule does not apply.

    It is the choice among polynomial regressions of the straightened growth, with intrinsic priors and equal prior
    odds. The regression has a constant term, except for the Weibull family.
    """
    curve = fit.solution.estimate.curve
    u, growth = brownian_solution(fit).problem.data.growth
    below = growth < growth.max()  # The highest value stands for the capacity, where the straightened curve is ∞.
    with np.errstate(all="ignore"):
        line = linearised(curve, growth[below], growth.max())
    if line is None or not np.isfinite(line[1]).all():
        return np.full(len(degrees), np.nan)
    lowest = int(isinstance(curve, MultiWeibull))
    z = line[1]

    def squares(degree: int) -> float:
        powers = np.arange(lowest, degree + 1)
        design = (u[below, None] / u[-1]) ** powers @ orthonormal(tuple(powers))
        coefficients = np.linalg.lstsq(design, z, rcond=None)[0]
        return max(float(np.sum((z - design @ coefficients) ** 2)), _LEAST_SQUARES)

    if max(degrees) + 1 - lowest >= len(z):
        return np.full(len(degrees), np.nan)
    return softmax([log_bayes_factor(len(z), p + 1 - lowest, squares(p) / squares(lowest)) for p in degrees])


def log_bayes_factor(points: int, terms: int, share: float) -> float:
    """For a regression on ``terms`` columns against its first alone, which leaves ``share`` of the squares.

    With n points and k terms, it is the log of (2/π) (k + 1)^((k − 1)/2) times the integral over φ from 0 to π/2 of
    sin(φ)^(k − 1) (n + (k + 1) sin²φ)^((n − k)/2) / (n·share + (k + 1) sin²φ)^((n − 1)/2).
    """
    # In x = log tan φ the integrand is smooth and dies off both ways, so equal steps are exact to rounding.
    x, step = np.linspace(*_QUADRATURE, retstep=True)
    log_sine = -np.logaddexp(0, -2 * x) / 2
    sine_term = (terms + 1) * np.exp(2 * log_sine)
    logs = (terms - 1) * log_sine + (points - terms) / 2 * np.log(points + sine_term) - np.logaddexp(x, -x)
    logs -= (points - 1) / 2 * np.log(points * share + sine_term)
    return float(logsumexp(logs)) + math.log(2 * step / math.pi) + (terms - 1) / 2 * math.log(terms + 1)
