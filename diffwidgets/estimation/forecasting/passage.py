"""When each path will reach a level, allowing for the error of the estimates."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from ..._clock import Times
from ..._display import Card, Plotted, figure, percent
from ..._errors import InputError, choice
from ...data import SamplePaths
from ..residuals.innovations import time_text
from ..runner import Outcomes, Steps, root_seed, run
from .cautions import returned_paths
from .extremes import Extremes
from .law import PredictiveLaw, band_shares
from .outlook import Outlook, PathPassage, Question
from .sentences import Said, from_now
from .trust import TrackRecord

_PATHS_IN_WORDS = 3
_ROWS_SHOWN = 40


@dataclass(frozen=True)
class PassageLaws:
    """Internal: the answers of a `ForecastPassage` in elapsed time, and in words."""

    paths: SamplePaths
    question: Question
    answers: list[PathPassage]

    @cached_property
    def said(self) -> Said:
        """The answer in words, for all of the paths together."""
        return from_now(self.paths, self.question, self.answers)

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


class PassageSolver:
    """Answers questions about the paths of one law. It keeps the latest futures, so that a new level costs little."""

    def __init__(self, law: PredictiveLaw, record: TrackRecord) -> None:
        self._law = law
        self._record = record
        self._kept: tuple[tuple[float, bool, int], Extremes] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_kept": None}  # The futures hold closures, and can be drawn again.

    def steps(self, question: Question, path: Any, seed: Any, warnings: Sequence[str]) -> Steps[ForecastPassage]:
        """`Forecast.first_passage`, one path at a time."""
        law = self._law
        paths = law.paths
        columns = sorted(_columns(law, path), key=lambda column: law.last_rows[column])
        first_row = int(law.last_rows[columns[0]])
        earliest = paths.record.elapsed[first_row]
        if question.end <= earliest:
            raise InputError(
                f"until is {time_text(paths, question.end)}, not after the last observation at "
                f"{time_text(paths, earliest)}. Give a later time."
            )
        extremes = self._extremes(question, root_seed(seed))
        extremes.grid(first_row)  # What would fail for every path is refused here, once.

        def collect(outcomes: Outcomes) -> ForecastPassage:
            answers = [outcomes.values[place] for place in sorted(outcomes.values, key=columns.__getitem__)]
            laws = PassageLaws(paths, question, answers)
            return ForecastPassage(
                laws, extremes.error, [*outcomes.warnings(), *returned_paths(answers), *warnings], self._record
            )

        return run(Outlook(law, question, extremes).of, columns, collect, "paths", n_jobs=1)

    def _extremes(self, question: Question, seed: int) -> Extremes:
        key = (question.end, question.rising, seed)
        if callable(question.level):
            return Extremes(self._law, *key, partial(question.log_level, self._law.paths))
        if self._kept is None or self._kept[0] != key:
            self._kept = (key, Extremes(self._law, *key))
        return self._kept[1]


def _columns(law: PredictiveLaw, path: Any) -> list[int]:
    if path is None:
        return law.columns.tolist()
    names = law.paths.names
    wanted = [path] if isinstance(path, str) or not isinstance(path, Iterable) else list(path)
    if not wanted:
        raise InputError("path is an empty list. Give at least one name, or leave it out for all paths.")
    columns = sorted({names.index(choice("path", str(name), names)) for name in wanted})
    for column in columns:
        if column not in law.columns:
            raise InputError(
                f"Every reading of {names[column]!r} is below the limit, so it has no value to forecast from. "
                "Choose another path."
            )
    return columns


class ForecastPassage(Plotted):
    """The result of `Forecast.first_passage`.

    Attributes:
        table: One row a path. ``already_past`` is whether its last observation is at or beyond the level, and
            ``observed`` the time when it was first seen there. ``probability`` is its chance of passing by `until`.
            ``lower``, ``median`` and ``upper`` are the times by which it has passed with a chance of 2.5%, 50% and
            97.5% (for a 95% forecast). They are NaN (or NaT) if that is after `until`, or the path is already past.
        until: The last time considered.
        error: How far a chance may be off because it is simulated: two standard errors, at worst.
        warnings: Reasons for doubt, as sentences.
    """

    def __init__(self, laws: PassageLaws, error: float, warnings: list[str], record: TrackRecord) -> None:
        self._laws = laws
        self._record = record
        clock = laws.paths.record.clock
        answers = laws.answers
        self.until = clock.at(laws.question.end)
        self.error = error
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

    @property
    def sentence(self) -> str:
        """The answer in words: what was observed of these paths, and what is forecast for the rest."""
        return self._laws.said.sentence if self._laws.answers else "No path could be forecast."

    def cdf(self, times: Times) -> pd.DataFrame:
        """The chance of having passed by each of ``times``, one column a path. It is 1 for a path already past."""
        clock = self._laws.paths.record.clock
        u = np.ravel(clock.elapsed(times))
        chances = {answer.name: answer.cdf(u) for answer in self._laws.answers}
        return pd.DataFrame(chances, index=pd.Index(clock.at(u), name="time"))

    def _card(self) -> Card:
        laws = self._laws
        lines = self._record.trust.around([self.sentence, *(laws.said.details if laws.answers else [])])
        if len(laws.answers) <= _PATHS_IN_WORDS:
            lines += laws.sentences().values()
        lines.append(f"The chances are simulated, and good to about {self.error:.1g}.")
        title = "Passage time, allowing for the error of the estimates"
        return Card(title, lines, self.table.head(_ROWS_SHOWN), self.warnings)
