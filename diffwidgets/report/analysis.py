"""A fit together with the question that was asked of it."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._clock import Times, is_date
from .._display import Card, Displayed
from .._errors import InputError, choice, number
from .._limits import Limit
from . import spreadsheets
from .files import file_name, write_file

if TYPE_CHECKING:
    from ..estimation.diagnostics.diagnosis import Diagnosis
    from ..estimation.fitting.result import Fit
    from ..passage import FirstPassage
    from ..processes.lognormal import LognormalProcess

LEVELS = Limit(50, "levels", "Ask for fewer at a time.")


class Analysis(Displayed):
    """A fit, the question "when will it reach this level?", and its answers: to save, export or report.

    Args:
        fit: The result of `fit`, which holds the data and how it was prepared.
        level: A number, a formula of the elapsed time ``t`` in text, or a list of those.
        until: The last time considered. By default each level gets a horizon that holds its passages.
        given: The name of the path from whose last observation the passage starts. By default it starts where
            ``fit.process`` does, from the first values.
        tables: Further results by title, kept as data: DataFrames, or results such as those of `backtest`.

    Attributes:
        passages: One `FirstPassage` for each level.

    >>> import diffwidgets as dw
    >>> analysis = dw.Analysis(dw.fit(dw.example("orange"), "logistic"), level=150, until=1600)
    >>> round(analysis.passages[0].probability, 1), analysis.to_html()[:15]
    (0.8, '<!DOCTYPE html>')
    """

    def __init__(
        self,
        fit: Fit,
        level: float | str | Sequence[float | str] | None = None,
        until: Times = None,
        *,
        given: str | None = None,
        tables: Mapping[str, Any] | None = None,
    ) -> None:
        from ..estimation.diagnostics.residuals import checked_fit

        self.fit = checked_fit(fit)
        several = pd.api.types.is_list_like(level)
        self._levels = [_as_level(item) for item in (level if several else [] if level is None else [level])]  # type: ignore[union-attr]
        LEVELS.check("The question", len(self._levels))
        self.level = list(self._levels) if several else next(iter(self._levels), None)
        self.given = None if given is None else choice("given (the path to start from)", str(given), fit.paths.names)
        self._end = float(fit.paths._elapsed[-1])  # The inflections are listed up to here.
        if until is not None:
            self._end = max(self._end, self._process._end(until))
        self.until = None if until is None else pd.Timestamp(until) if is_date(until) else float(until)
        if not isinstance(tables, Mapping | None):
            raise InputError(f"tables is a {type(tables).__name__}. Give them by title: {{'Comparison': table}}.")
        self.tables = {str(title): _as_table(title, table) for title, table in (tables or {}).items()}
        self.passages: list[FirstPassage] = [self._process.first_passage(item, self.until) for item in self._levels]

    @property
    def warnings(self) -> list[str]:
        """Reasons to doubt the fit, the passage times and the further tables, in plain sentences."""
        found = [*self.fit.warnings, *(warning for passage in self.passages for warning in passage.warnings)]
        found += [
            f"{title}: {text}" for title, table in self.tables.items() for text in table.attrs.get("warnings", ())
        ]
        return list(dict.fromkeys(found))

    def save(self, file: str | os.PathLike[str]) -> None:
        """Write the data, the fit, the question and the tables as JSON. A failure leaves an earlier file intact."""
        write_file(file, self._to_bytes())

    @classmethod
    def open(cls, file: Any) -> Analysis:
        """The analysis in a saved file (a path, an open file or bytes), with no new search and no code run."""
        from . import storage

        arguments = storage.loads(storage.read(file))
        try:
            return cls(**arguments)
        except (TypeError, ValueError) as error:
            raise storage.damaged(str(error)) from None

    def to_html(self) -> str:
        """The report: one page with its figures inside, which opens with no network and no Python."""
        from .page import report

        return report(self)

    def to_python(self) -> str:
        """A script that reads the data, fits it and asks the question again."""
        from .script import script

        return script(self)

    def to_xlsx(self) -> bytes:
        """A workbook with a sheet for each table: summary, estimates, inflections, passage, data and so on."""
        return spreadsheets.to_xlsx(self._tables)

    def to_csv(self, title: str = "Estimates") -> bytes:
        """One sheet of `to_xlsx`, as CSV."""
        return spreadsheets.to_csv(self._tables[choice("title", title, self._tables)])

    def to_image(self, figure: str = "fit", format: str = "png") -> bytes:
        """The figure "fit", "growth", "passage" (if there is a level) or "diagnostics", as "png" or "svg"."""
        from .figures import image

        return image(self, choice("figure", figure, self._figures), choice("format", format, ("png", "svg")))

    def _to_bytes(self) -> bytes:
        """What `save` writes."""
        from .storage import dumps

        return dumps(self)

    def _file_name(self, suffix: str, part: str = "analysis") -> str:
        """A download's name, such as ``soybean-report.html``."""
        return file_name(f"{self._subject[:35]} {part}", suffix)

    @property
    def _subject(self) -> str:
        """A few words for the data: the name of its file or example, or else of its values."""
        paths = self.fit.paths
        return PurePath(str((paths._origin or {}).get("argument") or "")).stem or paths.value_label

    @property
    def _figures(self) -> list[str]:
        return ["fit", "growth", *(["passage"] if self.passages else []), "diagnostics"]

    @cached_property
    def _tables(self) -> dict[str, pd.DataFrame]:
        """Every table by title."""
        from .tables import all_tables

        return all_tables(self)

    @cached_property
    def _observation(self) -> tuple[float, Times]:
        """The last value of the path `given`, and its time."""
        paths = self.fit.paths
        values = paths.values[:, paths.names.index(self.given)]
        row = np.flatnonzero(~np.isnan(values))[-1]
        return float(values[row]), paths.times[row]

    @cached_property
    def _process(self) -> LognormalProcess:
        """The process whose passage is asked for."""
        return self.fit.process if self.given is None else self.fit.process.given(*self._observation)

    @cached_property
    def _inflections(self) -> pd.DataFrame:
        return self.fit.process.inflections(self.fit.paths._clock.at(self._end))

    @cached_property
    def _diagnosis(self) -> Diagnosis:
        from ..estimation.diagnostics.diagnosis import diagnose

        return diagnose(self.fit)

    def _answers(self) -> list[str]:
        """A sentence or two for each level."""
        lead = "" if self.given is None else f"Following {self.given} from its last observation. "
        return [
            lead + (f"The boundary is {level}. " if isinstance(level, str) else "") + passage._sentence()
            for level, passage in zip(self._levels, self.passages, strict=True)
        ]

    def _card(self) -> Card:
        from .tables import inflection_sentence

        fit = self.fit._card()
        lines = [*fit.lines, inflection_sentence(self), *self._answers()]
        return Card(f"Analysis of {self._subject}: {self.fit._title}", lines, fit.table, self.warnings)


def _as_level(level: Any) -> float | str:
    if callable(level):
        raise InputError(f"level is the function {level!r}, which cannot be saved. Write it as text: '15 + t/10'.")
    return level if isinstance(level, str) else number("level", level)


def _as_table(title: str, result: Any) -> pd.DataFrame:
    """A copy of a table, or the table that a result shows, with its sentences in ``attrs``."""
    if isinstance(result, Displayed):
        card = result._card()
        table, remarks = card.table, {"notes": card.lines, "warnings": card.warnings}
        table = pd.DataFrame() if table is None else table.copy()
    elif isinstance(result, pd.DataFrame | pd.Series):
        table, remarks = pd.DataFrame(result).copy(), result.attrs
    else:
        raise InputError(f"The table {title!r} is a {type(result).__name__}. Give a DataFrame or a result.")
    kept = {key: remarks[key] for key in ("notes", "warnings") if remarks.get(key)}
    table.attrs = {key: [texts] if isinstance(texts, str) else list(map(str, texts)) for key, texts in kept.items()}
    return table
