"""The report: one HTML page that needs no network, no script and no kernel."""

from __future__ import annotations

import base64
import platform
from collections.abc import Iterable
from html import escape
from importlib import metadata
from typing import Any

import pandas as pd

from .._display import figure, table_html
from .._version import __version__
from . import tables
from .figures import image, thinning
from .findings import Findings
from .palette import LEVEL
from .script import script
from .spreadsheets import has_index, printable

_MOST_ROWS, _MOST_COLUMNS = 200, 30
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = f"""
body {{ max-width: 820px; margin: 0 auto; padding: 24px 14px; color: #1f2933; background: #fff;
  font: 16px/1.5 system-ui, -apple-system, "Segoe UI", Roboto, "Liberation Sans", sans-serif; }}
h1, h2, p {{ overflow-wrap: anywhere; }}
h1 {{ margin: 0; font-size: 26px; line-height: 1.25; }}
h2 {{ margin: 32px 0 8px; padding-top: 12px; font-size: 19px; border-top: 1px solid #d5dbe1; break-after: avoid; }}
p {{ margin: 8px 0; }}
img {{ display: block; width: 100%; margin-top: 12px; }}
.note {{ font-size: 14px; color: #52606d; }}
.answer, .warning {{ padding: 8px 12px; border-left: 4px solid {LEVEL}; border-radius: 4px; background: #f5f7fa; }}
.warning {{ border-color: #e69f00; background: #fcf3e0; font-size: 15px; }}
.table {{ margin: 12px 0; overflow-x: auto; }}
table {{ border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }}
th, td {{ padding: 3px 10px; text-align: right; vertical-align: top; border-bottom: 1px solid #d5dbe1; }}
th, td {{ white-space: nowrap; }}
th {{ font-weight: 600; }}
.words th, .words td {{ text-align: left; }}
.words td:last-child {{ min-width: 28em; white-space: normal; }}
pre {{ max-height: 24em; overflow-y: auto; padding: 10px; font-size: 13px; background: #f5f7fa;
  white-space: pre-wrap; overflow-wrap: anywhere; }}
"""


def report(findings: Findings) -> str:
    fit, diagnosis = findings.fit, findings.diagnosis
    title = escape(f"Analysis of {findings.subject}")
    data = fit.paths._card()
    doubts = [*findings.warnings, *([] if diagnosis.ok else ["The data fails checks of the model: see Diagnostics."])]
    parts = [
        f"<h1>{title}</h1>",
        _text([f"{fit._title}, fitted to {data.title}."], "note"),
        _text(findings.answers(), "answer"),
        _text([f"Warning: {doubt}" for doubt in doubts], "warning"),
        "<h2>Fit</h2>",
        _text(fit._card().lines),
        _image(findings, "fit", "The data, with the fitted mean and the band that holds 95% of the paths."),
        _text(filter(None, [thinning(fit.paths)]), "note"),
        _table(tables.estimates(findings)),
        "<h2>Inflections</h2>",
        _text([tables.inflection_sentence(findings)]),
        _image(findings, "growth", "The slope of the fitted mean. Its peaks and troughs are the inflections."),
        _table(findings.inflections),
    ]
    if findings.passages:
        parts += [
            "<h2>First passage</h2>",
            _image(findings, "passage", "When a path first reaches the level: the density, and the chance by then."),
            _table(tables.passage_summary(findings)),
            _text(["The mean, deviation, mode and deciles are those of the paths that pass."], "note"),
        ]
    parts += [
        "<h2>Diagnostics</h2>",
        _text([diagnosis.verdict, *diagnosis.warnings]),
        _image(findings, "diagnostics", "Residuals over time, their Q-Q plot and their autocorrelation."),
        _table(diagnosis.checks),
        *(
            f"<h2>{escape(name)}</h2>{_text(table.attrs.get('notes', ()))}{_table(table)}"
            for name, table in findings.tables.items()
        ),
        "<h2>Data</h2>",
        _text(line for line in data.lines if not line.startswith("The table shows")),
        "<h2>Method</h2>",
        _text(_method(findings)),
        f'<pre tabindex="0">{escape(script(findings))}</pre>',
        _text([_versions()], "note"),
    ]
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f'<title>{title}</title><link rel="icon" href="data:,"><style>{_STYLE}</style>'
    )
    body = "\n".join(filter(None, parts))
    return printable(f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head>\n<body>\n{body}\n</body></html>\n')


def _text(sentences: Iterable[str], kind: str = "") -> str:
    opening = f'<p class="{kind}">' if kind else "<p>"
    return "".join(f"{opening}{escape(sentence)}</p>" for sentence in sentences)


def _image(findings: Findings, name: str, caption: str) -> str:
    content = base64.b64encode(image(findings, name, "svg")).decode()
    return f'<img alt="{escape(caption)}" src="data:image/svg+xml;base64,{content}">{_text([caption], "note")}'


def _table(table: pd.DataFrame) -> str:
    if table.empty:
        return ""
    shown = table.iloc[:_MOST_ROWS, :_MOST_COLUMNS]
    cut = f"The table shows {len(shown)} of {len(table):,} rows and {shown.shape[1]} of {table.shape[1]:,} columns."
    with pd.option_context("display.max_colwidth", None):
        cells = table_html(shown.astype(object).map(_cell).rename_axis([None] * table.index.nlevels), has_index(table))
    last = table.iloc[:_MOST_ROWS, -1]
    kind = "words" if any(isinstance(cell, str | list) and len(_cell(cell)) > 40 for cell in last) else ""
    return f'<div class="table {kind}" tabindex="0">{cells}</div>' + _text([cut] * (shown.size < table.size), "note")


def _cell(value: Any) -> str:
    if isinstance(value, list | tuple):
        return " ".join(map(str, value))
    if pd.isna(value) is True:
        return "–"
    if isinstance(value, pd.Timestamp):
        return str(value.strftime("%Y-%m-%d %H:%M")).removesuffix(" 00:00")
    return figure(value, 5) if isinstance(value, float) else str(value)


def _method(findings: Findings) -> list[str]:
    fit = findings.fit
    degree = " The degree was chosen by BIC." if fit._request.chooses_degree else ""
    lines = [
        "The model is the lognormal diffusion dX = h(t) X dt + σ X dW, with time counted from "
        f"{fit.paths._clock.text(0)}{' in days' if fit.paths._clock.dated else ''}. "
        f"Its curve is {fit._title}: {fit.process.curve._formula}.",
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
