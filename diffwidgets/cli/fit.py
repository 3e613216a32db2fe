"""``diffwidgets fit``."""

from __future__ import annotations

import argparse

from .._json import dumps
from ..report.results import results
from . import loading
from .flags import with_flags
from .outputs import check_outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    loading.add_analysis_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print the results as JSON")


def run(arguments: argparse.Namespace) -> None:
    """Fit a curve to data, and say when a new path reaches a level."""
    check_outputs(arguments)
    analysis = loading.analysis(arguments, usual_start="new")
    if arguments.save is not None:
        analysis.save(arguments.save)
    if arguments.json:
        print(dumps(results(analysis.findings), indent=2))
        return
    lines = [repr(analysis), f"Diagnostics: {analysis.findings.diagnosis.verdict}"]
    lines += [f"Note: {note}" for note in analysis.fit.paths.notes]
    print(with_flags("\n".join(lines)))
