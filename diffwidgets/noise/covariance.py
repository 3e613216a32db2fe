"""The covariance of a path's logs, held in a form whose size grows only linearly with the number of times."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_banded

from .._clock import Array

#: Up to this many times, whole matrices are quicker than recursions over time.
MOST_DENSE_TIMES = 500
#: Below this length of a step over the memory, the closed forms lose their digits and their series take over.
_SHORT_STEP = 1e-4


@dataclass(frozen=True, eq=False)
class GrowthNoise:
    """The integral of the noise in growth, from time 0 to each of ``u``. Step i leads into time i.

    A step is the sum of an independent part, and of the means over the step of some Ornstein-Uhlenbeck processes
    with unit variance, each times its weight in ``spells``.
    """

    u: Array
    step_variance: Array
    #: One row for each process.
    spells: Array
    memory: float

    @cached_property
    def relative_duration(self) -> Array:
        return np.diff(self.u, prepend=0.0) / self.memory

    @cached_property
    def decay(self) -> Array:
        """The correlation of a process at the two ends of each step."""
        return np.exp(-self.relative_duration)

    @cached_property
    def edge(self) -> Array:
        """The covariance of a process at either end of a step with its mean over the step."""
        x = self.relative_duration
        return np.where(x > 0, -np.expm1(-x) / np.where(x > 0, x, 1.0), 1.0)

    @cached_property
    def within(self) -> Array:
        """The variance of the mean of a process over each step."""
        x = self.relative_duration
        return np.where(x < _SHORT_STEP, 1 - x / 3 + x**2 / 12, 2 * (1 - self.edge) / np.maximum(x, _SHORT_STEP))

    @cached_property
    def _separation(self) -> Array:
        """The time between each two steps, over the memory."""
        begins = np.concatenate([[0.0], self.u[:-1]])
        ahead = begins[:, None] - self.u
        return np.maximum(np.maximum(ahead, ahead.T), 0.0) / self.memory

    @cached_property
    def spell_covariance(self) -> Array:
        """The covariance of the means of one process over each two steps."""
        matrix = np.exp(-self._separation) * np.outer(self.edge, self.edge)
        np.fill_diagonal(matrix, self.within)
        return matrix

    @cached_property
    def spell_covariance_slope(self) -> Array:
        """The derivative of `spell_covariance` in the log of the memory."""
        edge_slope = 1 - self.decay / self.edge
        matrix = self.spell_covariance * (self._separation + edge_slope[:, None] + edge_slope)
        np.fill_diagonal(matrix, 2 * (self.within - self.edge))
        return matrix

    @cached_property
    def matrix(self) -> Array:
        steps = self.spell_covariance * (self.spells.T @ self.spells) + np.diag(self.step_variance)
        return steps.cumsum(axis=0).cumsum(axis=1)

    @cached_property
    def variance(self) -> Array:
        """The diagonal of `matrix`."""
        ends = (self.spells * self.edge).T
        with_earlier = np.sum(ends * self._carried(ends), axis=1)
        return np.cumsum(self._own_step_variance + 2 * with_earlier)

    def times(self, columns: Array) -> Array:
        """`matrix` @ ``columns``."""
        if self.u.size <= MOST_DENSE_TIMES:
            return self.matrix @ columns
        later = columns[::-1].cumsum(axis=0)[::-1]
        steps = self._own_step_variance[:, None] * later
        for ends in (self.spells * self.edge)[:, :, None]:
            steps += ends * (self._carried(ends * later) + self._carried(ends * later, backwards=True))
        return steps.cumsum(axis=0)

    @property
    def _own_step_variance(self) -> Array:
        return self.step_variance + self.within * np.sum(self.spells**2, axis=0)

    def _carried(self, columns: Array, backwards: bool = False) -> Array:
        """For each step, the sum of the rows of all earlier steps, each decayed over the time between."""
        if columns.size == 0:
            return columns
        order = slice(None, None, -1 if backwards else 1)
        bands = np.array([np.ones(self.u.size), -self.decay[order]])
        inflow = np.vstack([np.zeros_like(columns[:1]), columns[order][:-1]])
        return solve_banded((1, 0), bands, inflow, check_finite=False)[order]


@dataclass(frozen=True, eq=False)
class Covariance:
    """``weight`` times the growth noise, plus effects with the rows of ``loadings``, plus independent errors."""

    growth: GrowthNoise
    weight: float
    loadings: Array
    error: Array

    @cached_property
    def matrix(self) -> Array:
        return self.weight * self.growth.matrix + self.loadings.T @ self.loadings + np.diag(self.error)

    def true_variance(self) -> Array:
        """The diagonal, without the errors."""
        return self.weight * self.growth.variance + np.sum(self.loadings**2, axis=0)

    def times(self, columns: Array) -> Array:
        """`matrix` @ ``columns``."""
        effects = self.loadings.T @ (self.loadings @ columns)
        return self.weight * self.growth.times(columns) + effects + self.error[:, None] * columns

    def true_columns(self, positions: NDArray[np.intp]) -> Array:
        """Some columns of the matrix, without the errors."""
        unit = np.zeros((self.error.size, positions.size))
        unit[positions, np.arange(positions.size)] = 1.0
        return self.weight * self.growth.times(unit) + self.loadings.T @ self.loadings[:, positions]

    def with_loadings(self, more: Array) -> Covariance:
        return Covariance(self.growth, self.weight, np.vstack([self.loadings, more]), self.error)

    def plus(self, other: Covariance, factor: float) -> Covariance:
        """This plus ``factor`` times ``other``, which has the same growth noise."""
        loadings = np.vstack([self.loadings, np.sqrt(factor) * other.loadings])
        return Covariance(self.growth, self.weight + factor * other.weight, loadings, self.error + factor * other.error)
