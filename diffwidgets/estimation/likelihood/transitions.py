"""The data as the likelihood sees them: transitions, collapsed wherever they share their two times."""

from __future__ import annotations

import copy
import math
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._clock import Array
from ..._errors import InputError
from ...data import SamplePaths

Index = NDArray[np.intp]
#: The least noise of one step, in logs. Data with no noise have an unbounded likelihood without it.
LEAST_NOISE = 1e-10
#: Paths are summarised in blocks of about this many values, so that memory does not grow with their number.
_BLOCK = 100_000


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
    return _steps(paths.values)


def _steps(values: Array) -> tuple[Index, Index, Index, Array]:
    column, row = np.nonzero(~np.isnan(values.T))
    same = column[1:] == column[:-1]
    return column[1:][same], row[:-1][same], row[1:][same], np.diff(np.log(values[row, column]))[same]


def _summarised(values: Array) -> tuple[Any, ...]:
    """What `_grouped` gives for some paths, then the log growth of each, and the logs of the values reached."""
    rows = len(values)
    if rows > 1 and not np.isnan(values).any():
        logs = np.log(values)
        ratio, left = np.diff(logs, axis=0), np.arange(rows - 1, dtype=np.int64)
        count, mean = np.full(rows - 1, float(values.shape[1])), ratio.mean(axis=1)
        squares = np.sum((ratio - mean[:, None]) ** 2, axis=1)
        return left * rows + left + 1, count, mean, squares, logs[-1] - logs[0], [logs[1:].sum()]
    column, before, after, ratio = _steps(values)
    groups = _grouped(before.astype(np.int64) * rows + after, np.ones_like(ratio), ratio, np.zeros_like(ratio))
    return *groups, np.bincount(column, ratio)[np.bincount(column) > 0], [np.log(values[after, column]).sum()]


def _grouped(pairs: Any, count: Array, mean: Array, squares: Array) -> tuple[Any, Array, Array, Array]:
    """Merge the counts, means and centred sums of squares that belong to the same pair of rows."""
    pairs, group = np.unique(pairs, return_inverse=True)
    total = np.bincount(group, count).astype(float)
    centre = np.bincount(group, count * mean) / total
    return pairs, total, centre, np.bincount(group, squares + count * (mean - centre[group]) ** 2).astype(float)


class Transitions:
    """Sufficient statistics: for each distinct pair of times, a count and a mean log ratio.

    With e the log ratio less L(t) − L(s), and v = σ², the log-likelihood is
    constant − (n/2) log v − Σ(e²/Δ)/(2v) − Σe/2 − v ΣΔ/8.
    """

    def __init__(self, paths: SamplePaths) -> None:
        rows, columns = paths.values.shape
        width = max(_BLOCK // rows, 1)
        blocks = [_summarised(paths.values[:, i : i + width]) for i in range(0, columns, width)]
        pairs, count, mean, squares, totals, logs = (np.concatenate(part) for part in zip(*blocks, strict=True))
        if len(blocks) > 1:
            pairs, count, mean, squares = _grouped(pairs, count, mean, squares)
        left, right = np.divmod(pairs, rows)
        self._collapse(paths._elapsed, left, right, count, mean)
        self.n = int(count.sum())
        #: The part of Σe²/Δ that no curve can remove.
        self.scatter = float(np.sum(squares / self.step))
        self.duration = float(count @ self.step)
        self.constant = -float(logs.sum() + count @ np.log(2 * math.pi * self.step) / 2)
        self.span = float(self.u[-1]) if self.n else 1.0
        #: Each path's log growth from its first value to its last.
        self.totals = totals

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
