"""``diffwidgets new``."""

from __future__ import annotations

import argparse
import os
import shlex
from pathlib import Path

from ..report import Analysis
from . import flags, loading


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s DIR [--data FILE] [options]"
    flags.add_groups(parser, reading=flags.READING, preparing=flags.PREPARING)
    parser.add_argument("folder", metavar="DIR", help="where to write it; no file is overwritten")
    parser.add_argument("--data", dest="file", metavar="FILE", help=loading.source_help())


def run(arguments: argparse.Namespace) -> None:
    """Write a project around your data, to serve, publish or put on Binder."""
    from ..apps.serving.project import create  # The other commands need nothing of the apps.

    if arguments.file is None:
        flags.refuse(flags.given(arguments, flags.READING | flags.PREPARING), "there is no --data to apply it to")
    data = None if arguments.file is None else loading.load(arguments)
    if isinstance(data, Analysis):
        flags.refuse(flags.given(arguments, flags.PREPARING), "a saved analysis is published as it is")
    file = Path(arguments.file or "").expanduser()
    written = create(Path(arguments.folder).expanduser(), data, file if file.is_file() else None)
    for name, is_new in written.items():
        if not is_new:
            print(f"Kept {name}, which was there already.")
    print(f"Wrote {sum(written.values())} files in {arguments.folder}. Its README.md says how to share it.")
    print(f"To see it now: diffwidgets app {shlex.quote(os.path.join('.', arguments.folder))}")
