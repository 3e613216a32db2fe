"""Where a mean curve changes its bend: the sign changes of h′ + h²."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from .._clock import Array
from ..curves import Curve

# Even steps find waves anywhere; geometric ones find the early growth in a window far longer than it.
_GRID = np.unique(np.concatenate([np.linspace(0, 1, 2001), np.geomspace(1e-9, 0.1, 1000)]))
#: Where h′ and h² cancel to this share of their size, the mean is straight and the sign is rounding noise.
_STRAIGHT = 1e-7


class Inflections(NamedTuple):
    """The inflections of a mean: elapsed time, level, slope, and whether the slope has a peak there."""

    u: Array
    level: Array
    slope: Array
    peaks: NDArray[np.bool_]

    @property
    def steepest(self) -> tuple[float, float, float]:
        """The time, level and slope of the steepest rising one; NaN if there is none."""
        rising = np.where(self.peaks & (self.slope > 0), self.slope, 0.0)
        if not rising.any():
            return math.nan, math.nan, math.nan
        best = np.argmax(rising)
        return float(self.u[best]), float(self.level[best]), float(self.slope[best])

    @property
    def lag_end(self) -> float:
        """The elapsed time at which the tangent at the steepest one leaves level 0."""
        u, level, slope = self.steepest
        return u - level / slope


def bend(curve: Curve, u: Array) -> Array:
    """h′ + h²: the mean's second derivative divided by the mean."""
    with np.errstate(all="ignore"):
        return curve._rate_slope(u, *curve._values) + curve._rate(u, *curve._values) ** 2


def find_inflections(curve: Curve, start: float, end: float) -> tuple[Array, NDArray[np.bool_]]:
    """The elapsed times of the inflections in (start, end), and whether the slope peaks at each."""
    kinks = curve._kinks()
    kinks = kinks[(kinks > start) & (kinks < end)]
    u = start + (end - start) * _GRID
    if kinks.size:
        u = np.unique(np.concatenate([u, kinks * (1 - 1e-9), np.minimum(kinks * (1 + 1e-9), end)]))
    values = bend(curve, u)
    with np.errstate(all="ignore"):
        clear = np.abs(values) > np.maximum(_STRAIGHT * curve._rate(u, *curve._values) ** 2, 1e-290)
    u, values = u[clear], values[clear]
    changes = np.flatnonzero((values[:-1] > 0) != (values[1:] > 0))

    def root(low: float, high: float) -> float:
        def at(time: float) -> float:
            return float(np.nan_to_num(bend(curve, np.asarray(time))))

        if (at(low) > 0) == (at(high) > 0):  # A numerical h′ can differ in its last digits from the grid's.
            return low if abs(at(low)) < abs(at(high)) else high
        return float(brentq(at, low, high, xtol=1e-13 * high))

    return np.array([root(u[i], u[i + 1]) for i in changes]), values[changes] > 0


def settling_time(curve: Curve) -> float:
    """The elapsed time after which the mean has all but 0.1% of its growth behind it; NaN if it never settles."""
    limit = curve._log_capacity()
    if not np.isfinite(limit):
        return np.nan
    # The rate is probed first, so that a numerically integrated one is never taken further than needed.
    probes = np.geomspace(1e-12, 1e15, 271)
    with np.errstate(all="ignore"):
        active = ~(np.abs(probes * curve._rate(probes, *curve._values)) < 1e-9 * min(abs(limit), 1))
        u = _GRID * probes[min(np.flatnonzero(active).max(initial=0) + 1, probes.size - 1)]
        away = ~(np.abs(curve._log_growth(u, *curve._values) - limit) < 1e-3 * min(abs(limit), 1))
    return float(u[min(np.flatnonzero(away).max(initial=0) + 1, u.size - 1)])
