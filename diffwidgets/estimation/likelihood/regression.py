"""The composite objective with the noise's covariance held: generalised least squares for the curve alone."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping
from typing import Self

import numpy as np

from ..._clock import Array
from ...curves import Curve
from ...noise.composite import START
from ...noise.posterior import Posterior
from .composite import CompositeProblem
from .problem import Problem


class RegressionProblem(Problem):
    """A point is the curve's parameters, and the typical start is solved for. The covariance is that at ``pilot``.

    A whole population of curves is one array operation here, so this is what starts and random searches work on.
    At ``pilot`` it has the value of the ``joint`` problem.
    """

    solved = (START,)
    tolerance = CompositeProblem.tolerance

    def __init__(self, joint: CompositeProblem, pilot: Array, posterior: Posterior) -> None:
        # The data are a copy, so that a search's states do not rank this problem's values against the joint one's.
        super().__init__(joint.curve, copy.copy(joint.data), joint.fixed, joint.bounds, joint.start, joint.tally)
        self.joint = joint
        self._pilot = pilot
        self._posterior = posterior
        self._u = joint.sample.u
        self._whitener = posterior.average_factor.whiten(np.eye(self._u.size))
        self._level = self._whitener.sum(axis=1)
        pilot_mean = math.log(pilot[self.curve_size]) + self.curve.family.log_growth(self._u, *pilot[: self.curve_size])
        self._target = posterior.average + pilot_mean
        self.prior = joint.prior.of(range(len(self.coordinates.moving)))
        curve_prior = -np.sum(self.prior.standardised(self.coordinates.of(pilot[None, : self.curve_size])) ** 2) / 2
        at_pilot = posterior.log_likelihood + joint.constant + float(joint.log_prior(pilot[None])[0])
        self._constant = at_pilot - curve_prior + np.sum(posterior.innovations.average**2) / 2

    def varied(self, *, curve: Curve | None = None, fixed: Mapping[str, float] | None = None) -> Self:
        return type(self)(self.joint.varied(curve=curve, fixed=fixed), self._pilot, self._posterior)

    def objective(self, points: Array, held: Mapping[str, Array] | None = None) -> Array:
        residuals = self._residuals(points, np.log(held[START.name]) if held else None)[0]
        return self._values(points, residuals)

    def derivatives(self, points: Array, jacobian: Array) -> tuple[Array, Array, Array]:
        residuals = self._residuals(points)[0]
        slopes = jacobian @ np.array([self._slopes(point) for point in points])
        if START.name not in self.fixed:
            slopes -= (slopes @ self._level)[:, :, None] * self._level / (self._level @ self._level)
        gradient = (slopes @ residuals[:, :, None])[:, :, 0]
        gradient -= self.prior.standardised(self.coordinates.of(points)) / self.prior.sd
        information = slopes @ slopes.transpose(0, 2, 1) + np.diag(self.prior.sd**-2.0)
        return self._values(points, residuals), gradient, information

    def information_root(self, point: Array) -> Array:
        return np.vstack([self._slopes(point), self._level / self.params(point)[START.name]]).T

    def params(self, point: Array) -> dict[str, float]:
        with np.errstate(over="ignore"):
            return super().params(point) | {START.name: float(np.exp(self._residuals(point[None])[1][0]))}

    def joint_point(self, point: Array) -> Array:
        """The point of the joint problem with this curve, its best start, and the pilot's sizes of noise."""
        return self.joint.allowed(np.array([*self.params(point).values(), *self._pilot[self.curve_size + 1 :]]))

    def _residuals(self, points: Array, log_start: Array | None = None) -> tuple[Array, Array]:
        """The whitened residuals of each curve, and the log of its start."""
        with np.errstate(all="ignore"):
            growth = self.curve.family.log_growth(self._u, *points.T[:, :, None]) + np.zeros((len(points), 1))
            residuals = (self._target - growth) @ self._whitener.T
            if log_start is None:
                lowest, highest = np.log(np.maximum(self.range_of(START.name), 0.0))
                log_start = np.clip(residuals @ self._level / (self._level @ self._level), lowest, highest)
            return residuals - log_start[:, None] * self._level, log_start

    def _values(self, points: Array, residuals: Array) -> Array:
        with np.errstate(all="ignore"):
            standardised = self.prior.standardised(self.coordinates.of(points))
            values = self._constant - (np.sum(residuals**2, axis=1) + np.sum(standardised**2, axis=1)) / 2
        return np.where(np.isfinite(values), values, -math.inf)

    def _slopes(self, point: Array) -> Array:
        return self.joint.growth_gradient(point, self._u) @ self._whitener.T
