"""The ``diffwidgets`` command. Each subcommand is a module with ``add_arguments`` and ``run``."""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Sequence

from .._errors import InputError
from .._version import __version__
from . import app, fit, forecast, new, publish, report
from .flags import with_flags

#: The docstring of each one's ``run`` is its help.
_COMMANDS = {"app": app, "forecast": forecast, "fit": fit, "report": report, "new": new, "publish": publish}

# As argparse exits for a bad flag, and as shells report an end by SIGINT and by SIGPIPE.
_BAD_INPUT = 2
_INTERRUPTED = 130
_PIPE_CLOSED = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Returns 0, or 2 for bad input."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Not every console has a σ.
    arguments = _parser().parse_args(argv)
    try:
        arguments.run(arguments)
        sys.stdout.flush()
    except InputError as error:
        print(f"diffwidgets: {with_flags(str(error))}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:  # The reader, such as head, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="diffwidgets", description="Fit growth curves with noise, and find when they reach a level."
    )
    parser.add_argument("--version", action="version", version=f"diffwidgets {__version__}")
    parser.set_defaults(run=lambda _: parser.print_help())
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, command in _COMMANDS.items():
        summary = command.run.__doc__
        child = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        child.set_defaults(run=command.run)
        command.add_arguments(child)
    return parser
