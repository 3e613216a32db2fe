"""The future of each path under the composite noise, given its whole history and the other paths."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial

import numpy as np
from scipy.special import chdtri, ndtri

from ..._clock import Array
from ...processes.law import quiet_exp
from ..fitting.composite.solution import CompositeSolution
from ..likelihood.totals import is_running_total
from ..likelihood.transitions import Index
from .law import Futures, PredictiveLaw, Readings

#: Brownian bridges need a positive scale.
_NO_BRIDGE = 1e-12
#: A total's growth is skewed at most like a lognormal law with this deviation of its log. On real totals that leaves
#: about as many readings above a band as below it. The upper tail is stretched at most by `_MOST_STRETCH`.
_MOST_SKEW = 0.5
_MOST_STRETCH = 4.0
#: The first few coordinates of a draw, which settle the most, are spread evenly by the roots of these primes.
_PRIMES = np.array([2, 3, 5, 7, 11, 13, 17, 19])
_LEAST_UNIFORM = 1e-12
#: So many evenly spread quantiles give a chance to a thousandth.
_CURVES = 1000


class CompositeForecast(PredictiveLaw):
    """Student's t on the log scale, except for running totals: no future of those falls, and their law is skewed."""

    def __init__(self, solution: CompositeSolution) -> None:
        super().__init__(solution.paths)
        self._average = solution.average
        self._is_total = is_running_total(self.paths)

    def readings(self, columns: Index, u: Array, shares: Sequence[float]) -> Readings:
        quantiles, mean = self._logs(columns, u, np.array(shares))
        floor = self.last_values[columns, None] if self._is_total else np.zeros((1, 1))  # Against rounding in the log.
        return Readings(np.fmax(quiet_exp(quantiles), floor[..., None]), np.fmax(quiet_exp(mean), floor), 0.0)

    def _logs(self, columns: Index, u: Array, shares: Array) -> tuple[Array, Array]:
        """The logs of the quantiles and of the mean, in the shapes of `Readings`."""
        start = self.paths.record.elapsed[self.last_rows[columns[0]]]
        if self._is_total and u[0] > start:  # A total's skew depends on the variance at its last reading.
            quantiles, mean = self._logs(columns, np.r_[start, u], shares)
            return quantiles[:, 1:], mean[:, 1:]
        quantiles = np.empty((columns.size, u.size, shares.size))
        mean = np.empty((columns.size, u.size))
        last = np.log(self.last_values[columns, None])
        for positions in self._average.alike(columns):
            law = self._average.observed_paths(columns[positions], u)
            variance = law.variance + law.error
            scale = np.sqrt(variance)[:, None]
            errors = scale * law.deviate(shares)
            if self._is_total:
                skewed = _skewed(errors, (law.mean.T - last[positions])[..., None], scale)
                # Only the growth to come is skewed. The rest of the variance is the error of reading.
                to_come = np.maximum(1 - variance[0] / variance, 0.0)[:, None]
                errors = errors + to_come * (skewed - errors)
            quantiles[positions] = law.mean.T[..., None] + errors
            mean[positions] = law.mean.T + variance / 2
        if self._is_total:
            quantiles = np.maximum.accumulate(np.fmax(quantiles, last[..., None]), axis=1)
            mean = np.maximum.accumulate(np.fmax(mean, last), axis=1)
        return quantiles, mean

    def log_growth(self, column: int, u: Array) -> Array:
        start = self.paths.record.elapsed[self.last_rows[column]]
        curve = self._average.leader.continued
        return curve.log_growth(u) - curve.log_growth(start)

    def sampler(self, u: Array, count: int, rng: np.random.Generator) -> Callable[[int], Futures]:
        if self._is_total:
            return partial(self._quantile_curves, u)
        uniforms = _even_uniforms(u.size + 1, count, rng)  # The first coordinate is the scale of Student's t.
        freedom = self._average.freedom
        scale = np.sqrt(freedom / chdtri(freedom, uniforms[0]))
        normals = ndtri(uniforms[1:]) * scale
        groups = self._average.alike(np.arange(len(self.paths.names)))
        group_of = {int(column): number for number, group in enumerate(groups) for column in group}

        @lru_cache(maxsize=1)
        def group_law(number: int) -> tuple[Array, Array, float]:
            law = self._average.observed_paths(groups[number], u, joint=True)
            roughness = (law.roughness[-1] - law.roughness[0]) / (u[-1] - u[0])
            return law.mean, law.root() @ normals, float(np.sqrt(max(roughness, _NO_BRIDGE**2)))

        def futures(column: int) -> Futures:
            means, errors, roughness = group_law(group_of[column])
            return Futures(
                means[:, np.searchsorted(groups[group_of[column]], column), None] + errors, roughness * scale
            )

        return futures

    def _quantile_curves(self, u: Array, column: int) -> Futures:
        """A total has passed a level exactly if it lies above it, so the curves of its band serve as its futures."""
        shares = (np.arange(_CURVES) + 0.5) / _CURVES
        logs = self._logs(np.array([column]), u, shares)[0][0]
        logs[0] = np.log(self.last_values[column])
        return Futures(logs, np.full(_CURVES, _NO_BRIDGE))


def _skewed(errors: Array, growth: Array, scale: Array) -> Array:
    """Symmetric errors of a total's log, as those of a growth that cannot be negative but may pick up again.

    If the growth to come is lognormal, with median m and a deviation of about s, an error e becomes m (exp(e/m) − 1).
    That changes little where s is small against m. Where it is not, s/`_MOST_SKEW` added to m holds the skew.
    """
    unit = np.maximum(growth, 0.0) + scale / _MOST_SKEW + np.finfo(float).tiny
    curved = np.minimum(errors, unit * math.log(_MOST_STRETCH))
    return np.asarray(unit * np.expm1(curved / unit) + _MOST_STRETCH * (errors - curved))


def _even_uniforms(coordinates: int, count: int, rng: np.random.Generator) -> Array:
    """Richtmyer's points with a random shift. Sobol's would do as well, but scipy.stats is slow to load."""
    uniforms = rng.random((coordinates, count))
    roots = np.sqrt(_PRIMES[:coordinates, None])
    uniforms[: roots.size] = (uniforms[: roots.size, :1] + roots * np.arange(count)) % 1
    return np.clip(uniforms, _LEAST_UNIFORM, 1 - _LEAST_UNIFORM)
