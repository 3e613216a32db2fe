"""Confidence intervals for the parameters: Wald and profile likelihood, and those of the first values."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import chdtri, stdtrit

from ..._clock import Array
from ..likelihood.coordinates import free_range
from ..likelihood.problem import Problem
from ..search.local import polish
from ..search.starts import inside
from .estimate import Estimate

#: The first stride in a logarithmic coordinate is at most this, so that each climb starts near its maximum.
_LONGEST_FIRST_STRIDE = 0.5
#: Strides grow by half each time, so the last is 10⁵ times the first.
_STRIDE_GROWTH = 1.5
_MOST_STRIDES = 30
#: An end is found to this share of the stride that holds it.
_END_TOLERANCE = 1e-4
#: A profile that changes by less than `_LEVEL` over a stride longer than `_LONG_STRIDE`, in logs, has levelled off.
_LEVEL = 1e-3
_LONG_STRIDE = 2.0
#: Where the curve is not defined, the root of the deviance is given this value, since the root finder needs a number.
_LARGEST_ROOT = 1e3


def wald(estimate: Estimate, problem: Problem, level: float) -> Array:
    """Symmetric in each parameter's free coordinate, and within the user's bounds."""
    margins = estimate.critical_value(level) * np.array([-1.0, 1.0])
    ends = []
    for domain, free, error in estimate.free_errors():
        with np.errstate(all="ignore"):
            pair = np.sort(domain.from_free(free + margins * error, estimate.span))
        ends.append(np.clip(pair, *problem.range_of(domain.name)))
    return np.array(ends)


def profile(estimate: Estimate, problem: Problem, level: float) -> Array:
    """Where the objective, maximised over the other parameters, has first fallen by χ²₁/2 on each side."""
    ends = np.full((len(estimate.names), 2), np.nan)
    for i, (domain, free, error) in enumerate(estimate.free_errors()):
        if domain.name not in estimate.fixed:
            ends[i] = sorted(_Profile(estimate, problem, i, free, level).end(side * error) for side in (-1, 1))
    return ends


class _Profile:
    """The profile of one parameter on one side of its estimate, in its free coordinate."""

    def __init__(self, estimate: Estimate, problem: Problem, index: int, centre: float, level: float) -> None:
        self._estimate = estimate
        self._problem = problem
        self._index = index
        self._domain = estimate.domains[index]
        self._centre = centre
        self._target = math.sqrt(chdtri(1, 1 - level))
        point = estimate.values[: len(problem.names)]
        self._maximum = float(problem.objective(point[None])[0])
        #: The best point at each value so far, from which the next climbs start.
        self._ridge = {centre: point}
        self._excesses = {centre: -self._target}

    def end(self, error: float) -> float:
        """Walk out along the ridge, on the side of the signed standard ``error``, until it has fallen far enough."""
        domain = self._domain
        rising = error > 0
        logarithmic = math.isfinite(domain.low)
        allowed = self._problem.range_of(domain.name)
        edge = free_range(domain, self._estimate.span, *allowed)[rising]
        longest = _LONGEST_FIRST_STRIDE if logarithmic else max(abs(self._centre), 1.0)
        stride = math.copysign(min(abs(error), longest), error)
        inner = self._centre
        for _ in range(_MOST_STRIDES):
            outer = min(inner + stride, edge) if rising else max(inner + stride, edge)
            if self._excess(outer) > 0:
                from scipy.optimize import brentq  # Slow to load, and a fit does not need it.

                return self._natural(brentq(self._excess, inner, outer, xtol=_END_TOLERANCE * abs(stride)))
            atypical = outer > domain.free_range[1] if rising else outer < domain.free_range[0]
            level = abs(stride) > _LONG_STRIDE and abs(self._excess(outer) - self._excess(inner)) < _LEVEL
            if outer == edge or (logarithmic and atypical and level):
                break
            inner = outer
            stride *= _STRIDE_GROWTH
        with np.errstate(all="ignore"):
            return float(np.clip(self._natural(math.copysign(math.inf, error)), *allowed))

    def _natural(self, free: float) -> float:
        return float(self._domain.from_free(free, self._estimate.span))

    def _excess(self, free: float) -> float:
        """The root of the deviance at ``free``, less its value at the end of the interval."""
        if free not in self._excesses:
            fixed = {self._domain.name: self._natural(free)}
            held = self._problem.varied(fixed=fixed)
            held.evaluate(inside(held, self._starts(free)))
            point, value = polish(self._problem, held.best, fixed)
            root = min(math.sqrt(2 * max(self._maximum - value, 0.0)), _LARGEST_ROOT)
            self._excesses[free] = root - self._target
            if root < 2 * self._target:  # Points far down the slope would mislead the next climbs.
                self._ridge[free] = point
        return self._excesses[free]

    def _starts(self, free: float) -> Array:
        """The nearest point of the ridge, and the ridge extrapolated to ``free``: at first, by the covariance."""
        nearest = sorted(self._ridge, key=lambda other: abs(other - free))[:2]
        start = self._ridge[nearest[0]]
        if len(nearest) == 2:
            shift = (self._ridge[nearest[1]] - start) * (free - nearest[0]) / (nearest[1] - nearest[0])
        else:
            root = self._estimate.covariance.root
            covariances = root @ root[self._index]
            change = self._natural(free) - self._estimate.values[self._index]
            shift = covariances[: len(start)] * change / (covariances[self._index] or math.inf)
        return np.array([start, start + shift])


def lognormal_estimates(values: Array) -> tuple[float, float]:
    """The median of a lognormal sample and the standard deviation of its log, by maximum likelihood."""
    if np.ptp(values) == 0:
        return float(values[0]), 0.0
    logs = np.log(values)
    return math.exp(logs.mean()), float(logs.std())


def initial(values: Array, level: float) -> Array:
    """Exact intervals for the median of a lognormal sample, and for the standard deviation of its log."""
    freedom = len(values) - 1
    if freedom == 0:
        return np.full((2, 2), np.nan)
    if np.ptp(values) == 0:
        return np.array([[values[0]] * 2, [0.0] * 2])
    logs = np.log(values)
    tails = np.array([1 - level, 1 + level]) / 2
    spread = logs.std(ddof=1)
    median = np.exp(logs.mean() + stdtrit(freedom, tails) * spread / math.sqrt(len(values)))
    return np.array([median, spread * np.sqrt(freedom / chdtri(freedom, tails))])
