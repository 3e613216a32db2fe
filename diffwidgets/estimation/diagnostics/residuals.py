"""A fit's residuals step by step, with the linear model that the curve is close to near its estimates."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ..._clock import Array
from ..._errors import InputError
from ..fitting.result import Fit
from ..likelihood.transitions import Index


def checked_fit(fit: Any) -> Fit:
    if not isinstance(fit, Fit):
        raise InputError(f"fit is a {type(fit).__name__}, not a Fit. Give the result of dw.fit(paths).")
    return fit


def sums_by(group: Index, rows: Array) -> Array:
    """The sum of ``rows`` in each group."""
    sums = np.zeros((group.max() + 1, rows.shape[1]))
    for j, column in enumerate(rows.T):
        sums[:, j] = np.bincount(group, column)
    return sums


class Residuals:
    """One entry for each step from an observation to the next, path after path.

    ``z`` is the standardised residual, ``path`` the column of the data, ``row`` the row at which the step ends, and
    ``step`` a number shared by the steps with the same ``start`` and ``end``. The curve's parameters have the
    covariance σ² ``root`` ``root``′, and ``basis`` holds the orthonormal directions in which they move ``z``.
    Directions that the data cannot see are left out of both, so they also serve a fit at the edge of its family.
    """

    def __init__(self, fit: Fit) -> None:
        self.fit, self.paths, self.process, self.names = fit, fit.paths, fit.process, fit.paths.names
        u = self.paths._elapsed
        self.path, before, self.row, self.duration, errors = fit._errors()
        self.start, self.end = u[before], u[self.row]
        self.z = errors / (self.process.sigma * np.sqrt(self.duration))

        _, first, self.step, counts = np.unique(before * u.size + self.row, True, True, True)
        gradient = self.gradient(u)
        self._design = (gradient[self.row[first]] - gradient[before[first]]) / np.sqrt(self.duration[first, None])
        self.root = _inverse_root(self._design * np.sqrt(counts)[:, None])
        self.freedom = self.z.size - self.root.shape[1]

    @cached_property
    def basis(self) -> Array:
        return (self._design @ self.root)[self.step]

    def gradient(self, u: Array) -> Array:
        """The derivatives of the curve's log growth: one row a time, one column a parameter, 0 if that is fixed."""
        curve, gradient = self.process.curve, np.zeros((u.size, len(self.process.curve._values)))
        with np.errstate(all="ignore"):
            columns = curve._gradient(u, *curve._values)
        for i in self.fit._problem.moving:
            gradient[:, i] = columns[i]
        return np.nan_to_num(gradient, copy=False, posinf=0.0, neginf=0.0)

    def time_text(self, u: float) -> str:
        return self.paths._clock.text(u, self.paths._elapsed[-1])

    def place(self, index: int) -> str:
        return f"in {self.names[self.path[index]]} at {self.time_text(self.end[index])}"


def _inverse_root(design: Array) -> Array:
    """R such that ``design`` R is orthonormal. It keeps twice the digits that inverting design′design would."""
    if design.shape[1] == 0:
        return np.zeros((0, 0))
    scale = np.abs(design).max(axis=0)
    scale[scale < 1e-150] = np.inf
    _, singular, turn = np.linalg.svd(np.linalg.qr(design / scale, mode="r"), full_matrices=False)
    seen = singular > 1e-11 * singular[0]
    return turn[seen].T / singular[seen] / scale[:, None]
