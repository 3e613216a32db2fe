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
from ..estimation.forecasting.answer import new_path_answer
from ..estimation.forecasting.wording import chance
from . import tables
from .figures import thinning
from .findings import Findings, naming_boundary
from .images import image
from .method import method
from .palette import LEVEL
from .script import script
from .spreadsheets import has_index, printable

# More than anyone reads on a page. The workbook has the rest.
_MOST_ROWS = 200
_MOST_COLUMNS = 30
#: A last column with longer text holds sentences, and is wrapped and aligned left.
_LONGEST_LABEL = 40
_CELL_DIGITS = 5
#: A drawing of more bytes than this is a crowd of lines, which pixels hold in less.
_LARGEST_SVG = 500_000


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
        images={name: _embedded(findings, name) for name in findings.figures},
        thinning=thinning(fit.paths),
        tables=tables,
        lead=_lead(findings),
        path_by_path=_path_by_path(findings) if findings.answers else None,
        band=findings.look.band_name,
        growth_sentence=fit.growth().attrs["sentence"],
        method=method(findings),
        script=script(findings),
        versions=_versions(),
        level_colour=LEVEL,
        shown_table=_shown_table,
    )
    return printable(page) + "\n"


def _embedded(findings: Findings, name: str) -> str:
    """A figure as the address that holds it."""
    kind = "svg+xml"
    content = image(findings, name, "svg")
    if len(content) > _LARGEST_SVG:
        kind = "png"
        content = image(findings, name, "png")
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _lead(findings: Findings) -> list[tuple[str, list[str]]]:
    """For each level, the answer and its details, in the words of the workbench."""
    answers = findings.answers
    if not answers and findings.given is not None:
        return [(sentence, []) for sentence in findings.passage_sentences()]
    answers = answers or [new_path_answer(findings.fit, passage) for passage in findings.passages]
    return [(naming_boundary(answer.level, answer.sentence), answer.details) for answer in answers]


def _path_by_path(findings: Findings) -> pd.DataFrame:
    """The table of the answers, with headings that need no manual."""
    table = tables.answer(findings).set_index("path")
    lower, _, upper = (f"{100 * share:g}% by" for share in findings.look.shares)
    headings = {"already_past": "already past", "observed": "first seen", "probability": "chance"}
    return table.assign(
        already_past=table["already_past"].map({True: "yes", False: "no"}),
        probability=table["probability"].map(chance).mask(table["already_past"]),
    ).rename(columns=headings | {"lower": lower, "median": "50% by", "upper": upper})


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


def _versions() -> str:
    libraries = ", ".join(f"{name} {metadata.version(name)}" for name in ("numpy", "scipy", "pandas", "matplotlib"))
    return f"Made with diffwidgets {__version__}, Python {platform.python_version()}, {libraries}."
