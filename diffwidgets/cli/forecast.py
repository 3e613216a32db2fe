"""``diffwidgets forecast``."""

from __future__ import annotations

import argparse

from .._json import dumps
from ..report import spreadsheets, tables
from ..report.files import write_file
from ..report.findings import Findings, naming_boundary
from ..report.results import forecast_results
from . import flags, loading
from .outputs import check_outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    loading.add_analysis_arguments(parser, flags.FORECAST_FITTING, flags.FORECAST_QUESTION)
    parser.add_argument("--json", action="store_true", help="print the results as JSON")
    parser.add_argument("-o", "--output", metavar="TABLE", help="write the forecasts as CSV, or as xlsx by that suffix")


def run(arguments: argparse.Namespace) -> None:
    """Say when these paths will reach a level, from where they are now, and how far to trust that."""
    check_outputs(arguments, arguments.output, "table")
    analysis = loading.analysis(arguments, model="auto", start="now")
    findings = analysis.findings
    said = dumps(forecast_results(findings), indent=2) if arguments.json else flags.with_flags(_text(findings))
    if arguments.save is not None:
        analysis.save(arguments.save)
        check_outputs(arguments, arguments.output, "table")
    if arguments.output is not None:
        write_file(arguments.output, _table_file(findings, arguments.output))
        said += "" if arguments.json else f"\nWrote {arguments.output}"
    print(said)


def _text(findings: Findings) -> str:
    lines = []
    for answer in findings.answers:
        lines += [naming_boundary(answer.level, answer.sentence), *answer.details]
    lines = findings.trust.around(lines)
    lines += [f"Warning: {warning}" for warning in findings.answer_warnings]
    lines += [f"Note: {note}" for note in findings.fit.paths.notes]
    if not findings.levels:
        lines.append("Note: The level was chosen from the data. Ask about your own with --level.")
    return "\n".join(lines)


def _table_file(findings: Findings, name: str) -> bytes:
    if name.lower().endswith(".xlsx"):
        return spreadsheets.to_xlsx({"Forecast": tables.forecast(findings), "Answer": tables.answer(findings)})
    return spreadsheets.to_csv(tables.forecast(findings))
