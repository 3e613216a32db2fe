"""The ``diffwidgets`` command."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence

from ._errors import InputError


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="diffwidgets")
    app = parser.add_subparsers(required=True).add_parser("app")
    app.add_argument("notebook", nargs="?")
    app.add_argument("--port", type=int)
    app.add_argument("--no-browser", action="store_true")
    args = parser.parse_args(argv)
    from .apps.server import serve

    try:
        serve(args.notebook, args.port, browser=not args.no_browser)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    return 0
