"""From a command's FILE and flags to paths, or to an analysis."""

from __future__ import annotations

import argparse
import os
import re

from .._errors import InputError
from ..data import SamplePaths, example, examples, read_paths
from ..estimation.fitting.fit import fit
from ..report import Analysis, storage
from . import flags


def source_help() -> str:
    return f"a data file, a saved analysis, or an example: {', '.join(examples().index)}"


def add_analysis_arguments(
    parser: argparse.ArgumentParser, model: flags.Flags = flags.FITTING, question: flags.Flags = flags.QUESTION
) -> None:
    """What `analysis` reads, and --save."""
    parser.usage = "%(prog)s FILE [options]"
    flags.add_groups(parser, question=question, model=model, reading=flags.READING, preparing=flags.PREPARING)
    parser.add_argument("file", metavar="FILE", help=source_help())
    parser.add_argument("--save", metavar="OUT", help="save the analysis as JSON, to open again")


def analysis(
    arguments: argparse.Namespace, model: str | None = None, start: str | None = None, usual_start: str | None = None
) -> Analysis:
    """Flags override what a saved analysis holds. It is fitted again only if they change its data or its model.

    ``start`` overrides it too. ``model`` and ``usual_start`` are the command's defaults for data.
    """
    loaded = load(arguments)
    fitting = flags.fitting(arguments)
    question = flags.question(arguments)
    if start is not None:
        question["start"] = start
    view = flags.given(arguments, flags.VIEW)
    if not isinstance(loaded, Analysis):
        if model is not None:
            fitting.setdefault("model", model)
        question.setdefault("start", usual_start)
        return Analysis(fit(loaded, **fitting), **question, view=view)
    question = {name: getattr(loaded, name) for name in (*flags.QUESTION, "start")} | question
    question["view"] = loaded.view | view
    if start == "now" and arguments.until is None and loaded.findings.end <= loaded.fit.paths.record.elapsed[-1]:
        question["until"] = None  # A new path's horizon may lie within the data, where no forecast can end.
    preparing = flags.preparing(arguments)
    if not fitting and not preparing:
        return Analysis(loaded.fit, **question, tables=loaded.tables)
    if "model" not in fitting:
        fitting = loaded.fit.solution.arguments() | fitting
    return Analysis(fit(loaded.fit.paths.prepare(**preparing), **fitting), **question)


def load(arguments: argparse.Namespace) -> SamplePaths | Analysis:
    """The prepared paths of a data file or an example, or a saved analysis as it stands."""
    name = arguments.file
    file = os.path.expanduser(name)
    reading = flags.reading(arguments)
    if name in examples().index and not os.path.isfile(file):
        flags.refuse(reading, "an example is already read")
        return example(name).prepare(**flags.preparing(arguments))
    if is_saved(file):
        flags.refuse(reading, "a saved analysis is already read")
        return Analysis.open(file)
    if not os.path.exists(file) and re.fullmatch(r"\w+", name):
        raise InputError(f"There is no file {name!r}. Give a path, or one of: {', '.join(examples().index)}.")
    return read_paths(name, **reading, **flags.preparing(arguments))


def is_saved(name: str) -> bool:
    """Whether the file is a saved analysis, and so not data."""
    file = os.path.expanduser(name)
    if not (os.path.isfile(file) and os.access(file, os.R_OK)):
        return False  # Reading it as data says what is wrong, and a pipe can be read only once.
    with open(file, "rb") as stream:
        return storage.is_saved(stream.read(storage.HEAD_BYTES))
