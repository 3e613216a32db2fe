"""Well-conditioned coordinates for local search, which are the same in every unit of time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..._clock import Array
from ...curves import Curve, Domain
from ...curves.multi.base import MultiSigmoidal

#: The free coordinates that are tried for limits. Beyond e^±100, a family is its limiting curve to all digits.
_FREE_GRID = np.linspace(-100.0, 100.0, 801)
#: Neighbouring floats of a parameter must be closer than this in its free coordinate, or differences are noise.
_COARSEST_SPACING = 1e-5
#: The information holds squares of parameters, which must not underflow.
_SMALLEST_VALUE = 1e-140
#: Two free coordinates far enough along a multi-sigmoidal ridge for its slope to have settled, one unit apart.
_RIDGE_PROBES = np.array([-6.0, -5.0])


@lru_cache(maxsize=256)
def free_limits(domain: Domain, span: float) -> tuple[float, float]:
    """The range of the free coordinate within which a float can still hold the parameter."""
    if domain.low == -math.inf:
        return -math.inf, math.inf
    with np.errstate(all="ignore"):
        values = domain.from_free(_FREE_GRID, span)
        spacing = np.spacing(values) / np.abs(domain.free_slope(_FREE_GRID, span))
    in_domain = (values > domain.low) & (values < domain.high)
    held = _FREE_GRID[in_domain & (spacing < _COARSEST_SPACING) & (np.abs(values) > _SMALLEST_VALUE)]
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
    intervals = 100
    grid = np.linspace(0, 1, intervals + 1)
    return np.linalg.inv(np.linalg.qr(grid[:, None] ** np.array(powers) / math.sqrt(intervals), mode="r"))


class Coordinates:
    """Coordinates z for those of ``domains`` that move, between the natural values ``low`` and ``high``.

    They are the free coordinates of the domains, but for two changes to the polynomial of ``curve``, whose parameters
    come first. Coefficients with no bounds are taken in an orthonormal basis. And where the curve tends to a simpler
    one along a curved ridge (α → ∞ with αβ constant; η → 1 with β/(η − 1) constant), they are scaled by a power of
    the first parameter, so that the ridge is straight.
    """

    def __init__(self, curve: Curve, domains: Sequence[Domain], span: float, low: Array, high: Array) -> None:
        self.span = span
        self._natural_low = low
        self._natural_high = high
        self.moving = [int(i) for i in np.flatnonzero(low < high)]
        self._domains = [domains[i] for i in self.moving]
        ends = np.array([free_range(domains[i], span, low[i], high[i]) for i in self.moving]).reshape(-1, 2)
        self.low = ends[:, 0]
        self.high = ends[:, 1]
        #: The lowest and highest coordinates that the domains allow, whatever the bounds.
        self.limits = np.reshape([free_limits(domain, span) for domain in self._domains], (-1, 2)).T
        #: Which coordinates are logarithms, in which a long step changes the parameter many times over.
        self.logarithmic = np.array([domain.low != -math.inf for domain in self._domains], dtype=bool)
        # A noise has many plain positive parameters, which are quicker to transform together.
        is_positive = [type(each) is Domain and (each.low, each.high) == (0, math.inf) for each in self._domains]
        self._positive = np.flatnonzero(is_positive)
        self._nonlinear = [(int(j), self._domains[j]) for j in np.flatnonzero(self.logarithmic) if not is_positive[j]]
        self._spans = np.array([float(span) ** self._domains[j].per_time for j in self._positive])
        self._units = np.array([span**-domain.per_time for domain in self._domains])
        self._basis = np.eye(len(self.moving))
        self._ridge_power = 0
        curve_size = len(curve.family.domains)
        self._coefficients = slice(1, curve_size)
        if isinstance(curve, MultiSigmoidal):
            unbounded = [j for j, i in enumerate(self.moving) if 0 < i < curve_size and np.isinf(ends[j]).all()]
            if unbounded:
                self._basis[np.ix_(unbounded, unbounded)] = orthonormal(tuple(self.moving[j] for j in unbounded))
            if len(unbounded) == curve_size - 1 and self.moving[0] == 0:
                slopes = curve.family.outer_slopes(np.zeros(2), curve.family.first.from_free(_RIDGE_PROBES))[0]
                self._ridge_power = round(math.log(slopes[1] / slopes[0]))

    def of(self, points: Array) -> Array:
        """The coordinates of each row of ``points``, moved inside the limits."""
        values = points[:, self.moving]
        with np.errstate(all="ignore"):
            free = values / self._units
            free[:, self._positive] = np.log(np.maximum(values[:, self._positive], 0.0) * self._spans)
            for j, domain in self._nonlinear:
                free[:, j] = domain.to_free(np.clip(values[:, j], domain.low, domain.high), self.span)
            free = np.clip(free, self.low, self.high)
            if self._ridge_power:
                free[:, self._coefficients] *= np.exp(self._ridge_power * free[:, :1])
            return np.linalg.solve(self._basis, free.T).T if self.moving else free

    def expand(self, z: Array, bounded: bool = True) -> tuple[Array, Array]:
        """The points at the rows of ``z``, and their derivatives, with axes (point, coordinate, parameter)."""
        with np.errstate(all="ignore"):
            values = z @ self._basis.T * self._units
            slopes = np.empty(z.shape)
            slopes[:] = self._units
            values[:, self._positive] = np.exp(z[:, self._positive]) / self._spans
            slopes[:, self._positive] = values[:, self._positive]
            for j, domain in self._nonlinear:
                values[:, j] = domain.from_free(z[:, j], self.span)
                slopes[:, j] = domain.free_slope(z[:, j], self.span)
            if self._ridge_power:
                # The scale comes from the rounded parameter, which is what the curve will divide by.
                scale = (values[:, :1] - self._domains[0].low) ** -float(self._ridge_power)
                values[:, self._coefficients] *= scale
                slopes[:, self._coefficients] *= scale
            jacobian = np.zeros((len(z), z.shape[1], len(self._natural_low)))
            jacobian[:, :, self.moving] = self._basis.T * slopes[:, None, :]
            if self._ridge_power:
                jacobian[:, 0, self._coefficients] = -self._ridge_power * values[:, self._coefficients]
        points = np.empty((len(z), len(self._natural_low)))
        points[:] = self._natural_low
        points[:, self.moving] = values
        if bounded:
            points = np.minimum(np.maximum(points, self._natural_low), self._natural_high)
        return points, jacobian
