"""The ``diffwidgets`` command."""

from __future__ import annotations

import argparse
import io
import json
import os
import re
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ._errors import InputError
from ._version import __version__
from .curves import FAMILIES
from .data import SamplePaths, example, examples, read_paths
from .estimation.fitting.fit import fit
from .estimation.optimisers import OPTIMISERS
from .report import Analysis, storage
from .report.files import write_file
from .report.results import results

Arguments = argparse.Namespace


def _number_or_text(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            pass
    return text


def _flag(metavar: str, help: str, **settings: Any) -> dict[str, Any]:
    return {"metavar": metavar, "help": help, **settings}


# Each flag has the name of the Python keyword that it sets.
_READING = {
    "time": _flag("COLUMN", "the column of times"),
    "value": _flag("COLUMN", "the column of values, or the columns to read", nargs="+", action="extend"),
    "path": _flag("COLUMN", "the columns that tell the paths apart", nargs="+", action="extend"),
    "layout": _flag("LAYOUT", "wide, long or across"),
    "sheet": _flag("SHEET", "a workbook's sheet, by name or by position from 0"),
    "dayfirst": {"action": argparse.BooleanOptionalAction, "help": "whether 01/02/2024 is 1 February"},
    "decimal": _flag("MARK", "the decimal mark: . or ,"),
    "encoding": _flag("NAME", "the encoding of a text file, such as cp1251"),
}
_PREPARING = {
    "blank": _flag("BLANK", "subtract this number, or the mean of these paths", nargs="+", action="extend"),
    "select": _flag("PATH", "keep these paths: names, or LABEL=VALUE", nargs="+", action="extend"),
    "accumulate": {"action": "store_const", "const": True, "help": "add up counts into running totals"},
    "start": _flag("TIME", "the first time to keep"),
    "end": _flag("TIME", "the last time to keep"),
    "every": _flag("N", "keep every Nth time", type=_number_or_text),
    "nonpositive": _flag("RULE", "gap or error: what a zero or negative value is"),
    "divide_by": _flag("WHICH", "divide each path by its first or its last value"),
}
_FITTING = {
    "model": _flag("NAME", f"{', '.join(FAMILIES)} (default: multi-logistic)"),
    "degree": _flag("P", "the degree of the polynomial (default: auto)", type=_number_or_text),
    "method": _flag("NAME", f"{', '.join(OPTIMISERS)} (default: auto)"),
    "seed": _flag("N", "seeds the random methods", type=int),
    "fixed": _flag("NAME=VALUE", "parameters that are not to be estimated", nargs="+", action="extend"),
}
_QUESTION = {
    "level": _flag("S", "a level, or a formula of elapsed time t; repeatable", type=_number_or_text, action="append"),
    "until": _flag("TIME", "the last time considered (default: one that holds the passages)", type=_number_or_text),
    "given": _flag("PATH", "start from this path's last observation (default: from the first values)"),
}
_KEYWORD = re.compile(
    rf"(?<![^\s(])({'|'.join([*_READING, *_PREPARING, *_FITTING, *_QUESTION])})=(True|False|\.\.\.|'[^']*')?(?![\w-])"
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Returns 0, or 2 for bad input."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Not every console has a σ.
    arguments = _parser().parse_args(argv)
    try:
        arguments.run(arguments)
        sys.stdout.flush()
    except InputError as error:
        print(f"diffwidgets: {_with_flags(str(error))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # The reader, such as head, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="diffwidgets", description="Fit growth curves with noise, and find when they reach a level."
    )
    parser.add_argument("--version", action="version", version=f"diffwidgets {__version__}")
    parser.set_defaults(run=lambda _: parser.print_help())
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")

    def command(name: str, run: Any, **groups: dict[str, Any]) -> argparse.ArgumentParser:
        child = commands.add_parser(name, help=run.__doc__, description=run.__doc__, allow_abbrev=False)
        child.set_defaults(run=run)
        for title, flags in groups.items():
            group = child.add_argument_group(title)
            for keyword, settings in flags.items():
                group.add_argument(f"--{keyword.replace('_', '-')}", **settings)
        return child

    app = command("app", _app)
    app.add_argument("notebook", nargs="?", metavar="NOTEBOOK", help="an app's name, or your notebook or folder")
    app.add_argument("--port", type=int, metavar="N", help="default: the first free one from 8866")
    app.add_argument("--no-browser", action="store_true", help="do not open a browser")

    source = f"a data file, a saved analysis, or an example: {', '.join(examples().index)}"
    groups = {"model": _FITTING, "question": _QUESTION, "reading": _READING, "preparing": _PREPARING}
    fitting, reporting = command("fit", _fit, **groups), command("report", _report, **groups)
    for child in (fitting, reporting):
        child.add_argument("file", metavar="FILE", help=source)
        child.add_argument("--save", metavar="OUT", help="save the analysis as JSON, to open again")
        child.usage = "%(prog)s FILE [options]"
    fitting.add_argument("--json", action="store_true", help="print the results as JSON")
    reporting.add_argument("-o", "--output", metavar="OUT", help="default: NAME-report.html in this folder")

    new = command("new", _new, reading=_READING, preparing=_PREPARING)
    new.usage = "%(prog)s DIR [--data FILE] [options]"
    new.add_argument("folder", metavar="DIR", help="where to write it; no file is overwritten")
    new.add_argument("--data", dest="file", metavar="FILE", help=source)
    return parser


def _app(arguments: Arguments) -> None:
    """Open the apps in a browser."""
    from .apps.server import serve

    serve(arguments.notebook, arguments.port, browser=not arguments.no_browser)


def _fit(arguments: Arguments) -> None:
    """Fit a curve to data, and say when it reaches a level."""
    analysis = _analysis(arguments)
    if arguments.json:
        print(json.dumps(results(analysis.findings), indent=2, allow_nan=False))
    else:
        notes = [f"Note: {note}" for note in analysis.fit.paths.notes]
        print(_with_flags("\n".join([repr(analysis), f"Diagnostics: {analysis._diagnosis.verdict}", *notes])))


def _report(arguments: Arguments) -> None:
    """Write an analysis as one HTML page that opens offline."""
    _protect(arguments.file, arguments.output)
    analysis = _analysis(arguments)
    output = arguments.output or analysis._file_name("html", "report")
    write_file(output, analysis.to_html().encode())
    print(f"Wrote {output}")


def _new(arguments: Arguments) -> None:
    """Write a project for Binder and Voilà around your data."""
    from .apps.project import create

    if arguments.file is None:
        _refuse(_given(arguments, _READING | _PREPARING), "there is no --data to apply it to")
    data = None if arguments.file is None else _load(arguments)
    file = Path(arguments.file or "").expanduser()
    if isinstance(data, Analysis):
        _refuse(_given(arguments, _PREPARING), "a saved analysis is published as it is")
    written = create(Path(arguments.folder).expanduser(), data, file if file.is_file() else None)
    for name in (name for name, new in written.items() if not new):
        print(f"Kept {name}, which was there already.")
    print(f"Wrote {sum(written.values())} files in {arguments.folder}. Its README.md says how to put it on Binder.")
    print(f"To see it now: diffwidgets app {shlex.quote(os.path.join('.', arguments.folder))}")


def _analysis(arguments: Arguments) -> Analysis:
    """Flags override what a saved analysis holds. It is fitted again only if they change its data or its model."""
    loaded, fitting, question = _load(arguments), _given(arguments, _FITTING), _given(arguments, _QUESTION)
    if not isinstance(loaded, Analysis):
        _protect(arguments.file, arguments.save)
    if "fixed" in fitting:
        fitting["fixed"] = {name: values[-1] for name, values in _pairs("fixed", fitting["fixed"]).items()}
    if len(question.get("level", ())) == 1:
        question["level"] = question["level"][0]
    if isinstance(loaded, Analysis):
        question = {name: getattr(loaded, name) for name in _QUESTION} | question
        if not fitting and not _given(arguments, _PREPARING):
            analysis = Analysis(loaded.fit, **question, tables=loaded.tables)
        else:
            earlier = {} if "model" in fitting else loaded.fit._arguments()
            analysis = Analysis(fit(loaded.fit.paths.prepare(**_preparing(arguments)), **earlier | fitting), **question)
    else:
        analysis = Analysis(fit(loaded, **fitting), **question)
    if arguments.save is not None:
        analysis.save(arguments.save)
    return analysis


def _load(arguments: Arguments) -> SamplePaths | Analysis:
    """The prepared paths of a data file or an example, or a saved analysis as it stands."""
    file, reading = Path(os.path.expanduser(arguments.file)), _given(arguments, _READING)
    if arguments.file in examples().index and not os.path.isfile(file):
        _refuse(reading, "an example is already read")
        return example(arguments.file).prepare(**_preparing(arguments))
    if _is_saved(file):
        _refuse(reading, "a saved analysis is already read")
        return Analysis.open(file)
    if not os.path.exists(file) and re.fullmatch(r"\w+", arguments.file):
        raise InputError(f"There is no file {arguments.file!r}. Give a path, or one of: {', '.join(examples().index)}.")
    for name in {"value", "path"} & reading.keys():
        reading[name] = reading[name][0] if len(reading[name]) == 1 else reading[name]
    if reading.get("sheet", "").isdecimal() and str(int(reading["sheet"])) == reading["sheet"]:
        reading["sheet"] = int(reading["sheet"])  # A sheet with that name still comes first.
    return read_paths(arguments.file, **reading, **_preparing(arguments))


def _is_saved(file: Path) -> bool:
    if not (os.path.isfile(file) and os.access(file, os.R_OK)):
        return False  # Reading it as data says what is wrong, and a pipe can be read only once.
    with file.open("rb") as stream:
        return storage.is_saved(stream.read(100))


def _given(arguments: Arguments, flags: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name in flags if (value := getattr(arguments, name)) is not None}


def _preparing(arguments: Arguments) -> dict[str, Any]:
    options = _given(arguments, _PREPARING)
    for name in {"select", "blank"} & options.keys():
        words = options[name]
        if all(word.count("=") == 1 for word in words):
            options[name] = _pairs(name, words)
        elif name == "blank" and len(words) == 1:
            options[name] = _number_or_text(words[0])
    return options


def _pairs(flag: str, words: list[str]) -> dict[str, list[Any]]:
    pairs: dict[str, list[Any]] = {}
    for word in words:
        name, sign, value = word.partition("=")
        if not sign:
            raise InputError(f"--{flag} is {word!r}, which has no value. Write NAME=VALUE, such as sigma=0.05.")
        pairs.setdefault(name, []).append(_number_or_text(value))
    return pairs


def _refuse(options: dict[str, Any], cause: str) -> None:
    for name in options:
        raise InputError(f"--{name.replace('_', '-')} is given, but {cause}. Leave it out.")


def _protect(source: str, output: str | None) -> None:
    files = [os.path.expanduser(name or "") for name in (source, output)]
    if all(map(os.path.isfile, files)) and os.path.samefile(*files):
        raise InputError(f"{output!r} is the file that is being read, and writing would destroy it. Give another name.")


def _with_flags(message: str) -> str:
    """A message with flags in place of the Python keywords that it recommends.

    >>> _with_flags("Say which with dayfirst=False, or set divide_by='last' and time=.")
    'Say which with --no-dayfirst, or set --divide-by last and --time.'
    """

    def flag(match: re.Match[str]) -> str:
        name, value = match[1].replace("_", "-"), match[2] or "True"
        if value in ("True", "False", "..."):
            return f"--no-{name}" if value == "False" else f"--{name}"
        return f"--{name} {shlex.quote(value[1:-1])}"

    return _KEYWORD.sub(flag, message).replace(" with given()", " with --given").replace(" in read_paths)", ")")
