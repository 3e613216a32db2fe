"""``diffwidgets app``."""

from __future__ import annotations

import argparse

from .._errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("notebook", nargs="?", metavar="NOTEBOOK", help="an app's name, or your notebook or folder")
    parser.add_argument("--port", type=int, metavar="N", help="default: the first free one from 8866")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    sharing = parser.add_argument_group("sharing with a class")
    sharing.add_argument("--share", action="store_true", help="serve the local network, for those who have the link")
    sharing.add_argument("--host", metavar="ADDRESS", help="the address of this computer to serve on; default: all")
    sharing.add_argument("--max-kernels", type=int, metavar="N", help="how many pages may be open at once; default: 40")


def run(arguments: argparse.Namespace) -> None:
    """Open the apps in a browser."""
    from ..apps.serving.server import serve  # Loads Voilà, which the other commands should not wait for.
    from ..apps.serving.sharing import Sharing

    options = {name: value for name in ("host", "max_kernels") if (value := getattr(arguments, name)) is not None}
    if options and not arguments.share:
        raise InputError("--host and --max-kernels apply to a shared server. Add --share, or leave them out.")
    sharing = Sharing(**options) if arguments.share else None
    serve(arguments.notebook, arguments.port, browser=not arguments.no_browser, sharing=sharing)
