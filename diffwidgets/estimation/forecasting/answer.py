"""The answer to "when will it reach this level?", as the page, the command and the report all give it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..._clock import Times
from ..._errors import InputError, choice, fraction
from ...passage import FirstPassage
from ...passage.barrier import Level
from ..fitting.result import Fit
from ..runner import Steps, drain
from .defaults import default_end, default_level, end_for_level
from .forecast import Forecast, question_of
from .kinds import predictive_law
from .outlook import Question
from .passage import ForecastPassage, PassageSolver
from .sentences import Said, from_the_start
from .trust import TrackRecord
from .wording import TimeWords

#: Whose passage is asked for: that of these paths from now, or that of a new path from the start.
STARTS = ("now", "new")


@dataclass(frozen=True)
class Answer:
    """Internal: one question with its answer. `trust_steps` gives the line of trust that goes with it.

    Attributes:
        level: The level, as it was given or chosen.
        until: The horizon on the data's clock, and `end` the same in elapsed time.
        start: One of `STARTS`.
        passage: The law of the passage time: of each path for "now", and of a new one for "new".
        forecast: The bands of these paths up to the horizon. None for "new".
        warnings: Reasons for doubt, with any contradiction of the data first.
    """

    level: Level
    until: Times
    start: str
    question: Question
    said: Said
    passage: ForecastPassage | FirstPassage
    forecast: Forecast | None
    warnings: list[str]

    @property
    def end(self) -> float:
        return self.question.end

    @property
    def sentence(self) -> str:
        return self.said.sentence

    @property
    def details(self) -> list[str]:
        return self.said.details

    @property
    def likely(self) -> tuple[float, float] | None:
        """The elapsed times between which the sentence expects the passages, if it gives any."""
        return self.said.likely

    @property
    def table(self) -> pd.DataFrame:
        """A row for each path, or for a new path the summary of its passage time."""
        return self.passage.table if isinstance(self.passage, ForecastPassage) else self.passage.summary()

    def cdf(self, times: Times) -> pd.DataFrame:
        """The chance of having passed by each of ``times``, one column a path."""
        if isinstance(self.passage, ForecastPassage):
            return self.passage.cdf(times)
        return pd.DataFrame({"a new path": np.ravel(self.passage.cdf(times))}, pd.Index(np.ravel(times), name="time"))


class Forecaster:
    """Internal: answers questions about one fit. Keep it while the fit stands, since it keeps what levels share."""

    def __init__(self, fit: Fit) -> None:
        self.fit = fit
        self._clock = fit.paths.record.clock
        self._reach = fit.process.curve.family.reach
        self._law = predictive_law(fit)
        self._solver = PassageSolver(self._law, TrackRecord(fit))
        self._kept: tuple[tuple[float, float], Forecast] | None = None

    @property
    def can_forecast(self) -> bool:
        """False if the curve has factors that end with the data."""
        return bool(self._reach > self.fit.paths.record.elapsed[-1])

    def default_question(self) -> tuple[float, Times]:
        """A round level and a round horizon that make a real question for these data."""
        return self._default_level, self._clock.at(self._default_end)

    def forecast(self, until: Times = None, band: float = 0.95) -> Forecast:
        """The bands of these paths up to ``until``, or the default horizon."""
        end = self._end(None, until)
        self.check_ahead(end)
        key = (end, fraction("band", band))
        if self._kept is None or self._kept[0] != key:
            self._kept = (key, Forecast(self.fit, None, self._clock.at(end), band))
        return self._kept[1]

    def answer(
        self, level: Level | None = None, until: Times = None, start: str = "now", path: Any = None, band: float = 0.95
    ) -> Answer:
        """The answer for one level. What is None is chosen, and a chosen horizon suits the level.

        Args:
            level: A number, or a function or formula of the elapsed time.
            until: The last time considered.
            start: One of `STARTS`.
            path: For "now": a name, or a list of names. By default all paths.
            band: The chance that the bands and the table's intervals claim.
        """
        return drain(self.answer_steps(level, until, start, path, band))

    def answer_steps(
        self, level: Level | None = None, until: Times = None, start: str = "now", path: Any = None, band: float = 0.95
    ) -> Steps[Answer]:
        """`answer`, one path at a time. What it yields holds a `ForecastPassage` of the paths so far."""
        end = self._end(level, until)
        until = self._clock.at(end)
        if level is None:
            level = self._default_level
        question = question_of(self.fit.paths, level, end, fraction("band", band))
        if choice("start", start, STARTS) == "new":
            return new_path_answer(self.fit, self.fit.process.first_passage(level, until), band)
        forecast = self.forecast(until, band)
        passage = yield from self._solver.steps(question, path, 0, forecast.warnings)  # type: ignore[misc]
        if not passage.laws.answers:
            raise InputError(f"No path could be forecast. {passage.warnings[0]}")
        return Answer(level, until, start, question, passage.laws.said, passage, forecast, passage.warnings)

    @cached_property
    def _default_end(self) -> float:
        return default_end(self.fit.paths, self._reach)

    @cached_property
    def _default_level(self) -> float:
        return default_level(self._law, self._default_end)

    def _end(self, level: Level | None, until: Times) -> float:
        if until is not None:
            return float(self.fit.process.law.moment(until, "until"))
        checked = None if level is None else question_of(self.fit.paths, level, self._default_end, 0.5).level
        if checked is None or callable(checked) or not self.can_forecast or checked == self._default_level:
            return self._default_end
        return end_for_level(self._law, checked, self._reach)

    def check_ahead(self, end: float) -> None:
        """Raise unless these paths can be forecast up to the elapsed time ``end``."""
        if not self.can_forecast:
            raise InputError("The curve's factors end with the data. To forecast, give their future values too.")
        last = float(self.fit.paths.record.elapsed[-1])
        if end <= last:
            words = TimeWords(self.fit.paths)
            raise InputError(
                f"The horizon is {words.exact(end)}, but the data go on to {words.exact(last)}, and a forecast starts "
                "there. Give a later time."
            )


def new_path_answer(fit: Fit, passage: FirstPassage, band: float = 0.95) -> Answer:
    """A passage of ``fit.process``, as the answer for a new path."""
    law = passage.law
    question = question_of(fit.paths, passage.level, law.end, band, "up" if passage_rises(passage) else "down")
    said = from_the_start(fit.paths, question, law)
    warnings = list(dict.fromkeys([*passage.warnings, *fit.warnings]))
    return Answer(passage.level, passage.until, "new", question, said, passage, None, warnings)


def passage_rises(passage: FirstPassage) -> bool:
    return bool(passage.law.barrier.upward)
