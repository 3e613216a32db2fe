"""The chance of having passed by each of some times, from fixed quasi-random draws.

The distance is split into one normal variable Z, which moves a path towards the level at every time, and the rest.
Given the rest, a path has passed exactly if Z exceeds a threshold, so Z is integrated out in closed form. That is the
preintegration of Griewank, Kuo, Leövey and Sloan. It makes the chances smooth in the level and in the parameters.
"""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, ndtr, ndtri

from ..._clock import Array
from ...noise.log_law import LogLaw
from ..rules import TINY
from .approach import departures, deviations
from .roots import correlations, lower_root

STEPS = 128
#: The draws come in independent batches, whose differences show the error.
BATCHES = 8
MOST_IN_BATCH = 512
#: The error that is stated is this many standard errors of the batches' mean.
_STANDARD_ERRORS = 3.0
#: Only this many coordinates are Sobol's. The later ones add fine detail, for which plain random numbers do as well.
_SOBOL_COORDINATES = 32
_LEAST_UNIFORM = 1e-12
#: Z is turned, in at most so many moves, until it has this correlation with the distance at every time.
_LEAST_CORRELATION = 0.05
_MOST_MOVES = 200
#: Where it has none, this much stands in, which makes the draw a plain yes or no.
_NO_CORRELATION = 1e-7


class Chances(NamedTuple):
    cdf: Array
    error: float


class _Draws(NamedTuple):
    """The random numbers of one batch, a column for each path."""

    #: Uniform, for the scale of Student's t.
    scale: Array
    normals: Array
    #: Exponential, for how far each step's Brownian bridge reaches.
    bridges: Array


def chances(u: Array, distance: LogLaw, importance: Array, in_batch: int) -> Chances:
    """P(T ≤ u) for a ``distance`` with a joint law. ``importance`` says which times matter most."""
    deviation = deviations(distance)
    correlation = correlations(distance)
    pull = _pull(correlation, importance)
    order = _coarse_to_fine(u.size)
    rest = np.empty_like(correlation)
    rest[order] = lower_root((correlation - np.outer(pull, pull))[np.ix_(order, order)])
    pull = np.maximum(pull, _NO_CORRELATION)
    rest /= pull[:, None]
    unit = deviation * pull  # From here on, distances are in units of Z.

    def cdf(draws: _Draws, mean: Array, bridge_variance: Array) -> Array:
        scale = 1.0
        if math.isfinite(distance.freedom):
            scale = np.sqrt(chdtri(distance.freedom, draws.scale[:in_batch]) / distance.freedom)
        thresholds = rest @ draws.normals[: u.size, :in_batch] + (mean / unit)[:, None] * scale
        reach = (bridge_variance / (2 * unit[1:] * unit[:-1]))[:, None] * draws.bridges[: u.size - 1, :in_batch]
        thresholds[1:] = _touching(thresholds[:-1], thresholds[1:], reach)
        return ndtr(-np.minimum.accumulate(thresholds, axis=0)).mean(axis=1)

    bridge_variance = bridge_variances(u, distance)
    batches = np.array([cdf(draws, distance.mean, bridge_variance) for draws in _draws()])
    sampling = _STANDARD_ERRORS * batches.std(axis=0, ddof=1).max() / math.sqrt(BATCHES)
    # What the steps may get wrong is measured by erring on purpose: by the bend within a step, which is a quarter of
    # that over two, and by leaving out of the bridges whatever is not truly Brownian.
    further = distance.mean + np.abs(departures(u, distance.mean)) / 4
    smoother = np.minimum(bridge_variance, np.maximum(np.diff(distance.roughness), 0.0))
    stepping = np.abs(batches[0] - cdf(_draws()[0], further, smoother)).max()
    return Chances(batches.mean(axis=0), float(sampling + stepping))


def bridge_variances(u: Array, law: LogLaw) -> Array:
    """The variance, over each step, of the Brownian motion that strays from a straight line as the paths do there.

    It is exact for σ dW. It also counts spells that are shorter than a step, which act like it.
    """
    if u.size < 3:
        return np.maximum(np.diff(law.roughness), 0.0)
    steps = np.diff(u)
    straying = departures(u, departures(u, law.spread).T).diagonal()[1:-1]
    rates = np.maximum(straying, 0.0) * (1 / steps[1:] + 1 / steps[:-1])
    return steps * np.minimum(np.append(rates[0], rates), np.append(rates, rates[-1]))


def _touching(before: Array, after: Array, reach: Array) -> Array:
    """The least Z at which a bridge touches the level: the lower root of (before − Z)(after − Z) = reach."""
    half = np.abs(before - after) / 2
    return np.minimum(before, after) - reach / (np.sqrt(half * half + reach) + half + TINY)


def _pull(correlation: Array, importance: Array) -> Array:
    """The correlation of Z with each distance. Z is their sum with these weights, moved until none is negative.

    Frank and Wolfe's steps towards the sum of least variance do that. If they fail, Z is left out.
    """
    weights = (importance + TINY) / (importance + TINY).sum()
    covariances = correlation @ weights
    variance = max(float(weights @ covariances), 0.0)
    for _ in range(_MOST_MOVES):
        worst = int(covariances.argmin())
        short = _LEAST_CORRELATION * math.sqrt(variance) - covariances[worst]
        if short <= 0 or variance <= covariances[worst]:
            break
        move = min(2 * short, variance - covariances[worst]) / (variance - 2 * covariances[worst] + 1)
        variance = max((1 - move) ** 2 * variance + 2 * move * (1 - move) * covariances[worst] + move**2, 0.0)
        covariances = (1 - move) * covariances + move * correlation[worst]
    if covariances.min() < 0 or variance < _NO_CORRELATION:
        return np.zeros(weights.size)
    return np.minimum(covariances / math.sqrt(variance), 1.0)


def _coarse_to_fine(count: int) -> list[int]:
    """The ends, the middle, the quarters and so on: the order in which the first draws settle the most."""
    return sorted(range(count), key=lambda place: -(place & -place or count))


@cache
def _draws() -> list[_Draws]:
    """Always the same, so that an answer moves smoothly under a slider."""
    from scipy.stats import qmc  # Slow to load, and the papers' noise does not need it.

    batches = []
    for rng in np.random.default_rng(0).spawn(BATCHES):
        uniforms = rng.random((STEPS + 2, MOST_IN_BATCH))
        uniforms[:_SOBOL_COORDINATES] = qmc.Sobol(_SOBOL_COORDINATES, seed=rng).random(MOST_IN_BATCH).T
        uniforms = np.clip(uniforms, _LEAST_UNIFORM, 1 - _LEAST_UNIFORM)
        batches.append(_Draws(uniforms[0], ndtri(uniforms[1:]), rng.standard_exponential((STEPS, MOST_IN_BATCH))))
    return batches
