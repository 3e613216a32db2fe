"""Each path's answer to "when will it reach this level?": what was observed, and the law of what is to come."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._clock import Array
from ..._errors import InputError
from ...data import SamplePaths
from ..fitting.contradictions import readings_beyond
from ..residuals.innovations import time_text
from .extremes import Extremes
from .law import PredictiveLaw

#: A level is out of a path's reach if, at the pace at which it ends, it would need this many more spans of the data.
_SPANS_TO_NEVER = 2.0
#: It has levelled off if, at its forecast pace, another span would change its log by less than this; or by less than
#: this share of its past range, if that is small.
_LEVELLED = 0.1


class Question(NamedTuple):
    """Whether and when paths rise, or else fall, to ``level`` by the elapsed time ``end``."""

    level: float | Callable[[Array], Array]
    rising: bool
    end: float
    #: The chance that the interval for the time claims.
    confidence: float

    def log_level(self, paths: SamplePaths, u: Array) -> Array:
        heights = np.broadcast_to(self.level(u) if callable(self.level) else self.level, u.shape)
        if not np.all(heights > 0):
            when = time_text(paths, u[~(heights > 0)][0])
            raise InputError(f"The boundary is not positive at {when}, as paths are. Change it, or stop earlier.")
        return np.log(heights)

    def readings_beyond(self, paths: SamplePaths) -> NDArray[np.bool_]:
        """In the shape of the values: whether a reading is known to be at or beyond the level."""
        return readings_beyond(paths, self.log_level(paths, paths.record.elapsed), self.rising)


class PathPassage(NamedTuple):
    """One path's answer, in elapsed time."""

    name: str
    last_time: float
    last_value: float
    #: When it was first observed at or beyond the level; NaN if never.
    first_seen: float
    already_past: bool
    #: Points of the CDF of its passage time, from its last observation on. The last is at the end of the question.
    times: Array
    chances: Array
    #: Whether it has slowed so much that waiting longer would hardly help.
    out_of_reach: bool = False
    #: Whether it is forecast to stay about where it is.
    has_levelled_off: bool = False

    @property
    def probability(self) -> float:
        return float(self.chances[-1])

    @property
    def was_seen(self) -> bool:
        return not math.isnan(self.first_seen)

    def ppf(self, q: float) -> float:
        if self.already_past or q > self.probability:
            return math.nan
        return float(np.interp(q, self.chances, self.times))

    def cdf(self, u: Array) -> Array:
        return np.ones(u.size) if self.already_past else np.interp(u, self.times, self.chances, left=0.0)


class Outlook:
    """Answers one question, path by path. If its level moves, ``extremes`` must count their heights from it."""

    def __init__(self, law: PredictiveLaw, question: Question, extremes: Extremes) -> None:
        self._law = law
        self._question = question
        self._extremes = extremes
        self._beyond = question.readings_beyond(law.paths)
        log_level = 0.0 if callable(question.level) else math.log(question.level)
        self._height = log_level if question.rising else -log_level

    def of(self, column: int) -> PathPassage:
        paths = self._law.paths
        elapsed = paths.record.elapsed
        row = int(self._law.last_rows[column])
        beyond = self._beyond[:, column]
        already_past = bool(beyond[row:].any())  # A censored or saturated reading may follow the last value.
        observed = PathPassage(
            name=paths.names[column],
            last_time=float(elapsed[row]),
            last_value=float(self._law.last_values[column]),
            first_seen=float(elapsed[beyond.argmax()]) if beyond.any() else math.nan,
            already_past=already_past,
            times=np.array([self._question.end]),
            chances=np.array([float(already_past)]),
        )
        if already_past or elapsed[row] >= self._question.end:
            return observed
        course = self._extremes.course(column)
        times, chances = course.passage(self._height)
        furthest = course.origin + course.last_median + max(course.last_slope, 0.0) * _SPANS_TO_NEVER * elapsed[-1]
        pace = abs(course.last_median) / (self._question.end - elapsed[row])
        logs = np.log(paths.values[:, column])
        levelled = pace * elapsed[-1] < _LEVELLED * min(np.nanmax(logs) - np.nanmin(logs), 1.0)
        return observed._replace(
            times=times, chances=chances, out_of_reach=bool(furthest < self._height), has_levelled_off=bool(levelled)
        )
