"""When each path will reach a level, allowing for the error of the estimates."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._clock import Array, Times
from ..._display import Card, Displayed, figure, percent
from ..._errors import InputError, choice
from ...data import SamplePaths
from ...passage.simulation import crossing_times
from ..diagnostics.innovations import time_text
from ..runner import Outcomes, Steps, root_seed, run, stream
from .law import Futures, PredictiveLaw, band_shares

#: So many futures give a chance a standard error of at most 0.005.
_FUTURES = 10_000
#: The steps of each future, and the finer times at which the bend of its course is measured to place them.
_STEPS = 120
_TRIAL_TIMES = np.linspace(0, 1, 2001) ** 2
#: The shares at which the quantiles of a passage time are kept, in place of every draw.
_SHARES = np.linspace(0, 1, 501)
_SENTENCES = 3
_ROWS_SHOWN = 40


class Question(NamedTuple):
    """Whether and when paths rise, or else fall, to ``level`` by the elapsed time ``end``."""

    level: float | Callable[[Array], Array]
    rising: bool
    end: float
    #: The chance that the interval for the time claims.
    confidence: float


class PathPassage(NamedTuple):
    """One path's answer, in elapsed time."""

    name: str
    last_time: float
    last_value: float
    #: When it was first observed at or beyond the level; NaN if never.
    first_seen: float
    already_past: bool
    probability: float
    #: The quantiles at `_SHARES` among the futures that pass.
    times: Array

    def ppf(self, q: float) -> float:
        return float(np.interp(q / self.probability, _SHARES, self.times)) if q <= self.probability else math.nan

    def cdf(self, u: Array) -> Array:
        return np.ones(u.size) if self.already_past else self.probability * np.interp(u, self.times, _SHARES)


@dataclass(frozen=True)
class PassageLaws:
    """Internal: the answers of a `ForecastPassage` in elapsed time, and in words."""

    paths: SamplePaths
    question: Question
    answers: list[PathPassage]

    def sentences(self) -> dict[str, str]:
        """The answer in words, by path."""
        return {answer.name: self.sentence(answer) for answer in self.answers}

    def sentence(self, answer: PathPassage) -> str:
        question = self.question
        goal = "the boundary" if callable(question.level) else figure(question.level)
        if answer.already_past:
            side = "there" if question.rising else "at or below it"
            return f"{answer.name} is already past {goal}: it was first seen {side} at {self._text(answer.first_seen)}."
        verb = "reaches" if question.rising else "falls to"
        again = "" if math.isnan(answer.first_seen) else " again"
        said = (
            f"From {figure(answer.last_value)} at {self._text(answer.last_time)}, the chance that {answer.name} "
            f"{verb} {goal}{again} by {self._text(question.end)} is {percent(answer.probability)}."
        )
        median, lower, upper = map(answer.ppf, band_shares(question.confidence).values())
        if math.isnan(median):
            return said
        said += f" It is as likely before {self._text(median)} as after"
        if not math.isnan(upper):
            said += f", and {100 * question.confidence:g}% likely between {self._text(lower)} and {self._text(upper)}"
        return said + "."

    def _text(self, u: float) -> str:
        return time_text(self.paths, u)


class _Draws(NamedTuple):
    """The random numbers that the paths with one last time share."""

    u: Array
    log_level: Array
    futures: Callable[[int], Futures]
    uniforms: Array


class _Simulation:
    """Answers a question path by path. Taken in the order of their last times, paths reuse the latest draws."""

    def __init__(self, law: PredictiveLaw, question: Question, seed: int) -> None:
        self._law = law
        self._question = question
        self._seed = seed
        self._sign = 1.0 if question.rising else -1.0
        self._elapsed = law.paths.record.elapsed
        self._level_in_data = self._log_level(self._elapsed)
        self._draws = lru_cache(maxsize=1)(self._draw)

    def answer(self, column: int) -> PathPassage:
        paths = self._law.paths
        row = int(self._law.last_rows[column])
        beyond = self._sign * (np.log(paths.values[:, column]) - self._level_in_data) >= 0
        already_past = bool(beyond[row])
        probability, times = (1.0, np.full(_SHARES.size, np.nan)) if already_past else self._simulate(column, row)
        return PathPassage(
            name=paths.names[column],
            last_time=float(self._elapsed[row]),
            last_value=float(self._law.last_values[column]),
            first_seen=float(self._elapsed[beyond.argmax()]) if beyond.any() else math.nan,
            already_past=already_past,
            probability=probability,
            times=times,
        )

    def grid(self, row: int) -> Array:
        """Times from that of ``row`` to the end, closest where the distance to the level bends most."""
        start = self._elapsed[row]
        end = self._question.end
        u = np.unique(np.minimum(start + (end - start) * _TRIAL_TIMES, end))
        log_level = self._log_level(u)
        column = int(np.argmax(self._law.last_rows == row))
        # arcsinh keeps a curve that has run far away from taking all of the steps.
        approach = np.arcsinh(self._law.log_growth(column, u) - log_level + log_level[0])
        slopes = np.diff(approach) / np.diff(u)
        bend = np.sqrt(np.abs(np.diff(slopes, prepend=slopes[0])) * np.diff(u))
        # Half of the steps follow the bend, and half the trial times.
        density = bend / (bend.sum() or 1.0) + 1 / bend.size
        cumulative = np.concatenate([[0], np.cumsum(density)])
        return np.unique(np.interp(np.linspace(0, cumulative[-1], _STEPS + 1), cumulative, u))

    def _simulate(self, column: int, row: int) -> tuple[float, Array]:
        """The chance of passing, and the quantiles of the time among the futures that do."""
        times = np.empty(0)
        if self._elapsed[row] < self._question.end:
            draws = self._draws(row)
            futures = draws.futures(column)
            distance = draws.log_level[:, None] - futures.log_values
            distance *= self._sign / futures.bridge_scale
            times = crossing_times(draws.u, distance, 1.0, draws.uniforms)
            times = np.sort(times[~np.isnan(times)])
        if times.size == 0:
            return 0.0, self._question.end + _SHARES  # Any rising times will do, as they have no weight.
        return times.size / _FUTURES, np.interp(_SHARES, np.linspace(0, 1, times.size), times)

    def _draw(self, row: int) -> _Draws:
        u = self.grid(row)
        rng = stream(self._seed, row)
        futures = self._law.sampler(u, _FUTURES, rng)
        return _Draws(u, self._log_level(u), futures, rng.random((u.size, _FUTURES)))

    def _log_level(self, u: Array) -> Array:
        level = self._question.level
        heights = np.broadcast_to(level(u) if callable(level) else level, u.shape)
        if not np.all(heights > 0):
            when = time_text(self._law.paths, u[~(heights > 0)][0])
            raise InputError(f"The boundary is not positive at {when}, as paths are. Change it, or stop earlier.")
        return np.log(heights)


def passage_steps(
    law: PredictiveLaw, question: Question, path: Any, seed: Any, warnings: Sequence[str]
) -> Steps[ForecastPassage]:
    """`Forecast.first_passage`, one path at a time."""
    paths = law.paths
    columns = sorted(_columns(paths.names, path), key=lambda column: law.last_rows[column])
    first_row = int(law.last_rows[columns[0]])
    earliest = paths.record.elapsed[first_row]
    if question.end <= earliest:
        raise InputError(
            f"until is {time_text(paths, question.end)}, not after the last observation at "
            f"{time_text(paths, earliest)}. Give a later time."
        )
    simulation = _Simulation(law, question, root_seed(seed))
    simulation.grid(first_row)  # What would fail for every path is refused here, once.

    def collect(outcomes: Outcomes) -> ForecastPassage:
        answers = [outcomes.values[place] for place in sorted(outcomes.values, key=columns.__getitem__)]
        return ForecastPassage(PassageLaws(paths, question, answers), [*outcomes.warnings(), *warnings])

    return run(simulation.answer, columns, collect, "paths", n_jobs=1)


def _columns(names: Sequence[str], path: Any) -> list[int]:
    if path is None:
        return list(range(len(names)))
    wanted = [path] if isinstance(path, str) or not isinstance(path, Iterable) else list(path)
    if not wanted:
        raise InputError("path is an empty list. Give at least one name, or leave it out for all paths.")
    return sorted({names.index(choice("path", str(name), names)) for name in wanted})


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

    def __init__(self, laws: PassageLaws, warnings: list[str]) -> None:
        self._laws = laws
        clock = laws.paths.record.clock
        answers = laws.answers
        self.until = clock.at(laws.question.end)
        self.warnings = warnings
        columns = {
            "already_past": [answer.already_past for answer in answers],
            "observed": clock.at([answer.first_seen for answer in answers]),
            "probability": [answer.probability for answer in answers],
        }
        shares = band_shares(laws.question.confidence)
        for name in ("lower", "median", "upper"):
            times = clock.at([answer.ppf(shares[name]) for answer in answers])
            # A simulated moment is cut to whole seconds, as its further digits mean nothing.
            columns[name] = pd.DatetimeIndex(times).as_unit("s").as_unit("us") if clock.dated else times
        self.table = pd.DataFrame(columns, index=pd.Index([answer.name for answer in answers], name="path"))

    @property
    def laws(self) -> PassageLaws:
        """Internal: the answers in elapsed time, and in words."""
        return self._laws

    def cdf(self, times: Times) -> pd.DataFrame:
        """The chance of having passed by each of ``times``, one column a path. It is 1 for a path already past."""
        clock = self._laws.paths.record.clock
        u = np.ravel(clock.elapsed(times))
        chances = {answer.name: answer.cdf(u) for answer in self._laws.answers}
        return pd.DataFrame(chances, index=pd.Index(clock.at(u), name="time"))

    def _card(self) -> Card:
        lines = [self._laws.sentence(answer) for answer in self._laws.answers[:_SENTENCES]]
        title = "Passage time, allowing for the error of the estimates"
        return Card(title, lines, self.table.head(_ROWS_SHOWN), self.warnings)
