"""The data as the likelihood sees them: transitions, collapsed wherever they share their two times."""

from __future__ import annotations

import copy
import math
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._clock import Array
from .._errors import InputError
from ..data import SamplePaths

Index = NDArray[np.intp]
#: The least noise of one step, in logs. Data with no noise have an unbounded likelihood without it.
LEAST_NOISE = 1e-10


def as_paths(paths: Any) -> SamplePaths:
    """``paths`` itself, or the paths in a DataFrame or Series that is indexed by time."""
    if isinstance(paths, pd.Series):
        paths = paths.to_frame()
    if isinstance(paths, pd.DataFrame):
        return SamplePaths.from_frame(paths)
    if not isinstance(paths, SamplePaths):
        raise InputError(
            f"paths is of type {type(paths).__name__}, which has no times. Give SamplePaths(times, values), "
            "read_paths(file), or a DataFrame indexed by time."
        )
    return paths


def each_transition(paths: SamplePaths) -> tuple[Index, Index, Index, Array]:
    """For every transition, path by path: its column, the rows that it leaves and reaches, and its log ratio."""
    column, row = np.nonzero(~np.isnan(paths.values.T))
    same = column[1:] == column[:-1]
    return column[1:][same], row[:-1][same], row[1:][same], np.diff(np.log(paths.values[row, column]))[same]


class Transitions:
    """Sufficient statistics: for each distinct pair of times, a count and a mean log ratio.

    With e the log ratio less L(t) − L(s), and v = σ², the log-likelihood is
    constant − (n/2) log v − Σ(e²/Δ)/(2v) − Σe/2 − v ΣΔ/8.
    """

    def __init__(self, paths: SamplePaths) -> None:
        column, before, after, ratio = each_transition(paths)
        rows = len(paths._elapsed)
        self.n = len(ratio)
        if np.all(after - before == 1):  # With no gaps, the row that a transition leaves names its pair.
            used = np.bincount(before, minlength=rows) > 0
            left, group = np.flatnonzero(used), (np.cumsum(used) - 1)[before]
            right = left + 1
        else:
            pairs, group = np.unique(before.astype(np.int64) * rows + after, return_inverse=True)
            left, right = np.divmod(pairs, rows)
        count = np.bincount(group).astype(float)
        mean = np.bincount(group, ratio) / count
        self._collapse(paths._elapsed, left, right, count, mean)
        #: The part of Σe²/Δ that no curve can remove.
        self.scatter = float(np.sum((ratio - mean[group]) ** 2 / self.step[group]))
        self.duration = float(count @ self.step)
        self.constant = -float(np.log(paths.values[after, column]).sum() + count @ np.log(2 * math.pi * self.step) / 2)
        self.span = float(self.u[-1]) if self.n else 1.0
        #: Each path's log growth from its first value to its last.
        self.totals = np.bincount(column, ratio)[np.bincount(column) > 0]

    def _collapse(self, u: Array, left: Index, right: Index, count: Array, mean: Array) -> None:
        used = np.zeros(len(u), dtype=bool)
        used[left] = used[right] = True
        position = np.cumsum(used) - 1
        self.u, self.left, self.right = u[used], position[left], position[right]
        self.count, self.mean, self.step = count, mean, u[right] - u[left]
        self.weight = count / self.step
        self._chain = len(count) == len(self.u) - 1 and bool(np.all(self.right - self.left == 1))

    def across(self, values: Array) -> Array:
        """The change over each pair of times, of values at `u` along the last axis."""
        return values[..., 1:] - values[..., :-1] if self._chain else values[..., self.right] - values[..., self.left]

    def best_variance(self, squares: Array) -> Array:
        """The σ² that maximises the likelihood, given Σe²/Δ."""
        best = 2 * squares / (self.n + np.sqrt(self.n**2 + self.duration * squares))
        return np.maximum(best, LEAST_NOISE**2 * self.n / self.duration)

    def log_likelihood(self, errors: Array, squares: Array, variance: Array) -> Array:
        spread = self.n * np.log(variance) + squares / variance + variance * self.duration / 4
        return self.constant - (spread + errors @ self.count) / 2

    def pooled(self, cells: int) -> Transitions:
        """A stand-in with at most ``cells`` consecutive steps: each transition is spread evenly over its time."""
        size = len(self.u)

        def running(amount: Array) -> Array:
            level = np.cumsum(np.bincount(self.left, amount, size) - np.bincount(self.right, amount, size))
            return np.concatenate([[0.0], np.cumsum(level[:-1] * np.diff(self.u))])

        edges = np.unique(np.linspace(0, size - 1, min(cells + 1, size)).round().astype(int))
        exposure, growth = np.diff(running(self.count)[edges]), np.diff(running(self.weight * self.mean)[edges])
        seen = np.flatnonzero(exposure > 0)
        width = np.diff(self.u[edges])[seen]
        other = copy.copy(self)
        other.__dict__.pop("growth", None)
        other._collapse(self.u[edges], seen, seen + 1, exposure[seen] / width, growth[seen] / exposure[seen] * width)
        other.scatter += max(float(self.weight @ self.mean**2 - other.weight @ other.mean**2), 0.0)
        return other

    @cached_property
    def growth(self) -> tuple[Array, Array]:
        """Elapsed times, and the log growth of a typical path up to each.

        It stands in for the papers' sample mean, which jumps wherever a path starts, ends or has a gap.
        """
        cells = self if self._chain and len(self.u) <= 500 else self.pooled(499)
        rises = np.bincount(cells.right, cells.mean, len(cells.u))
        return cells.u, np.cumsum(rises)
