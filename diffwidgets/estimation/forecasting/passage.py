"""When each path will reach a level, allowing for the error of the estimates."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._clock import Array, Times
from ..._display import Card, Displayed, figure, percent
from ..._errors import InputError, choice
from ...passage.barrier import Level, _read
from ...passage.simulation import crossing_times
from ..runner import Outcomes, Steps, root_seed, run, stream
from .law import Predictive, last_observations

_FUTURES = 10_000
_STEPS = 120
_SHARES = np.linspace(0, 1, 501)
_SENTENCES = 3


class _Future(NamedTuple):
    """One path, in elapsed time. ``times`` are the quantiles at `_SHARES` among the futures that pass."""

    name: str
    start: float
    value: float
    seen: float
    past: bool
    probability: float
    times: Array

    def ppf(self, q: float) -> float:
        return float(np.interp(q / self.probability, _SHARES, self.times)) if q <= self.probability else math.nan


def passage_steps(
    law: Predictive,
    level: Level,
    end: float,
    confidence: float,
    path: Any,
    direction: str,
    seed: Any,
    warnings: Sequence[str],
) -> Steps[ForecastPassage]:
    paths, target, root = law.residuals.paths, _read(level), root_seed(seed)
    if choice("direction", direction, ("auto", "up", "down")) == "auto":
        direction = "up" if law.curve.log_growth(paths._elapsed[-1]) >= 0 else "down"
    sign = 1.0 if direction == "up" else -1.0
    rows, values = last_observations(paths)
    columns = sorted(_columns(paths.names, path), key=lambda column: rows[column])
    earliest = paths._elapsed[rows[columns[0]]]
    if end <= earliest:
        text = law.residuals.time_text
        raise InputError(
            f"until is {text(end)}, not after the last observation at {text(earliest)}. Give a later time."
        )

    def log_level(u: Array) -> Array:
        heights = np.broadcast_to(target(u) if callable(target) else target, u.shape)
        if not np.all(heights > 0):
            when = law.residuals.time_text(u[~(heights > 0)][0])
            raise InputError(f"The boundary is not positive at {when}, as paths are. Change it, or stop earlier.")
        return np.log(heights)

    observed = log_level(paths._elapsed)
    _grid(law, earliest, end, log_level)  # What would fail for every path is refused here, once.

    @lru_cache(maxsize=1)
    def futures(row: int) -> tuple[Array, Array, Array, Array]:
        u, rng = _grid(law, paths._elapsed[row], end, log_level), stream(root, row)
        growth, scale = law.draw(u[0], u, _FUTURES, rng)
        return u, (log_level(u)[:, None] - growth) / scale, scale, rng.random(growth.shape)

    def work(column: int) -> _Future:
        row, start = int(rows[column]), float(paths._elapsed[rows[column]])
        beyond = sign * (np.log(paths.values[:, column]) - observed) >= 0
        seen = float(paths._elapsed[beyond.argmax()]) if beyond.any() else math.nan
        known = paths.names[column], start, float(values[column]), seen
        if beyond[row]:
            return _Future(*known, True, 1.0, np.full(_SHARES.size, np.nan))
        times = np.empty(0)
        if start < end:
            u, distance, scale, uniforms = futures(row)
            times = crossing_times(u, sign * (distance - math.log(values[column]) / scale), law.sigma, uniforms)
            times = np.sort(times[~np.isnan(times)])
        quantiles = np.interp(_SHARES, np.linspace(0, 1, times.size), times) if times.size else _SHARES + end
        return _Future(*known, False, times.size / _FUTURES, quantiles)

    def collect(outcomes: Outcomes) -> ForecastPassage:
        found = [outcomes.values[i] for i in sorted(outcomes.values, key=columns.__getitem__)]
        goal = "the boundary" if callable(target) else figure(target)
        return ForecastPassage(law, found, goal, direction, end, confidence, [*outcomes.warnings(), *warnings])

    return run(work, columns, collect, "paths", n_jobs=1)


def _columns(names: Sequence[str], path: Any) -> list[int]:
    if path is None:
        return list(range(len(names)))
    wanted = [path] if isinstance(path, str) or not isinstance(path, Iterable) else list(path)
    if not wanted:
        raise InputError("path is an empty list. Give at least one name, or leave it out for all paths.")
    return sorted({names.index(choice("path", str(name), names)) for name in wanted})


def _grid(law: Predictive, start: float, end: float, log_level: Callable[[Array], Array]) -> Array:
    """Times from ``start`` to ``end``, closest where the distance to the level bends most."""
    u = np.unique(np.minimum(start + (end - start) * np.linspace(0, 1, 2001) ** 2, end))
    heights = log_level(u)
    slopes = np.diff(np.arcsinh(law.linear(start, u)[0] - heights + heights[0])) / np.diff(u)
    bend = np.sqrt(np.abs(np.diff(slopes, prepend=slopes[0])) * np.diff(u))
    effort = np.concatenate([[0], np.cumsum(bend / (bend.sum() or 1.0) + 1 / bend.size)])
    return np.unique(np.interp(np.linspace(0, effort[-1], _STEPS + 1), effort, u))


class PassageLaws(NamedTuple):
    """Internal: ``sentences()`` is the answer in words, by path."""

    sentences: Callable[[], dict[str, str]]


class ForecastPassage(Displayed):
    """The result of `Forecast.first_passage`.

    Attributes:
        table: One row a path. ``already_past`` is whether its last observation is at or beyond the level, and
            ``observed`` the time when it was first seen there. ``probability`` is its chance of passing by `until`.
            ``lower``, ``median`` and ``upper`` are the times by which it has passed with a chance of 2.5%, 50% and
            97.5% (for a 95% forecast). They are NaN (or NaT) if that is after `until`, or the path is already past.
        until: The last time considered.
        warnings: Reasons for doubt, as sentences.
    """

    def __init__(
        self,
        law: Predictive,
        futures: list[_Future],
        goal: str,
        direction: str,
        end: float,
        confidence: float,
        warnings: list[str],
    ) -> None:
        self._futures, self._goal, self._direction, self._end = futures, goal, direction, end
        self._clock, self._text, self._confidence = law.residuals.paths._clock, law.residuals.time_text, confidence
        self._tails = {"lower": (1 - confidence) / 2, "median": 0.5, "upper": (1 + confidence) / 2}
        self.laws = PassageLaws(self._sentences)
        self.until, self.warnings = self._clock.at(end), warnings
        columns = {
            "already_past": [future.past for future in futures],
            "observed": self._clock.at([future.seen for future in futures]),
            "probability": [future.probability for future in futures],
            **{name: self._clock.at([future.ppf(q) for future in futures]) for name, q in self._tails.items()},
        }
        if self._clock.dated:
            columns |= {name: pd.DatetimeIndex(columns[name]).as_unit("s").as_unit("us") for name in self._tails}
        self.table = pd.DataFrame(columns, index=pd.Index([future.name for future in futures], name="path"))

    def cdf(self, times: Times) -> pd.DataFrame:
        """The chance of having passed by each of ``times``, one column a path. It is 1 for a path already past."""
        u = np.ravel(self._clock.elapsed(times))
        chances = {
            future.name: np.ones(u.size) if future.past else future.probability * np.interp(u, future.times, _SHARES)
            for future in self._futures
        }
        return pd.DataFrame(chances, index=pd.Index(self._clock.at(u), name="time"))

    def _sentences(self) -> dict[str, str]:
        """The answer in words, by path."""
        return {future.name: self._sentence(future) for future in self._futures}

    def _sentence(self, future: _Future) -> str:
        text = self._text
        if future.past:
            side = "there" if self._direction == "up" else "at or below it"
            return f"{future.name} is already past {self._goal}: it was first seen {side} at {text(future.seen)}."
        said = (
            f"From {figure(future.value)} at {text(future.start)}, the chance that {future.name} "
            f"{'reaches' if self._direction == 'up' else 'falls to'} {self._goal}"
            f"{'' if math.isnan(future.seen) else ' again'} by {text(self._end)} is {percent(future.probability)}."
        )
        low, middle, high = (future.ppf(q) for q in self._tails.values())
        if not math.isnan(middle):
            said += f" It is as likely before {text(middle)} as after"
            sure = f", and {100 * self._confidence:g}% likely between {text(low)} and {text(high)}"
            said += "." if math.isnan(high) else sure + "."
        return said

    def _card(self) -> Card:
        lines = [self._sentence(future) for future in self._futures[:_SENTENCES]]
        return Card("Passage time, allowing for the error of the estimates", lines, self.table.head(40), self.warnings)
