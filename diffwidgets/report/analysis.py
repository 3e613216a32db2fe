"""A fit together with the question that was asked of it."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any, Generic, TypeVar

import pandas as pd

from .._clock import Times
from .._display import Card, Displayed, card_of
from .._errors import choice
from ..estimation.fitting.result import Fit
from ..passage import FirstPassage
from . import spreadsheets, storage
from .files import write_file
from .findings import Findings
from .images import image
from .script import script
from .tables import all_tables, inflection_sentence

T = TypeVar("T")


class _InFindings(Generic[T]):
    """An attribute of an analysis that is kept in its findings, so that the two never disagree."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, analysis: Any, owner: type | None = None) -> T:
        found: Any = self if analysis is None else getattr(analysis.findings, self.name)
        return found

    def __set__(self, analysis: Any, value: T) -> None:
        setattr(analysis.findings, self.name, value)


class Analysis(Displayed):
    """A fit, the question "when will it reach this level?", and its answers: to save, export or report.

    Args:
        fit: The result of `fit`, which holds the data and how it was prepared.
        level: A number, a formula of the elapsed time ``t`` in text, or a list of those.
        until: The last time considered. By default each level gets a horizon that holds its passages.
        given: The name of one path to answer for, from its last observation.
        tables: Further results by title, kept as data: DataFrames, or results such as those of `backtest`.
        start: "now" asks about these paths from now, and "new" about a new path from the start only. By default it
            is "now" wherever that can be answered, which needs a horizon beyond the data.
        view: How the figures are drawn, by name: ``log``, ``band_level``, ``time_title``, ``value_title``,
            ``colour_by`` (a label) and ``picked`` (a path).

    Attributes:
        passages: One `FirstPassage` for each level: of a new path, or of the ``given`` one at the estimates.
        findings: Internal: what the tables, figures and report are made from.

    >>> import diffwidgets as dw
    >>> analysis = dw.Analysis(dw.fit(dw.example("orange"), "logistic"), level=150, until=1600)
    >>> round(analysis.passages[0].probability, 1), analysis.to_html()[:15]
    (0.8, '<!DOCTYPE html>')
    """

    fit = _InFindings[Fit]()
    level = _InFindings[Any]()
    until = _InFindings[Times]()
    given = _InFindings[str | None]()
    tables = _InFindings[dict[str, pd.DataFrame]]()
    start = _InFindings[str | None]()
    view = _InFindings[dict[str, Any]]()
    passages = _InFindings[list[FirstPassage]]()

    def __init__(
        self,
        fit: Fit,
        level: float | str | Sequence[float | str] | None = None,
        until: Times = None,
        *,
        given: str | None = None,
        tables: Mapping[str, Any] | None = None,
        start: str | None = None,
        view: Mapping[str, Any] | None = None,
    ) -> None:
        self.findings = Findings(fit, level, until, given, tables, start, view)

    @property
    def warnings(self) -> list[str]:
        """Reasons to doubt the fit, the answers and the further tables, in plain sentences."""
        findings = self.findings
        return findings.all_warnings if findings.levels else findings.fit_warnings

    def save(self, file: str | os.PathLike[str]) -> None:
        """Write the data, the fit, the question and the tables as JSON. A failure leaves an earlier file intact."""
        write_file(file, storage.dumps(self.findings))

    @classmethod
    def open(cls, file: Any) -> Analysis:
        """The analysis in a saved file (a path, an open file or bytes), with no new search and no code run."""
        arguments = storage.loads(storage.read(file))
        try:
            return cls(**arguments)
        except (TypeError, ValueError) as error:
            raise storage.damaged(str(error)) from None

    def to_html(self) -> str:
        """The report: one page with its figures inside, which opens with no network and no Python."""
        from .page import report  # Loads matplotlib, which is slow.

        return report(self.findings)

    def to_python(self) -> str:
        """A script that reads the data, fits it and asks the question again."""
        return script(self.findings)

    def to_xlsx(self) -> bytes:
        """A workbook with a sheet for each table: summary, answer, forecast, estimates, data and so on."""
        return spreadsheets.to_xlsx(dict(all_tables(self.findings)))

    def to_csv(self, title: str = "Estimates") -> bytes:
        """One sheet of `to_xlsx`, as CSV."""
        tables = all_tables(self.findings)
        return spreadsheets.to_csv(tables[choice("title", title, tables)])

    def to_image(self, figure: str = "fit", format: str = "png") -> bytes:
        """A figure as "png", "svg" or "pdf", drawn as ``view`` says.

        There are "fit", "growth" and "diagnostics"; with a level, "passage"; and from now, "answer" and "chances".
        """
        return image(self.findings, choice("figure", figure, self.findings.figures), format)

    def _card(self) -> Card:
        findings = self.findings
        fit = card_of(self.fit)
        from_now = findings.answer_sentences() if findings.levels else []
        lines = [*from_now, *fit.lines, inflection_sentence(findings), *findings.passage_sentences()]
        return Card(f"Analysis of {findings.subject}: {self.fit.solution.title}", lines, fit.table, self.warnings)
