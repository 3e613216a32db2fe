"""How far paths are from the level, and the times at which a simulation must look at them."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import ndtr, stdtr

from ..._clock import Array
from ...noise.log_law import LogLaw
from ..barrier import Barrier

#: The law of a path's true logs at rising elapsed times: jointly, or time by time.
Course = Callable[[Array, bool], LogLaw]

#: A value that is known exactly is given this variance, so that it has a score.
LEAST_VARIANCE = 1e-24
#: A log distance is held within this, so that a collapsing curve overflows nothing.
_FAR = 1e30
#: The first look is at these shares of the window, and at more for a moving boundary. A near level is met very early.
_EARLY = np.geomspace(1e-9, 1e-2, 22)
_SCAN = np.union1d(np.linspace(0, 1, 201), _EARLY)
_FINE_SCAN = np.union1d(np.linspace(0, 1, 1001), _EARLY)
#: Scores are compared by their arctangent on this scale, which cares little how far off a distant level is.
_SCORE_SCALE = 3.0
#: A step of the scan over which that angle turns by more than this is cut up, and so on for a few rounds.
_MOST_TURN = 0.3
_CUTS = np.linspace(0, 1, 17)[1:-1]
_MOST_ROUNDS = 5
_MOST_CUT_STEPS = 40
#: Paths may pass at a time if its score is within about this many deviations of the least score.
_NEAR = 2.0
#: Against 1 for each of the other needs, the share of the steps that are spread evenly.
_EVEN_EFFORT = 0.3


def share_below(score: Any, freedom: float) -> Array:
    """The CDF of Student's t, which with infinite ``freedom`` is the normal one."""
    return ndtr(score) if math.isinf(freedom) else stdtr(freedom, score)


class Approach:
    """The log distance from a path to the level, which is positive until the path passes.

    ``barrier`` gives the level and its side, and ``course`` the law of the paths.
    """

    def __init__(self, barrier: Barrier, course: Course) -> None:
        self.barrier = barrier
        self.start = barrier.diffusion.start
        self._course = course

    def distance(self, u: Array, joint: bool = False) -> LogLaw:
        """The law of the distance at the rising elapsed times ``u``."""
        log_level = self.barrier.log_boundary(u - self.start)
        if np.isnan(log_level).any():
            raise self.barrier.not_positive(float(u[np.isnan(log_level)][0] - self.start))
        law = self._course(u, joint)
        side = 1.0 if self.barrier.upward else -1.0
        return law._replace(mean=np.clip(side * (log_level - law.mean), -_FAR, _FAR))

    def location(self, u: Array) -> Array:
        """The chance that a path is beyond the level at the elapsed times ``u``, of any shape and order."""
        times, positions = np.unique(u, return_inverse=True)
        law = self.distance(times)
        return share_below(-scores(law), law.freedom)[positions].reshape(np.shape(u))

    def steps(self, end: float, count: int) -> tuple[Array, Array]:
        """The ends of ``count`` steps up to ``end``, and how much each matters to the passage.

        They are closest where paths cross and where the distance bends, and move smoothly with the level.
        """
        u, mean, deviation = self._scan(end)
        score = mean / deviation
        least = max(score.min(), 0.0)
        is_left = ndtr(np.minimum.accumulate(score) / _NEAR)
        nearness = np.exp(-(np.maximum(score, least) ** 2 - least**2) / (2 * _NEAR**2)) * is_left
        step_nearness = np.maximum(nearness[1:], nearness[:-1])
        bend = np.abs(departures(u, mean)) / deviation
        needs = [
            np.abs(np.diff(np.arctan(score / _SCORE_SCALE))) * is_left[:-1],
            step_nearness * np.diff(np.sqrt(u - self.start)),
            step_nearness * np.abs(np.diff(np.log(deviation))) * (u[:-1] > self.start),
            step_nearness * np.sqrt(np.minimum(bend[1:] + bend[:-1], 1.0)),
        ]
        effort = _EVEN_EFFORT * np.diff(u) / (end - self.start)
        for need in needs:
            effort = effort + need / (need.sum() or 1.0)
        total = np.append(0.0, np.cumsum(effort))
        chosen = np.unique(np.interp(np.linspace(0, total[-1], count + 1), total, u))
        return chosen, np.interp(chosen, u, nearness)

    def _scan(self, end: float) -> tuple[Array, Array, Array]:
        """Times that resolve every approach to the level, with the mean and the deviation of the distance."""
        shares = _FINE_SCAN if callable(self.barrier.level) else _SCAN
        u = np.unique(np.append(self.start + (end - self.start) * shares[:-1], end))
        law = self.distance(u)
        mean = law.mean
        deviation = deviations(law)
        for _ in range(_MOST_ROUNDS):
            coarse = np.flatnonzero(np.abs(np.diff(np.arctan(mean / deviation / _SCORE_SCALE))) > _MOST_TURN)
            coarse = coarse[:_MOST_CUT_STEPS]
            more = np.setdiff1d(u[coarse, None] + np.diff(u)[coarse, None] * _CUTS, u)
            if not more.size:
                break
            law = self.distance(more)
            places = np.searchsorted(u, more)
            u = np.insert(u, places, more)
            mean = np.insert(mean, places, law.mean)
            deviation = np.insert(deviation, places, deviations(law))
        return u, mean, deviation


def deviations(law: LogLaw) -> Array:
    return np.sqrt(np.maximum(law.variance, LEAST_VARIANCE))


def scores(distance: LogLaw) -> Array:
    """How many deviations the level is from the median path."""
    return distance.mean / deviations(distance)


def departures(u: Array, values: Array) -> Array:
    """How far each value, or row of values, is from the line between its neighbours; 0 at both ends."""
    share = (np.diff(u)[:-1] / (u[2:] - u[:-2])).reshape(-1, *[1] * (values.ndim - 1))
    inner = values[1:-1] - (1 - share) * values[:-2] - share * values[2:]
    ends = np.zeros_like(values[:1])
    return np.concatenate([ends, inner, ends])
