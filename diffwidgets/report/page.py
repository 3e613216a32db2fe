"""The report: one HTML page that needs no network, no script and no kernel. Its layout is templates/report.html."""

from __future__ import annotations

import base64
import platform
from dataclasses import dataclass
from importlib import metadata
from typing import Any

import pandas as pd

from .._display import card_of, figure, render, table_html
from .._version import __version__
from . import tables
from .figures import image, thinning
from .findings import Findings
from .palette import LEVEL
from .script import script
from .spreadsheets import has_index, printable

# More than anyone reads on a page. The workbook has the rest.
_MOST_ROWS = 200
_MOST_COLUMNS = 30
#: A last column with longer text holds sentences, and is wrapped and aligned left.
_LONGEST_LABEL = 40
_CELL_DIGITS = 5


@dataclass(frozen=True)
class _ShownTable:
    html: str
    has_sentences: bool
    #: What was left out, if anything.
    note: str


def report(findings: Findings) -> str:
    fit = findings.fit
    data = card_of(fit.paths)
    page = render(
        "report.html",
        findings=findings,
        model=fit.solution.title,
        fit=card_of(fit),
        data=data,
        data_lines=[line for line in data.lines if not line.startswith("The table shows")],  # The report has none.
        images={name: base64.b64encode(image(findings, name, "svg")).decode() for name in findings.figures},
        thinning=thinning(fit.paths),
        estimates=tables.estimates(findings),
        inflection_sentence=tables.inflection_sentence(findings),
        passage_summary=tables.passage_summary(findings) if findings.passages else None,
        method=_method(findings),
        script=script(findings),
        versions=_versions(),
        level_colour=LEVEL,
        shown_table=_shown_table,
    )
    return printable(page) + "\n"


def _shown_table(table: pd.DataFrame) -> _ShownTable:
    shown = table.iloc[:_MOST_ROWS, :_MOST_COLUMNS]
    cells = shown.astype(object).map(_cell).rename_axis([None] * table.index.nlevels)
    with pd.option_context("display.max_colwidth", None):
        html = table_html(cells, has_index(table))
    last_column = table.iloc[:_MOST_ROWS, -1]
    has_sentences = any(isinstance(cell, str | list) and len(_cell(cell)) > _LONGEST_LABEL for cell in last_column)
    note = f"The table shows {len(shown)} of {len(table):,} rows and {shown.shape[1]} of {table.shape[1]:,} columns."
    return _ShownTable(html, has_sentences, note if shown.size < table.size else "")


def _cell(value: Any) -> str:
    if isinstance(value, list | tuple):
        return " ".join(map(str, value))
    if pd.isna(value) is True:
        return "–"
    if isinstance(value, pd.Timestamp):
        return str(value.strftime("%Y-%m-%d %H:%M")).removesuffix(" 00:00")
    return figure(value, _CELL_DIGITS) if isinstance(value, float) else str(value)


def _method(findings: Findings) -> list[str]:
    fit = findings.fit
    clock = fit.paths.record.clock
    unit = " in days" if clock.dated else ""
    degree = " The degree was chosen by BIC." if fit.solution.request.chooses_degree else ""
    lines = [
        f"The model is the lognormal diffusion dX = h(t) X dt + σ X dW, with time counted from {clock.text(0)}{unit}. "
        f"Its curve is {fit.solution.title}: {fit.process.curve.family.formula}.",
        f"The parameters maximise the likelihood given each path's first value (method {fit.method}).{degree} "
        "Standard errors come from the Fisher information, and the intervals are Wald intervals.",
    ]
    if findings.passages:
        lines.append(
            "The passage density solves the Volterra equation of Buonocore, Nobile and Ricciardi, with an estimated "
            f"error of {max(passage.error for passage in findings.passages):.1g} in the CDF. The passage times and "
            "the band take the estimates as exact, so they leave out the uncertainty of the parameters."
        )
    return lines


def _versions() -> str:
    libraries = ", ".join(f"{name} {metadata.version(name)}" for name in ("numpy", "scipy", "pandas", "matplotlib"))
    return f"Made with diffwidgets {__version__}, Python {platform.python_version()}, {libraries}."
