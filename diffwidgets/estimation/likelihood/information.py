"""The Fisher information at an estimate, and what it leaves undetermined."""

from __future__ import annotations

import numpy as np

from ..._clock import Array
from .problem import Problem

#: An eigenvalue of the information, scaled to a unit diagonal, below which it is rounding error.
_SINGULAR = 1e-13


class Information:
    """The inverse of the Fisher information, worked out in the chart's coordinates and log σ.

    With g the gradient of L(t) − L(s) and v = σ², I(θ,θ) = Σggᵀ/(vΔ), I(θ,v) = −Σg/(2v) and
    I(v,v) = n/(2v²) + ΣΔ/(4v) (Román-Román, Serrano-Pérez and Torres-Ruiz).
    """

    def __init__(self, problem: Problem, point: Array, sigma: float) -> None:
        self._problem, self._sigma = problem, sigma
        self._z = problem.chart.coordinates(point[None])[0]
        jacobian = problem.chart.expand(self._z[None])[1][0]
        data, size = problem.data, len(self._z)
        with np.errstate(all="ignore"):
            slopes = jacobian @ problem.slopes(point[None])[0]
            matrix = np.zeros((size + 1, size + 1))
            matrix[:size, :size] = (slopes * data.weight) @ slopes.T / sigma**2
            if "sigma" not in problem.fixed:
                matrix[size, :size] = matrix[:size, size] = -slopes @ data.count
            matrix[size, size] = 2 * data.n + sigma**2 * data.duration
        matrix = np.nan_to_num(matrix, posinf=0.0, neginf=0.0)[: problem.size, : problem.size]
        scale = np.sqrt(np.diag(matrix))
        scale = np.where(scale > 1e-100, scale, 1.0)
        sizes, axes = np.linalg.eigh(matrix / scale[:, None] / scale)
        known = sizes > _SINGULAR
        directions = np.zeros((size + 1, problem.size))
        directions[: problem.size] = axes / scale[:, None]
        #: Independent moves of one standard error each, as columns.
        self.spread = directions[:, known] / np.sqrt(sizes[known])
        #: Moves that the data cannot see, as columns.
        self.blind = directions[:, ~known] / np.abs(directions[:, ~known]).max(axis=0, initial=0.0)

        natural = np.zeros((len(point) + 1, size + 1))
        natural[:-1, :size], natural[-1, size] = jacobian.T, sigma
        #: A factor of the covariance of the natural parameters and σ, leaving out the blind moves.
        self.root = natural @ self.spread
        loading = np.zeros((size + 1, int((~known).sum())))
        loading[: problem.size] = np.where(np.abs(axes[:, ~known]) > 1e-4, self.blind[: problem.size], 0.0)
        #: Which of the natural parameters and σ a blind move changes.
        self.undetermined = (natural @ loading != 0).any(axis=1)

    def covariance(self) -> Array:
        """0 for a fixed parameter; for an undetermined one, an infinite variance and NaN covariances."""
        with np.errstate(over="ignore"):
            cov = self.root @ self.root.T
        cov[self.undetermined, :] = cov[:, self.undetermined] = np.nan
        cov[self.undetermined, self.undetermined] = np.inf
        return cov

    def moved(self, move: Array) -> tuple[Array, float]:
        """The curve's parameters and σ after a move, such as a multiple of a column of `spread`."""
        chart = self._problem.chart
        z = np.clip(self._z + move[:-1], chart.limits[0], chart.limits[1])
        return chart.expand(z[None], bounded=False)[0][0], self._sigma * float(np.exp(move[-1]))

    def short(self, move: Array) -> float:
        """A multiple of ``move`` that is short enough for a numerical derivative."""
        logarithmic = np.append(self._problem.chart.logarithmic, True)
        reach = np.where(logarithmic, 1.0, np.abs(np.append(self._z, 0.0)) + 1e-3 * np.abs(self._z).max(initial=0))
        return float(min(1e-2, 1e-3 / np.max(np.abs(move) / np.where(reach > 0, reach, 1.0))))
