"""The data as the likelihood sees them: transitions, collapsed wherever they share their two times."""

from __future__ import annotations

import copy
import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._clock import Array
from ..._errors import InputError
from ..._thinning import even_indices
from ...data import SamplePaths
from ...noise.brownian import increments

Index = NDArray[np.intp]
#: Paths are summarised in blocks of about this many values, so that memory does not grow with their number.
_BLOCK = 100_000
#: The typical path has at most this many times, which is plenty for the regressions that give starts.
_GROWTH_TIMES = 500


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


class _Groups(NamedTuple):
    """Transitions by their pair of rows, which is coded as one number: their count, mean and centred squares."""

    pair: NDArray[np.int64]
    number: Array
    mean: Array
    squares: Array


class _Summary(NamedTuple):
    groups: _Groups
    #: Each path's log growth from its first value to its last.
    totals: Array
    #: The sum of the logs of the values that transitions reach.
    log_sum: float


def _summarised(values: Array) -> _Summary:
    rows, columns = values.shape
    logs = np.log(values)
    if rows > 1 and not np.isnan(logs).any():  # With no gaps, the transitions are grouped already.
        ratio = np.diff(logs, axis=0)
        left = np.arange(rows - 1, dtype=np.int64)
        mean = ratio.mean(axis=1)
        squares = np.sum((ratio - mean[:, None]) ** 2, axis=1)
        groups = _Groups(left * rows + left + 1, np.full(rows - 1, float(columns)), mean, squares)
        return _Summary(groups, logs[-1] - logs[0], logs[1:].sum())
    path, before, after, ratio = increments(logs)
    groups = _merged(_Groups(before.astype(np.int64) * rows + after, np.ones_like(ratio), ratio, np.zeros_like(ratio)))
    totals = np.bincount(path, ratio).astype(float)[np.bincount(path) > 0]
    return _Summary(groups, totals, logs[after, path].sum())


def _merged(groups: _Groups) -> _Groups:
    """``groups`` with one entry for each pair of rows."""
    pair, group = np.unique(groups.pair, return_inverse=True)
    count = np.bincount(group, groups.number).astype(float)
    mean = np.bincount(group, groups.number * groups.mean) / count
    squares = np.bincount(group, groups.squares + groups.number * (groups.mean - mean[group]) ** 2)
    return _Groups(pair, count, mean, squares.astype(float))


class Transitions:
    """For each distinct pair of times, a count and a mean log ratio. Under the papers' noise they are sufficient.

    Below, e is a log ratio less L(t) − L(s), and Δ is t − s.
    """

    def __init__(self, paths: SamplePaths) -> None:
        rows, columns = paths.values.shape
        width = max(_BLOCK // rows, 1)
        blocks = [_summarised(paths.values[:, i : i + width]) for i in range(0, columns, width)]
        groups = blocks[0].groups
        if len(blocks) > 1:
            groups = _merged(_Groups(*map(np.concatenate, zip(*(block.groups for block in blocks), strict=True))))
        left, right = np.divmod(groups.pair, rows)
        self._set_pairs(paths.record.elapsed, left, right, groups.number, groups.mean)
        self.n = int(self.count.sum())
        #: The part of Σe²/Δ that no curve can remove.
        self.scatter = float(np.sum(groups.squares / self.step))
        self.duration = float(self.count @ self.step)
        log_sum = np.sum([block.log_sum for block in blocks])
        #: The part of the log-likelihood that depends on no parameter.
        self.constant = -float(log_sum + self.count @ np.log(2 * math.pi * self.step) / 2)
        self.span = float(self.u[-1]) if self.n else 1.0
        #: Each path's log growth from its first value to its last.
        self.totals = np.concatenate([block.totals for block in blocks])

    def _set_pairs(self, u: Array, left: Index, right: Index, count: Array, mean: Array) -> None:
        used = np.zeros(len(u), dtype=bool)
        used[left] = True
        used[right] = True
        position = np.cumsum(used) - 1
        self.u = u[used]
        self.left = position[left]
        self.right = position[right]
        self.count = count
        self.mean = mean
        self.step = u[right] - u[left]
        self.weight = count / self.step
        self._consecutive = len(count) == len(self.u) - 1 and bool(np.all(self.right - self.left == 1))

    def _with_pairs(self, u: Array, left: Index, right: Index, count: Array, mean: Array) -> Transitions:
        other = copy.copy(self)
        vars(other).pop("growth", None)
        Transitions._set_pairs(other, u, left, right, count, mean)
        return other

    def across(self, values: Array) -> Array:
        """The change over each pair of times, of values at `u` along the last axis."""
        if self._consecutive:
            return values[..., 1:] - values[..., :-1]
        return values[..., self.right] - values[..., self.left]

    def squares(self, errors: Array) -> Array:
        """Σe²/Δ over all transitions, from the mean e of each pair of times along the last axis."""
        return self.scatter + errors**2 @ self.weight

    def pooled(self, cells: int) -> Transitions:
        """An approximation with at most ``cells`` consecutive steps: each transition is spread evenly over its time."""
        size = len(self.u)

        def integral(amount: Array) -> Array:
            level = np.cumsum(np.bincount(self.left, amount, size) - np.bincount(self.right, amount, size))
            return np.concatenate([[0.0], np.cumsum(level[:-1] * np.diff(self.u))])

        edges = even_indices(size, cells + 1)
        exposure = np.diff(integral(self.count)[edges])
        growth = np.diff(integral(self.weight * self.mean)[edges])
        seen = np.flatnonzero(exposure > 0)
        width = np.diff(self.u[edges])[seen]
        count = exposure[seen] / width
        other = self._with_pairs(self.u[edges], seen, seen + 1, count, growth[seen] / exposure[seen] * width)
        other.scatter += max(float(self.weight @ self.mean**2 - other.weight @ other.mean**2), 0.0)
        return other

    def beginning(self, pairs: int) -> Transitions:
        """The first ``pairs`` pairs of times, for start values only: the totals stay those of all the data."""
        early = self._with_pairs(self.u, self.left[:pairs], self.right[:pairs], self.count[:pairs], self.mean[:pairs])
        early.span = float(early.u[-1])
        return early

    @cached_property
    def growth(self) -> tuple[Array, Array]:
        """Elapsed times, and the log growth of a typical path up to each.

        It replaces the papers' sample mean, which jumps wherever a path starts, ends or has a gap.
        """
        cells = self if self._consecutive and len(self.u) <= _GROWTH_TIMES else self.pooled(_GROWTH_TIMES - 1)
        rises = np.bincount(cells.right, cells.mean, len(cells.u))
        return cells.u, np.cumsum(rises)
