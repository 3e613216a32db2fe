"""The covariance of the estimates, from the information, and what it leaves undetermined."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..._clock import Array
from .problem import Problem

#: With the information scaled to a unit diagonal, a smaller singular value of its root leaves parameters undetermined.
#: Its square is the least curvature that a search can tell from rounding.
_UNDETERMINED = 1e-13**0.5
#: Predictions still vary along far flatter directions, as at the edge of a family. Below this it is rounding alone.
_ROUNDING = 1e-11
#: A coordinate with less information than the square of this has none: scaling it up would overflow.
_NO_INFORMATION = 1e-100
#: A null direction with a smaller component along a coordinate does not involve it.
_LEAST_LOADING = 1e-4
#: A numerical derivative takes at most this share of a standard error, and this share of a coordinate's size.
_STEP_IN_ERRORS = 1e-2
_STEP_IN_SIZE = 1e-3
#: Rows that are factorised at once, so that they stay in the processor's cache.
_BLOCK = 4000


class Covariance:
    """The inverse of the information at ``values``, which are all of the problem's `params`.

    It is worked out in well-conditioned coordinates, and from a root of the information, which keeps twice the digits
    that inverting the information itself would. A *move* is a change in those coordinates.
    """

    def __init__(self, problem: Problem, values: Array) -> None:
        self._coordinates = problem.estimate_coordinates
        self._z = self._coordinates.of(values[None])[0]
        self._jacobian = self._coordinates.expand(self._z[None])[1][0]
        self._curve_size = problem.curve_size
        self._is_curve = np.array(self._coordinates.moving) < problem.curve_size
        self._triangle = _triangular(problem.information_root(values), self._jacobian)

        sizes, axes, scale = _scaled_svd(self._triangle)
        known = sizes > _UNDETERMINED
        directions = axes / scale[:, None]
        #: Independent moves of one standard error each, as columns.
        self.moves = directions[:, known] / sizes[known]
        #: Moves that the data cannot see, as columns.
        self.null_moves = directions[:, ~known] / np.abs(directions[:, ~known]).max(axis=0, initial=0.0)
        #: R such that RR′ is the covariance in natural units, leaving out the null moves.
        self.root = self._jacobian.T @ self.moves
        loading = np.where(np.abs(axes[:, ~known]) > _LEAST_LOADING, self.null_moves, 0.0)
        #: Which parameters a null move changes.
        self.undetermined = (self._jacobian.T @ loading != 0).any(axis=1)

    def matrix(self) -> Array:
        """0 for a fixed parameter; for an undetermined one, an infinite variance and NaN covariances."""
        with np.errstate(over="ignore"):
            matrix = self.root @ self.root.T
        matrix[self.undetermined, :] = np.nan
        matrix[:, self.undetermined] = np.nan
        matrix[self.undetermined, self.undetermined] = np.inf
        return matrix

    @cached_property
    def curve_root(self) -> Array:
        """R such that RR′ is the covariance of the curve's parameters with the noise known, as in a regression.

        It has a row for each parameter of the curve, 0 if that is fixed, and a column for each direction that the data
        can see. The whitened gradient of the curve times R is orthonormal.
        """
        sizes, axes, scale = _scaled_svd(self._triangle[:, self._is_curve])
        seen = sizes > _ROUNDING
        return self._jacobian[self._is_curve, : self._curve_size].T @ (axes[:, seen] / sizes[seen] / scale[:, None])

    def moved(self, move: Array) -> Array:
        """The parameters after a move, such as a multiple of a column of `moves`."""
        z = np.clip(self._z + move, *self._coordinates.limits)
        return self._coordinates.expand(z[None], bounded=False)[0][0]

    def derivative_step(self, move: Array) -> float:
        """A multiple of ``move`` that is short enough for a numerical derivative."""
        floor = _STEP_IN_SIZE * np.abs(self._z[self._is_curve]).max(initial=0)
        size = np.where(self._coordinates.logarithmic, 1.0, np.abs(self._z) + floor)
        return float(min(_STEP_IN_ERRORS, _STEP_IN_SIZE / np.max(np.abs(move) / np.where(size > 0, size, 1.0))))


def _triangular(root: Array, jacobian: Array) -> Array:
    """A square root of the information in the coordinates of ``jacobian``, with no more rows than columns."""
    if len(jacobian) == 0:
        return np.zeros((0, 0))
    triangles = [np.zeros((len(jacobian), len(jacobian)))]
    with np.errstate(all="ignore"):
        for i in range(0, len(root), _BLOCK):
            columns = jacobian @ root[i : i + _BLOCK].T
            if not np.isfinite(columns).all():  # One slope that is not finite must not spoil the other parameters.
                columns = _finite(jacobian @ _finite(root[i : i + _BLOCK].T))
            triangles.append(np.asarray(np.linalg.qr(columns.T, mode="r")))
        return _finite(np.asarray(np.linalg.qr(_finite(np.vstack(triangles)), mode="r")))


def _finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0.0)


def _scaled_svd(root: Array) -> tuple[Array, Array, Array]:
    """Singular values and right singular vectors, once the columns have length 1; and their lengths before."""
    if root.size == 0:
        return np.zeros(0), np.zeros((0, 0)), np.zeros(0)
    scale = np.hypot.reduce(root, axis=0, initial=0.0)
    scale = np.where(scale > _NO_INFORMATION, scale, 1.0)
    _, sizes, axes = np.linalg.svd(root / scale, full_matrices=False)
    return sizes, axes.T, scale
