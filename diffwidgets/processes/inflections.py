"""Where a mean curve changes its bend: the sign changes of h′ + h²."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._clock import Array
from ..curves import Curve

# Even steps find waves anywhere; geometric ones find the early growth in a window far longer than it.
_GRID = np.unique(np.concatenate([np.linspace(0, 1, 2001), np.geomspace(1e-9, 0.1, 1000)]))
_ROUGH_GRID = np.append(_GRID[:-1:8], 1.0)
#: Each round cuts a bracket into 64, so three rounds and a secant step reach the precision of a float.
_CUTS = np.linspace(0, 1, 65)
#: Where h′ and h² cancel to this share of their size, the mean is straight and the sign is rounding noise.
_STRAIGHT = 1e-7
#: Smaller values of h′ + h² are near underflow, where the sign cannot be trusted.
_UNDERFLOW = 1e-290
#: The bend is read this share of the time before and after each kink.
_BESIDE_KINK = 1e-9
#: Ten times a decade, over any unit of time that data can have.
_PROBES = np.geomspace(1e-12, 1e15, 271)
#: As shares of the whole log growth: what is left when the mean has settled, and a u·h(u) that adds nothing more.
_SETTLED = 1e-3
_INACTIVE = 1e-9
#: A change of e³, about twentyfold, is as much as a linear axis shows well.
_MOST_LOG_CHANGE = 3
#: The spans that are tried for a mean that does not settle: from this one, in geometric steps.
_SHORTEST_SPAN = 1e-6
_SPANS = 400
#: They are tried in batches, so that a numerical integral goes no further than needed.
_BATCHES = 20
#: The span stops at this share of the first length that is too long.
_SHORTENING = 0.9


class Inflection(NamedTuple):
    u: float
    level: float
    slope: float


class Inflections(NamedTuple):
    """The inflections of a mean: elapsed time, level, slope, and whether the slope has a peak there."""

    u: Array
    level: Array
    slope: Array
    peaks: NDArray[np.bool_]

    @property
    def steepest(self) -> Inflection:
        """The time, level and slope of the steepest rising one; NaN if there is none."""
        rising = np.where(self.peaks & (self.slope > 0), self.slope, 0.0)
        if not rising.any():
            return Inflection(math.nan, math.nan, math.nan)
        best = np.argmax(rising)
        return Inflection(float(self.u[best]), float(self.level[best]), float(self.slope[best]))

    @property
    def lag_end(self) -> float:
        """The elapsed time at which the tangent at the steepest one leaves level 0."""
        u, level, slope = self.steepest
        return u - level / slope


def bend(curve: Curve, u: Array) -> Array:
    """h′ + h²: the mean's second derivative divided by the mean."""
    family = curve.family
    with np.errstate(all="ignore"):
        return family.rate_slope(u, *family.values) + family.rate(u, *family.values) ** 2


def find_inflections(curve: Curve, start: float, end: float, rough: bool = False) -> tuple[Array, NDArray[np.bool_]]:
    """The elapsed times of the inflections in (start, end), and whether the slope peaks at each.

    ``rough`` is good enough to draw while a slider moves: it can miss a pair that lies within a few pixels.
    """
    family = curve.family
    kinks = family.kinks()
    kinks = kinks[(kinks > start) & (kinks < end)]
    u = start + (end - start) * (_ROUGH_GRID if rough else _GRID)
    if kinks.size:
        u = np.unique(np.concatenate([u, kinks * (1 - _BESIDE_KINK), np.minimum(kinks * (1 + _BESIDE_KINK), end)]))
    with np.errstate(all="ignore"):
        square = family.rate(u, *family.values) ** 2
        values = family.rate_slope(u, *family.values) + square
        clear = np.abs(values) > np.maximum(_STRAIGHT * square, _UNDERFLOW)
    u = u[clear]
    values = values[clear]
    changes = np.flatnonzero((values[:-1] > 0) != (values[1:] > 0))
    peaks = values[changes] > 0
    return _roots(curve, u[changes], u[changes + 1], peaks, 1 if rough else 3), peaks


def _roots(curve: Curve, low: Array, high: Array, falling: NDArray[np.bool_], rounds: int) -> Array:
    """Close in on all brackets at once, with one call of the curve a round, and end with a secant step."""
    if not low.size:
        return low
    rows = np.arange(low.size)
    for _ in range(rounds):
        u = low[:, None] + (high - low)[:, None] * _CUTS
        values = np.nan_to_num(bend(curve, u.ravel())).reshape(u.shape)
        # The ends are taken on trust, since a numerical h′ can differ in its last digits from one call to the next.
        beyond = (values[:, 1:] > 0) != falling[:, None]
        beyond[:, -1] = True
        cut = beyond.argmax(axis=1)
        low = u[rows, cut]
        high = u[rows, cut + 1]
    before = np.abs(values[rows, cut]) / 2
    after = np.abs(values[rows, cut + 1]) / 2
    return low + (high - low) * (before / np.maximum(before + after, 1e-300))


def natural_span(curve: Curve, sigma: float, start: float = 0.0) -> float:
    """How long from ``start`` until the mean has settled; or else until it has changed twentyfold, or noise has."""
    settled = settling_time(curve)
    if settled > start:
        return settled - start
    family = curve.family
    longest = min(_MOST_LOG_CHANGE**2 / sigma**2, family.reach - start)
    lengths = np.geomspace(_SHORTEST_SPAN, longest, _SPANS)
    with np.errstate(all="ignore"):
        for batch in np.split(lengths, _BATCHES):
            change = family.log_growth(start + batch, *family.values) - curve.log_growth(start)
            within = np.abs(change) < _MOST_LOG_CHANGE
            if not within.all():
                return float(batch[np.argmin(within)] * _SHORTENING)
    return float(lengths[-1])


def settling_time(curve: Curve) -> float:
    """The elapsed time after which the mean has all but 0.1% of its growth behind it; NaN if it never settles."""
    family = curve.family
    limit = family.log_capacity()
    if not np.isfinite(limit):
        return np.nan
    # The rate is probed first, so that a numerically integrated one is never taken further than needed.
    with np.errstate(all="ignore"):
        active = ~(np.abs(_PROBES * family.rate(_PROBES, *family.values)) < _INACTIVE * min(abs(limit), 1))
        u = _GRID * _PROBES[min(np.flatnonzero(active).max(initial=0) + 1, _PROBES.size - 1)]
        away = ~(np.abs(family.log_growth(u, *family.values) - limit) < _SETTLED * min(abs(limit), 1))
    return float(u[min(np.flatnonzero(away).max(initial=0) + 1, u.size - 1)])
