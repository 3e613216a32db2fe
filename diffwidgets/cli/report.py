"""``diffwidgets report``."""

from __future__ import annotations

import argparse

from ..estimation.forecasting.answer import STARTS
from ..report.files import write_file
from . import flags, loading
from .outputs import check_outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    loading.add_analysis_arguments(parser)
    flags.add_groups(parser, figures=flags.VIEW)
    parser.add_argument(
        "--from", dest="asked_from", choices=STARTS, help="lead with these paths from now, or with a new path"
    )
    parser.add_argument("-o", "--output", metavar="OUT", help="default: NAME-report.html in this folder")


def run(arguments: argparse.Namespace) -> None:
    """Write an analysis as one HTML page that opens offline."""
    check_outputs(arguments, arguments.output)  # Before a fit that may be long.
    analysis = loading.analysis(arguments, start=arguments.asked_from)
    output = arguments.output or analysis.findings.file_name("html", "report")
    check_outputs(arguments, output)
    if arguments.save is not None:
        analysis.save(arguments.save)
        # Where a file system ignores case, two names show themselves to be one file only once it exists.
        check_outputs(arguments, output)
    write_file(output, analysis.to_html().encode())
    print(f"Wrote {output}")
