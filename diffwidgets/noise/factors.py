"""Cholesky factors of a path's covariance: whole matrices for short records, and a Kalman filter for long ones."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from .._clock import Array
from .covariance import MOST_DENSE_TIMES, Covariance


class Factor(ABC):
    """K = LL′, with L lower triangular."""

    #: log det K.
    log_determinant: float

    @abstractmethod
    def whiten(self, columns: Array) -> Array:
        """L⁻¹ ``columns``: each value's error of prediction from those before it, in standard deviations."""

    @abstractmethod
    def solve(self, columns: Array) -> Array:
        """K⁻¹ ``columns``."""

    @abstractmethod
    def inverse(self) -> Array:
        """K⁻¹."""


def factorise(covariance: Covariance) -> Factor:
    if covariance.error.size <= MOST_DENSE_TIMES:
        return DenseFactor(covariance.matrix)
    return KalmanFactor(covariance)


class DenseFactor(Factor):
    """The factor of a matrix. An infinite ``extra`` variance is a gap, whose row of every result is 0."""

    def __init__(self, matrix: Array, extra: Array | None = None) -> None:
        if extra is not None:
            seen = np.isfinite(extra)
            matrix = matrix * (seen[:, None] & seen)
            matrix.flat[:: seen.size + 1] += np.where(seen, extra, 1.0)
        lower, failed = lapack.dpotrf(matrix, lower=True)
        self.log_determinant = 2 * float(np.log(lower.diagonal()).sum()) if not failed else np.nan
        if not np.isfinite(self.log_determinant):
            raise np.linalg.LinAlgError("The covariance is not positive definite.")
        self._whitener = lapack.dtrtri(lower, lower=True, overwrite_c=True)[0]
        if extra is not None:
            self._whitener[~seen] = 0.0

    def whiten(self, columns: Array) -> Array:
        return self._whitener @ columns

    def solve(self, columns: Array) -> Array:
        return self._whitener.T @ (self._whitener @ columns)

    def inverse(self) -> Array:
        return self._whitener.T @ self._whitener


class KalmanFactor(Factor):
    """The same factor, in time and memory that grow linearly with the number of times.

    The state is the integral of the growth noise, then the Ornstein-Uhlenbeck processes, then the constant effects.
    """

    def __init__(self, covariance: Covariance) -> None:
        self._covariance = covariance
        count = covariance.error.size
        spells = len(covariance.growth.spells)
        self._design = np.column_stack([np.ones(count), np.zeros((count, spells)), covariance.loadings.T])
        self._gains = np.empty_like(self._design)
        variances = np.empty(count)
        state = np.diag([0.0] + [1.0] * (self._design.shape[1] - 1))
        for i, (move, shock, design) in enumerate(zip(self._moves, self._shocks(), self._design, strict=True)):
            state = move @ state @ move.T + shock
            spread = state @ design
            variances[i] = max(design @ spread, 0.0) + covariance.error[i]
            self._gains[i] = spread / variances[i]
            state = state - np.outer(spread, spread) / variances[i]
        self._deviations = np.sqrt(variances)[:, None]
        self.log_determinant = float(np.log(variances).sum())

    def whiten(self, columns: Array) -> Array:
        errors = np.empty_like(columns)
        state = np.zeros((self._design.shape[1], columns.shape[1]))
        for i, move in enumerate(self._moves):
            state = move @ state
            errors[i] = columns[i] - self._design[i] @ state
            state += self._gains[i][:, None] * errors[i]
        return errors / self._deviations

    def solve(self, columns: Array) -> Array:
        result = self.whiten(columns) / self._deviations
        state = np.zeros((self._design.shape[1], columns.shape[1]))
        for i in reversed(range(len(result))):  # The transpose of the recursion in `whiten`.
            result[i] += self._gains[i] @ state
            state = self._moves[i].T @ (state - self._design[i][:, None] * result[i])
        return result

    def inverse(self) -> Array:
        return self.solve(np.eye(len(self._design)))

    @cached_property
    def _spells(self) -> Array:
        return np.sqrt(self._covariance.weight) * self._covariance.growth.spells

    @cached_property
    def _moves(self) -> Array:
        """The matrix that takes the state across each step."""
        growth = self._covariance.growth
        moves = np.tile(np.eye(self._design.shape[1]), (len(self._design), 1, 1))
        for k, spell in enumerate(self._spells, start=1):
            moves[:, 0, k] = spell * growth.edge
            moves[:, k, k] = growth.decay
        return moves

    def _shocks(self) -> Array:
        """The covariance of what each step adds to the state."""
        growth = self._covariance.growth
        shocks = np.zeros_like(self._moves)
        shocks[:, 0, 0] = self._covariance.weight * growth.step_variance
        for k, spell in enumerate(self._spells, start=1):
            shocks[:, 0, 0] += spell**2 * (growth.within - growth.edge**2)
            shocks[:, 0, k] = spell * growth.edge * (1 - growth.decay)
            shocks[:, k, 0] = shocks[:, 0, k]
            shocks[:, k, k] = 1 - growth.decay**2
        return shocks
