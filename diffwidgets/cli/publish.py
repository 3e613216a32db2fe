"""``diffwidgets publish``."""

from __future__ import annotations

import argparse
import shlex
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "project", nargs="?", metavar="PROJECT", help="your folder or notebook, or an app's name; default: the gallery"
    )
    parser.add_argument("-o", "--output", required=True, metavar="SITE", help="the folder to write")
    parser.add_argument("--runtime", metavar="FOLDER", help="a copy of Pyodide to put in the site, for use offline")


def run(arguments: argparse.Namespace) -> None:
    """Write the apps as a static site, which needs no Python server."""
    from ..apps.publishing.site import publish  # The other commands need nothing of the apps.
    from ..apps.serving.project import locate

    site = Path(arguments.output).expanduser()
    runtime = Path(arguments.runtime).expanduser() if arguments.runtime else None
    published = publish(locate(arguments.project), site, runtime)
    for sentence in published.left_out:
        print(sentence)
    print(f"Wrote {site}, with the pages {', '.join(page.name for page in published.pages)}.")
    if files := sorted({path for page in published.pages for path in page.files | page.pictures}):
        print(f"Anyone who can open it can read the notebooks' code, and these files: {', '.join(files)}.")
    print(f"To see it now: python -m http.server --bind 127.0.0.1 --directory {shlex.quote(str(site))}")
