"""The objective under the papers' noise."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Self

import numpy as np

from ..._clock import Array
from ...curves import Curve
from ...noise import brownian
from ...noise.brownian import SIGMA
from .problem import Problem
from .transitions import Transitions

#: Steps in a pooled problem: enough to follow any curve that is fitted, and few enough to stay in the cache.
_POOLED_CELLS = 400
#: Sums over a long series are taken in blocks of this many pairs of times, which stay in the processor's cache.
_PAIRS_AT_ONCE = 8000


class BrownianProblem(Problem):
    """The log-likelihood given each path's first value. A point is the curve's parameters: σ is solved for."""

    solved = (SIGMA,)

    @staticmethod
    def for_curve_of(problem: Problem) -> BrownianProblem:
        """The curve and data of any problem under this noise, for which the papers' starts and bounds are made."""
        if isinstance(problem, BrownianProblem):
            return problem
        return BrownianProblem(problem.curve, problem.data, problem.fixed, problem.bounds, problem.start)

    def varied(
        self, *, curve: Curve | None = None, fixed: Mapping[str, float] | None = None, data: Transitions | None = None
    ) -> Self:
        held = self.fixed | dict(fixed or {})
        return type(self)(curve or self.curve, data or self.data, held, self.bounds, self.start, self.tally)

    def pooled(self, most_pairs: int) -> Self:
        return self.varied(data=self.data.pooled(_POOLED_CELLS)) if len(self.data.step) > most_pairs else self

    def objective(self, points: Array, held: Mapping[str, Array] | None = None) -> Array:
        return self.measure(points, held[SIGMA.name] ** 2 if held else None)[0]

    def measure(self, points: Array, variance: Array | None = None) -> tuple[Array, Array, Array]:
        """For each row the log-likelihood, σ², and the mean error of each pair of times. Nothing is remembered."""
        data = self.data
        with np.errstate(all="ignore"):
            growth = self.curve.family.log_growth(data.u, *points.T[:, :, None])
            if growth.ndim == 1:  # A curve with no parameters.
                growth = np.tile(growth, (len(points), 1))
            errors = data.mean - data.across(growth)
            squares = data.squares(errors)
            if variance is None:
                low, high = self.range_of(SIGMA.name)
                best = brownian.best_variance(squares, data.n, data.duration)
                variance = np.minimum(np.maximum(best, max(low, 0) ** 2), high**2)
            total = errors @ data.count
            values = data.constant + brownian.log_likelihood(total, squares, variance, data.n, data.duration)
        return np.where(np.isfinite(values), values, -math.inf), variance, errors

    def sigma(self, point: Array) -> float:
        """The best σ for the curve at ``point``, or the fixed one."""
        if SIGMA.name in self.fixed:
            return self.fixed[SIGMA.name]
        return math.sqrt(self.measure(point[None])[1][0])

    def params(self, point: Array) -> dict[str, float]:
        return super().params(point) | {SIGMA.name: self.sigma(point)}

    def slopes(self, points: Array) -> Array:
        """The gradient of L(t) − L(s) in natural units, with axes (point, parameter, pair of times)."""
        slopes = np.empty((len(points), len(self.names), len(self.data.step)))
        with np.errstate(all="ignore"):
            for i, column in enumerate(self.curve.family.gradient(self.data.u, *points.T[:, :, None])):
                slopes[:, i] = self.data.across(column)
        return slopes

    def derivatives(self, points: Array, jacobian: Array) -> tuple[Array, Array, Array]:
        data = self.data
        values, variance, errors = self.measure(points)
        natural_slopes = self.slopes(points)
        count, size, _ = jacobian.shape
        gradient = np.zeros((count, size))
        information = np.zeros((count, size, size))
        for first in range(0, len(data.step), _PAIRS_AT_ONCE):
            pairs = slice(first, first + _PAIRS_AT_ONCE)
            slopes = jacobian @ natural_slopes[:, :, pairs]
            weight = data.weight[pairs]
            score = errors[:, pairs] * weight / variance[:, None] + data.count[pairs] / 2
            gradient += (slopes @ score[:, :, None])[:, :, 0]
            information += (slopes * weight) @ slopes.transpose(0, 2, 1)
        return values, gradient, information / variance[:, None, None]

    def information_root(self, values: Array) -> Array:
        """A row for the mean of each pair of times, and one for the variance of all steps.

        With g the gradient of L(t) − L(s), that gives I(θ,θ) = Σggᵀ/(σ²Δ), I(θ,σ) = −Σg/σ and I(σ,σ) = 2n/σ² + ΣΔ
        (Román-Román, Serrano-Pérez and Torres-Ruiz).
        """
        data = self.data
        point = values[:-1]
        sigma = values[-1]
        columns = np.zeros((len(point) + 1, len(data.step) + 1))
        with np.errstate(all="ignore"):
            np.multiply(self.slopes(point[None])[0], np.sqrt(data.weight) / sigma, out=columns[:-1, :-1])
        columns[-1, :-1] = -np.sqrt(data.count * data.step)
        columns[-1, -1] = math.sqrt(2 * data.n) / sigma
        return columns.T
