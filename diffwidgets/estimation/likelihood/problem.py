"""One likelihood to maximise: a family of curves, the data, and what the user fixed or bounded."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._clock import Array
from ...curves import Curve
from .coordinates import Chart
from .transitions import Transitions

Bounds = Mapping[str, tuple[float, float]]
#: Candidates are evaluated in blocks of about this many numbers, which stay in the processor's cache.
_BLOCK = 30_000


@dataclass
class Tally:
    """Evaluations of the likelihood so far. A gradient counts as one more for each parameter."""

    evaluations: int = 0


class Problem:
    """The log-likelihood as a function of the curve's parameters, with σ at its best value for each curve.

    A *point* lists all of the curve's parameters in natural units, fixed ones included; several points are the
    rows of an array. The problem remembers the best point that it has evaluated, so a search only has to evaluate.
    """

    def __init__(
        self,
        curve: Curve,
        data: Transitions,
        fixed: Mapping[str, float] | None = None,
        bounds: Bounds | None = None,
        start: Mapping[str, float] | None = None,
        tally: Tally | None = None,
    ) -> None:
        self.curve, self.data, self.tally = curve, data, tally or Tally()
        self.names = [domain.name for domain in curve._domains]
        self.fixed, self.bounds, self.start = dict(fixed or {}), dict(bounds or {}), dict(start or {})
        #: The positions of the parameters that are estimated.
        self.moving = [i for i, name in enumerate(self.names) if name not in self.fixed]
        #: How many parameters are estimated, σ included.
        self.size = len(self.moving) + ("sigma" not in self.fixed)
        ends = np.array([self.range_of(name) for name in self.names]).reshape(-1, 2)
        self.low, self.high = ends[:, 0], ends[:, 1]
        self.best: Array = self.allowed(np.array(curve._values, dtype=float))
        self.best_value = -math.inf

    def range_of(self, name: str) -> tuple[float, float]:
        """What the user allows for one parameter."""
        return (self.fixed[name],) * 2 if name in self.fixed else self.bounds.get(name, (-math.inf, math.inf))

    def varied(
        self, *, curve: Curve | None = None, data: Transitions | None = None, fixed: Mapping[str, float] | None = None
    ) -> Problem:
        """A fresh problem with another curve, other data or more parameters fixed. It adds to the same tally."""
        held = self.fixed | dict(fixed or {})
        return Problem(curve or self.curve, data or self.data, held, self.bounds, self.start, self.tally)

    def allowed(self, points: Array) -> Array:
        """``points`` with the fixed values put in, and moved inside the bounds."""
        return np.minimum(np.maximum(points, self.low), self.high)

    def lifted(self, points: Array, source: Problem) -> Array:
        """Points of a problem of lower degree as points of this one: the further coefficients are 0."""
        padding = np.zeros((*points.shape[:-1], len(self.names) - len(source.names)))
        return self.allowed(np.concatenate([points, padding], axis=-1))

    @cached_property
    def chart(self) -> Chart:
        return Chart(self.curve, self.data.span, self.low, self.high)

    def evaluate(self, points: Array) -> Array:
        """The log-likelihood of each row of ``points``; −∞ where the curve is not defined."""
        points = np.atleast_2d(points)
        rows = max(_BLOCK // len(self.data.step), 1)
        values = np.concatenate([self.measure(points[i : i + rows])[0] for i in range(0, len(points), rows)])
        self._note(points, values, 1)
        return values

    def measure(self, points: Array, variance: Array | None = None) -> tuple[Array, Array, Array]:
        """For each row the log-likelihood, σ², and the mean error of each pair of times. Nothing is remembered."""
        data = self.data
        with np.errstate(all="ignore"):
            growth = self.curve._log_growth(data.u, *points.T[:, :, None])
            errors = data.mean - data.across(growth if growth.ndim == 2 else np.tile(growth, (len(points), 1)))
            squares = data.scatter + errors**2 @ data.weight
            if variance is None:
                low, high = self.range_of("sigma")
                variance = np.minimum(np.maximum(data.best_variance(squares), max(low, 0) ** 2), high**2)
            values = data.log_likelihood(errors, squares, variance)
        return np.where(np.isfinite(values), values, -math.inf), variance, errors

    def sigma(self, point: Array) -> float:
        return float(np.sqrt(self.measure(point[None])[1][0]))

    def slopes(self, points: Array) -> Array:
        """The gradient of L(t) − L(s) in natural units, with axes (point, parameter, pair of times)."""
        slopes = np.empty((len(points), len(self.names), len(self.data.step)))
        with np.errstate(all="ignore"):
            for i, column in enumerate(self.curve._gradient(self.data.u, *points.T[:, :, None])):
                slopes[:, i] = self.data.across(column)
        return slopes

    def linearise(self, z: Array) -> tuple[Array, Array, Array]:
        """At each row of `chart` coordinates: the log-likelihood, its gradient, and the Fisher information."""
        data = self.data
        points, jacobian = self.chart.expand(z)
        values, variance, errors = self.measure(points)
        with np.errstate(all="ignore"):
            slopes = jacobian @ self.slopes(points)
            pull = errors * data.weight / variance[:, None] + data.count / 2
            gradient = (slopes @ pull[:, :, None])[:, :, 0]
            information = (slopes * data.weight) @ slopes.transpose(0, 2, 1) / variance[:, None, None]
            broken = ~np.isfinite(information.sum(axis=(1, 2)) + gradient.sum(axis=1))
        self._note(points, values, 1 + z.shape[1])
        gradient[broken], information[broken], values[broken] = 0.0, 0.0, -math.inf
        return values, gradient, information

    def _note(self, points: Array, values: Array, cost: int) -> None:
        self.tally.evaluations += cost * len(values)
        top = values.argmax()
        if values[top] > self.best_value:
            self.best, self.best_value = points[top].copy(), float(values[top])


class Step(NamedTuple):
    """What a search yields: where it is now, and how far along it is, from 0 to 1."""

    problem: Problem
    point: Array
    value: float
    progress: float
    temperature: float | None = None
    acceptance: float | None = None
