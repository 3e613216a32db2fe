"""Refuses a command whose output would overwrite its input, or its other output."""

from __future__ import annotations

import argparse
import os

from .._errors import InputError
from .loading import is_saved


def check_outputs(arguments: argparse.Namespace, output: str | None = None, kind: str = "report") -> None:
    """--save may be a saved analysis that is being read, which brings it up to date. No other two may be one file."""
    save = arguments.save
    for source in filter(None, (arguments.file, arguments.plate_map)):
        if not os.path.isfile(_resolved(source)):
            continue
        for name in [output] if is_saved(source) else [output, save]:
            if _same_file(source, name):
                raise InputError(
                    f"{name!r} is the file that is being read, and writing would destroy it. Give another name."
                )
    if _same_file(save, output):
        raise InputError(
            f"The {kind} {output!r} and the saved analysis {save!r} are the same file, so the {kind} would destroy "
            "the analysis. Give -o or --save another name."
        )


def _same_file(first: str | None, second: str | None) -> bool:
    """Whether two names lead to one file, existing or not. A pipe or a device loses nothing by a second writing."""
    if not first or not second:
        return False
    first = _resolved(first)
    second = _resolved(second)
    if os.path.exists(first) and os.path.exists(second):
        return os.path.isfile(first) and os.path.samefile(first, second)
    return os.path.normcase(first) == os.path.normcase(second)


def _resolved(name: str) -> str:
    name = os.path.expanduser(name)
    is_special = os.path.exists(name) and not os.path.isfile(name)  # /dev/stdout may lead to a pipe with no name.
    return name if is_special else os.path.realpath(name)
