"""How far each path's simulated futures have gone by each time. Once that is known, any level is answered at once.

A path has passed a level by some time exactly if its running maximum has. So the quantiles of that maximum, time by
time, hold the law of the passage time of every level, and the futures themselves need not be kept.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from ..._clock import Array
from ..runner import stream
from .law import Futures, PredictiveLaw

#: The number of futures of each path, for data of up to so many paths.
_FUTURES = ((20, 8192), (100, 4096), (math.inf, 2048))
#: The steps of each future, and the finer times at which the bend of its course is measured to place them.
_STEPS = 80
_TRIAL_TIMES = np.linspace(0, 1, 2001) ** 2
#: The shares at which quantiles are kept: closest in the tails, and reaching the first and the last future.
_SHARES = ndtr(np.linspace(-4, 4, 201))
#: Logs are held within this, so that single precision holds their squares.
_FAR = 1e15
#: The pace at which a path ends is measured over this last share of the time to come.
_LAST_STRETCH = 0.25

#: Single precision halves the time and the memory, and its rounding is far below the error of the simulation.
_Singles = NDArray[np.float32]


class Course(NamedTuple):
    """One path's futures in brief, on the log scale and signed so that the level lies above."""

    u: Array
    #: What ``maxima`` and ``last_median`` are counted from.
    origin: float
    #: By time and chance: the height that the running maximum has reached by then with that chance.
    maxima: _Singles
    #: Rising from 0 to 1.
    chances: Array
    #: Where the median future ends, and its slope there.
    last_median: float
    last_slope: float

    def passage(self, height: float) -> tuple[Array, Array]:
        """Points of the CDF of the time at which ``height`` is reached: times, and chances. The last is at the end."""
        height -= self.origin
        final = self.maxima[-1]
        count = int(np.count_nonzero(final >= height))
        if count == 0:
            return self.u[-1:], np.zeros(1)
        columns = np.arange(count)
        after = np.argmax(self.maxima[:, :count] >= height, axis=0)
        before = np.maximum(after - 1, 0)
        low = self.maxima[before, columns].astype(float)
        rise = self.maxima[after, columns] - low
        within = np.divide(height - low, rise, out=np.zeros(count), where=rise > 0)
        times = self.u[before] + within * (self.u[after] - self.u[before])
        if count == final.size:
            return np.append(times, self.u[-1]), np.append(self.chances, 1.0)
        probability = np.interp(height, final[[count, count - 1]], self.chances[[count, count - 1]])
        return np.append(times, self.u[-1]), np.append(self.chances[:count], probability)


class _Draws(NamedTuple):
    """What the paths with one last time share."""

    u: Array
    log_boundary: Array
    futures: Callable[[int], Futures]


class Extremes:
    """The running extremes of all paths up to the elapsed time ``end``, each simulated when it is first asked for.

    With ``log_boundary``, a function of elapsed time, heights are counted from that. Paths are best asked for in the
    order of their last times, since only the latest draws are kept.
    """

    def __init__(
        self,
        law: PredictiveLaw,
        end: float,
        rising: bool,
        seed: int,
        log_boundary: Callable[[Array], Array] = np.zeros_like,
    ) -> None:
        self._law = law
        self._end = end
        self._sign = 1.0 if rising else -1.0
        self._seed = seed
        self._log_boundary = log_boundary
        self._courses: dict[int, Course] = {}
        self._draws = lru_cache(maxsize=1)(self._draw)
        self._count = next(count for most, count in _FUTURES if len(law.paths.names) <= most)

    @property
    def error(self) -> float:
        """Two standard errors of a chance of one half, which is the least exact."""
        return 1 / math.sqrt(self._count)

    def course(self, column: int) -> Course:
        if column not in self._courses:
            self._courses[column] = self._simulate(column)
        return self._courses[column]

    def grid(self, row: int) -> Array:
        """Times from that of ``row`` to the end, closest where the distance to the level bends most."""
        start = self._law.paths.record.elapsed[row]
        u = np.unique(np.minimum(start + (self._end - start) * _TRIAL_TIMES, self._end))
        log_boundary = self._log_boundary(u)
        column = int(np.argmax(self._law.last_rows == row))
        # arcsinh keeps a curve that has run far away from taking all of the steps.
        approach = np.arcsinh(self._law.log_growth(column, u) - (log_boundary - log_boundary[0]))
        slopes = np.diff(approach) / np.diff(u)
        bend = np.sqrt(np.abs(np.diff(slopes, prepend=slopes[0])) * np.diff(u))
        # Half of the steps follow the bend, and half the trial times.
        density = bend / (bend.sum() or 1.0) + 1 / bend.size
        cumulative = np.concatenate([[0], np.cumsum(density)])
        return np.unique(np.interp(np.linspace(0, cumulative[-1], _STEPS + 1), cumulative, u))

    def _draw(self, row: int) -> _Draws:
        u = self.grid(row)
        return _Draws(u, self._log_boundary(u), self._law.sampler(u, self._count, stream(self._seed, 0)))

    @cached_property
    def _exponentials(self) -> _Singles:
        """One for each step of each future, which decides how high it goes between two times."""
        return np.asarray(stream(self._seed, 1).standard_exponential((_STEPS, self._count), dtype=np.float32))

    def _simulate(self, column: int) -> Course:
        u, log_boundary, futures = self._draws(int(self._law.last_rows[column]))
        log_values, bridge_scale = futures(column)
        first = float(log_values[0, 0] - log_boundary[0])
        heights = np.clip(log_values - (log_boundary + first)[:, None], -_FAR, _FAR).astype(np.float32)
        heights *= np.float32(self._sign)

        stretch = min(int(np.searchsorted(u, u[-1] - _LAST_STRETCH * (u[-1] - u[0]))), u.size - 2)
        earlier, last = np.median(heights[[stretch, -1]], axis=1)
        slope = float(last - earlier) / (u[-1] - u[stretch])

        maxima = np.sort(_running_maxima(u, heights, bridge_scale, self._exponentials), axis=1)
        highest = maxima.shape[1] - 1
        ranks = np.unique(np.round(_SHARES * highest).astype(np.intp))
        return Course(u, self._sign * first, maxima[:, highest - ranks], ranks / highest, float(last), slope)


def _running_maxima(u: Array, heights: _Singles, bridge_scale: Array, exponentials: _Singles) -> _Singles:
    """The highest point of each future so far, between the times too. It overwrites ``heights``.

    The maximum of a Brownian bridge from a to b with variance v is (a + b + √((b − a)² + 2vE))/2, for an exponential E.
    """
    variances = np.outer(2 * np.diff(u), np.minimum(bridge_scale, _FAR) ** 2).astype(np.float32)
    excess = np.sqrt(np.diff(heights, axis=0) ** 2 + variances * exponentials[: u.size - 1, : heights.shape[1]])
    heights[1:] = (heights[:-1] + heights[1:] + excess) / 2
    for row in range(1, u.size):  # Several times faster than numpy's accumulate along this axis.
        np.maximum(heights[row - 1], heights[row], out=heights[row])
    return heights
