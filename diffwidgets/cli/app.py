"""``diffwidgets app``."""

from __future__ import annotations

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("notebook", nargs="?", metavar="NOTEBOOK", help="an app's name, or your notebook or folder")
    parser.add_argument("--port", type=int, metavar="N", help="default: the first free one from 8866")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")


def run(arguments: argparse.Namespace) -> None:
    """Open the apps in a browser."""
    from ..apps.serving.server import serve  # Loads Voilà, which the other commands should not wait for.

    serve(arguments.notebook, arguments.port, browser=not arguments.no_browser)
