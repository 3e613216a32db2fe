"""Readings that are known only to lie below a limit, by Laplace's approximation."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr

from .._clock import Array
from .posterior import Moments, Posterior
from .readings import Readings

#: Before there is a fit, a censored reading stands at half its limit, give or take a factor of 2.
_FIRST_SHIFT = -math.log(2)
_FIRST_VARIANCE = math.log(2) ** 2
#: The limit is blurred by this much, in logs. With exact readings it would be a wall, which no Gaussian resembles.
_BLUR = 0.05
#: A path that lies more standard deviations than this below its limit learns nothing more from it.
_FAR_BELOW = 4.0
#: Newton's method stops when no path moves by this many standard deviations. It takes about five steps.
_TOLERANCE = 0.02
_MOST_STEPS = 12


class Imputed(NamedTuple):
    """Readings in which each censored one stands as a value with an extra variance."""

    readings: Readings
    #: What the likelihood of the censored data exceeds that of these readings by.
    correction: float


def first_guess(u: Array, logs: Array, censored: NDArray[np.bool_]) -> Imputed:
    """``logs`` holds the log of the limit where it is ``censored``."""
    if not censored.any():
        return Imputed(Readings(u, logs), 0.0)
    return Imputed(Readings(u, logs + _FIRST_SHIFT * censored, np.where(censored, _FIRST_VARIANCE, 0.0)), 0.0)


def imputed(moments: Moments, u: Array, logs: Array, censored: NDArray[np.bool_]) -> Imputed:
    """Each chance Φ((limit − path)/error) becomes the Gaussian with its slope and curvature at the likeliest path."""
    result = first_guess(u, logs, censored)
    if not censored.any():
        return result
    error = np.broadcast_to(moments.own.error[:, None], logs.shape)[censored]
    deviation = np.sqrt(error + _BLUR**2)
    values = result.readings.logs.copy()
    extra = np.where(censored, _FIRST_VARIANCE, 0.0)
    previous = np.full(error.size, np.inf)
    for _ in range(_MOST_STEPS):
        weights = Posterior(moments, result.readings).own_weights[censored]
        path = values[censored] - (error + extra[censored]) * weights
        z = np.minimum((logs[censored] - path) / deviation, _FAR_BELOW)
        hazard = np.exp(-(z**2) / 2 - log_ndtr(z)) / math.sqrt(2 * math.pi)
        variance = deviation**2 / np.minimum(hazard * (hazard + z), 1.0)
        shift = -hazard / deviation * variance
        values[censored] = path + shift
        extra[censored] = variance - error
        correction = np.sum(log_ndtr(z) + (np.log(2 * math.pi * variance) + shift**2 / variance) / 2)
        result = Imputed(Readings(u, values.copy(), extra), float(correction))
        if np.abs(z - previous).max() < _TOLERANCE:
            break
        previous = z
    return result
