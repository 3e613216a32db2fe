"""What an analysis works out, for the tables, figures, report and saved file that are made from it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import PurePath
from typing import Any

import pandas as pd

from .._clock import Times, is_date
from .._display import Displayed, card_of
from .._errors import InputError, choice, number
from .._limits import Limit
from ..estimation.diagnostics.arguments import checked_fit
from ..estimation.diagnostics.diagnosis import Diagnosis, diagnose
from ..estimation.fitting.result import Fit
from ..estimation.forecasting.answer import STARTS, Answer, Forecaster
from ..estimation.forecasting.forecast import Forecast
from ..estimation.forecasting.law import process_from
from ..estimation.forecasting.trust import Trust, trust_steps
from ..estimation.runner import drain
from ..passage import FirstPassage
from ..passage.barrier import read_level
from ..processes.lognormal import LognormalProcess
from .figures.description import Look
from .files import file_name
from .view import checked_view

Level = float | str

LEVELS = Limit(50, "levels", "Ask for fewer at a time.")
#: The keys of a table's ``attrs`` that hold its sentences.
REMARKS = ("notes", "warnings")
#: A file's name is cut at 60 characters, and what the file is ("passage density") must survive the cut.
_LONGEST_SUBJECT = 35


class Findings:
    """Internal: the checked question of an `Analysis`, and its answers. The arguments are those of `Analysis`.

    What is costly is worked out on first use. A page that already has the `forecaster`, the `trust` or the
    `diagnosis` may assign it.

    Attributes:
        levels: The levels as a list, whether one or several were given.
        end: The elapsed time up to which inflections are listed: the end of the data or the question.
    """

    def __init__(
        self,
        fit: Fit,
        level: Level | Sequence[Level] | None,
        until: Times,
        given: str | None,
        tables: Mapping[str, Any] | None,
        start: str | None = None,
        view: Mapping[str, Any] | None = None,
    ) -> None:
        self.fit = checked_fit(fit)
        self.levels = _as_levels(level)
        self.level = list(self.levels) if pd.api.types.is_list_like(level) else next(iter(self.levels), None)
        self.given = None if given is None else choice("given (the path to start from)", str(given), fit.paths.names)
        self.start = None if start is None else choice("start", start, STARTS)
        self.view = checked_view(view)
        self.tables = _as_tables(tables)
        self.end = float(fit.paths.record.elapsed[-1])
        self.until: Times = None
        asked_end = math.inf
        if until is not None:
            asked_end = self.process.law.end(until)
            self.end = max(self.end, asked_end)
            self.until = pd.Timestamp(until) if is_date(until) else float(until)
        # A question that has no answer is refused now, and not when it is exported.
        if self.start == "now":
            self.forecaster.check_ahead(asked_end)
            for item in self.levels:
                read_level(item)
        else:
            _ = self.passages

    @cached_property
    def process(self) -> LognormalProcess:
        """The process of `passages`: the fitted one, or that one given a path's last observation."""
        return process_from(self.fit, self.given)

    @cached_property
    def passages(self) -> list[FirstPassage]:
        passages = []
        for item in self.levels:
            try:
                passages.append(self.process.first_passage(item, self.until))
            except InputError:
                # From now, a level such as the first value is a fair question, though it is none for a new path.
                if self.start != "now":
                    raise
        return passages

    @cached_property
    def forecaster(self) -> Forecaster:
        return Forecaster(self.fit)

    @property
    def look(self) -> Look:
        return Look(**self.view)

    @cached_property
    def answers(self) -> list[Answer]:
        """For these paths from now: one for each level, or for a chosen one. Empty if that is not the question."""
        if self.start == "new":
            return []
        levels: Sequence[Level | None] = self.levels or [None]
        band_level = self.look.band_level
        try:
            return [self.forecaster.answer(item, self.until, "now", self.given, band_level) for item in levels]
        except InputError:
            if self.start == "now":
                raise
            return []  # It was not asked for, and the horizon or the curve allows a new path's passage only.

    @property
    def is_from_now(self) -> bool:
        """Whether there are `answers`. It does not work them out if it need not."""
        return self.start == "now" or bool(self.answers)

    @cached_property
    def forecast(self) -> Forecast | None:
        """The bands of these paths up to the furthest horizon, if that lies beyond the data."""
        if self.answers:
            return max(self.answers, key=lambda answer: answer.end).forecast
        try:
            return self.forecaster.forecast(self.until, self.look.band_level)
        except InputError:
            return None

    @cached_property
    def trust(self) -> Trust:
        return drain(trust_steps(self.fit, self.look.band_level))

    @property
    def answer_warnings(self) -> list[str]:
        return list(dict.fromkeys(text for answer in self.answers for text in answer.warnings))

    @property
    def all_warnings(self) -> list[str]:
        return list(dict.fromkeys([*self.answer_warnings, *self.fit_warnings]))

    @property
    def fit_warnings(self) -> list[str]:
        """Of the fit, `passages` and the further tables."""
        found = list(self.fit.warnings)
        for passage in self.passages:
            found += passage.warnings
        for title, table in self.tables.items():
            found += [f"{title}: {text}" for text in table.attrs.get("warnings", ())]
        return list(dict.fromkeys(found))

    @property
    def subject(self) -> str:
        """A few words for the data: the name of its file or example, or else of its values."""
        paths = self.fit.paths
        origin = paths.record.origin
        name = origin.argument if origin else None
        return PurePath(name or "").stem or paths.value_label

    @property
    def figures(self) -> list[str]:
        """The names of the figures that can be drawn."""
        names = ["fit", "growth", "passage", "diagnostics"] if self.passages else ["fit", "growth", "diagnostics"]
        return [*names, "answer", "chances"] if self.is_from_now else names

    @cached_property
    def inflections(self) -> pd.DataFrame:
        return self.fit.process.inflections(self.fit.paths.record.clock.at(self.end))

    @cached_property
    def diagnosis(self) -> Diagnosis:
        return diagnose(self.fit)

    def answer_sentences(self) -> list[str]:
        """A sentence or two for each of `answers`."""
        return [naming_boundary(answer.level, answer.sentence) for answer in self.answers]

    def passage_sentences(self) -> list[str]:
        """A sentence or two for each of `passages`."""
        start = "" if self.given is None else f"Following {self.given} from its last observation. "
        return [start + naming_boundary(passage.level, passage.law.sentence()) for passage in self.passages]

    def file_name(self, suffix: str, part: str = "analysis") -> str:
        """A download's name, such as ``soybean-report.html``."""
        return file_name(f"{self.subject[:_LONGEST_SUBJECT]} {part}", suffix)


def naming_boundary(level: object, sentence: str) -> str:
    """A sentence that speaks of "the boundary", with that boundary's formula before it."""
    return f"The boundary is {level}. {sentence}" if isinstance(level, str) else sentence


def _as_levels(level: Any) -> list[Level]:
    if level is None:
        return []
    given = level if pd.api.types.is_list_like(level) else [level]
    levels = [_as_level(item) for item in given]
    LEVELS.check("The question", len(levels))
    return levels


def _as_level(level: Any) -> Level:
    if callable(level):
        raise InputError(f"level is the function {level!r}, which cannot be saved. Write it as text: '15 + t/10'.")
    return level if isinstance(level, str) else number("level", level)


def _as_tables(tables: Mapping[str, Any] | None) -> dict[str, pd.DataFrame]:
    if not isinstance(tables, Mapping | None):
        raise InputError(f"tables is a {type(tables).__name__}. Give them by title: {{'Comparison': table}}.")
    return {str(title): _as_table(title, table) for title, table in (tables or {}).items()}


def _as_table(title: str, result: Any) -> pd.DataFrame:
    """A copy of a table, or the table that a result shows, with its sentences in ``attrs``."""
    if isinstance(result, Displayed):
        card = card_of(result)
        table = pd.DataFrame() if card.table is None else card.table.copy()
        remarks = {"notes": card.lines, "warnings": card.warnings}
    elif isinstance(result, pd.DataFrame | pd.Series):
        table = pd.DataFrame(result).copy()
        remarks = result.attrs
    else:
        raise InputError(f"The table {title!r} is a {type(result).__name__}. Give a DataFrame or a result.")
    table.attrs = {key: _as_sentences(remarks[key]) for key in REMARKS if remarks.get(key)}
    return table


def _as_sentences(texts: Any) -> list[str]:
    return [texts] if isinstance(texts, str) else [str(text) for text in texts]
