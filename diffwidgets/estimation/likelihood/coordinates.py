"""Well-conditioned coordinates for local search, which are the same in every unit of time."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from ..._clock import Array
from ...curves import Curve, Domain
from ...curves.multi.base import MultiSigmoidal

_FURTHEST = 100.0


@lru_cache(maxsize=256)
def free_limits(domain: Domain, span: float) -> tuple[float, float]:
    """The range of the free coordinate within which a float can still hold the parameter."""
    if domain.low == -math.inf:
        return -math.inf, math.inf
    free = np.linspace(-_FURTHEST, _FURTHEST, 801)
    with np.errstate(all="ignore"):
        values = domain.from_free(free, span)
        grain = np.spacing(values) / np.abs(domain.free_slope(free, span))
    held = free[(grain < 1e-5) & (np.abs(values) > 1e-140) & (values > domain.low) & (values < domain.high)]
    return float(held[0]), float(held[-1])


def free_range(domain: Domain, span: float, low: float, high: float) -> tuple[float, float]:
    """The free coordinates of the natural values from ``low`` to ``high``."""
    limits = free_limits(domain, span)
    if low <= domain.low and high >= domain.high:
        return limits
    with np.errstate(all="ignore"):
        ends = np.sort(domain.to_free(np.clip([low, high], domain.low, domain.high), span))
    lowest, highest = np.clip(ends, *limits)
    return float(lowest), float(highest)


@lru_cache(maxsize=64)
def orthonormal(powers: tuple[int, ...]) -> Array:
    """Columns of coefficients of ``powers`` that make polynomials orthonormal on [0, 1]."""
    grid = np.linspace(0, 1, 101)
    return np.linalg.inv(np.linalg.qr(grid[:, None] ** np.array(powers) / 10, mode="r"))


class Chart:
    """Coordinates z for the parameters that move, between the natural values ``low`` and ``high``.

    They are the free coordinates of the domains, but for two changes to polynomials. Coefficients with no bounds
    are taken in an orthonormal basis. And where the curve tends to a simpler one along a curved ridge (α → ∞ with
    αβ constant; η → 1 with β/(η − 1) constant), they are scaled so that the ridge is straight.
    """

    def __init__(self, curve: Curve, span: float, low: Array, high: Array) -> None:
        self._span, self._natural_low, self._natural_high = span, low, high
        self.moving = [int(i) for i in np.flatnonzero(low < high)]
        self._domains = [curve._domains[i] for i in self.moving]
        ends = np.array([free_range(curve._domains[i], span, low[i], high[i]) for i in self.moving]).reshape(-1, 2)
        self.low, self.high = ends[:, 0], ends[:, 1]
        #: The lowest and highest coordinates that the domains allow, whatever the bounds.
        self.limits = np.reshape([free_limits(domain, span) for domain in self._domains], (-1, 2)).T
        #: Which coordinates are logarithms, in which a long step is a leap.
        self.logarithmic = np.array([domain.low != -math.inf for domain in self._domains], dtype=bool)
        self._curved = [(int(j), self._domains[j]) for j in np.flatnonzero(self.logarithmic)]
        self._units = np.array([span**-domain.per_time for domain in self._domains])
        self._basis, self._tilt = np.eye(len(self.moving)), 0
        if isinstance(curve, MultiSigmoidal):
            open_ended = [j for j, i in enumerate(self.moving) if i and np.isinf(ends[j]).all()]
            if open_ended:
                self._basis[np.ix_(open_ended, open_ended)] = orthonormal(tuple(self.moving[j] for j in open_ended))
            if len(open_ended) == len(low) - 1 == len(self.moving) - 1:
                slopes = curve._outer_slopes(np.zeros(2), curve._first.from_free(np.array([-6.0, -5.0])))[0]
                self._tilt = round(math.log(slopes[1] / slopes[0]))

    def coordinates(self, points: Array) -> Array:
        """The coordinates of each row of ``points``, moved inside the limits."""
        values = points[:, self.moving]
        with np.errstate(all="ignore"):
            free = values / self._units
            for j, domain in self._curved:
                free[:, j] = domain.to_free(np.clip(values[:, j], domain.low, domain.high), self._span)
            free = np.clip(free, self.low, self.high)
            if self._tilt:
                free[:, 1:] *= np.exp(self._tilt * free[:, :1])
            return np.linalg.solve(self._basis, free.T).T if self.moving else free

    def expand(self, z: Array, bounded: bool = True) -> tuple[Array, Array]:
        """The points at the rows of ``z``, and their derivatives, with axes (point, coordinate, parameter)."""
        with np.errstate(all="ignore"):
            values = z @ self._basis.T * self._units
            slopes = np.tile(self._units, (len(z), 1))
            for j, domain in self._curved:
                values[:, j] = domain.from_free(z[:, j], self._span)
                slopes[:, j] = domain.free_slope(z[:, j], self._span)
            if self._tilt:
                # The scale comes from the rounded parameter, which is what the curve will divide by.
                scale = (values[:, :1] - self._domains[0].low) ** -float(self._tilt)
                values[:, 1:] *= scale
                slopes[:, 1:] *= scale
            jacobian = np.zeros((len(z), z.shape[1], len(self._natural_low)))
            jacobian[:, :, self.moving] = self._basis.T * slopes[:, None, :]
            if self._tilt:
                jacobian[:, 0, 1:] = -self._tilt * values[:, 1:]
        points = np.tile(self._natural_low, (len(z), 1))
        points[:, self.moving] = values
        if bounded:
            points = np.minimum(np.maximum(points, self._natural_low), self._natural_high)
        return points, jacobian
