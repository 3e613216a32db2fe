"""The flags that several commands share, and their values as Python keywords."""

from __future__ import annotations

import argparse
import re
import shlex
from typing import Any

from .._errors import InputError
from ..curves import FAMILIES
from ..estimation.optimisers import OPTIMISERS
from ..noise.parts import PARTS

Arguments = argparse.Namespace
#: By keyword, what `add_argument` takes.
Flags = dict[str, dict[str, Any]]


def number_or_text(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            pass
    return text


def _flag(metavar: str, help: str, **settings: Any) -> dict[str, Any]:
    return {"metavar": metavar, "help": help, **settings}


# Each flag has the name of the Python keyword that it sets.
READING = {
    "time": _flag("COLUMN", "the column of times"),
    "value": _flag("COLUMN", "the column of values, or the columns to read", nargs="+", action="extend"),
    "path": _flag("COLUMN", "the columns that tell the paths apart", nargs="+", action="extend"),
    "layout": _flag("LAYOUT", "wide, long or across"),
    "sheet": _flag("SHEET", "a workbook's sheet, by name or by position from 0"),
    "dayfirst": {"action": argparse.BooleanOptionalAction, "help": "whether 01/02/2024 is 1 February"},
    "decimal": _flag("MARK", "the decimal mark: . or ,"),
    "encoding": _flag("NAME", "the encoding of a text file, such as cp1251"),
    "block": _flag("TABLE", "which of several tables or channels to read, by name or by position from 0"),
    "header": _flag("ROW", "the header's row, counted from 1, or none", type=number_or_text),
    "repeats": _flag("RULE", "mean or error: what to do with several readings of a path at one time"),
    "gaps": _flag("TEXT", "further cells that stand for a missing value, such as n.d.", nargs="+", action="extend"),
    "plate_map": _flag("MAP", "a file that says what is in each well, and so labels the paths"),
}
PREPARING = {
    "leave_out_readings": _flag("PATH=TIME", "leave out these single readings", nargs="+", action="extend"),
    "leave_out": _flag("PATH", "leave out these paths: names, or LABEL=VALUE", nargs="+", action="extend"),
    "blank": _flag("BLANK", "subtract this number, or the mean of these paths", nargs="+", action="extend"),
    "select": _flag("PATH", "keep these paths: names, or LABEL=VALUE", nargs="+", action="extend"),
    "accumulate": {"action": "store_const", "const": True, "help": "add up counts into running totals"},
    "start": _flag("TIME", "the first time to keep"),
    "end": _flag("TIME", "the last time to keep"),
    "every": _flag("N", "keep every Nth time", type=number_or_text),
    "nonpositive": _flag("RULE", "what a zero or negative value is: censor (below the limit), gap or error"),
    "divide_by": _flag("WHICH", "divide each path by its first or its last value"),
}
FITTING = {
    "model": _flag("NAME", f"auto, {', '.join(FAMILIES)} (default: multi-logistic)"),
    "noise": _flag(
        "PART", f"brownian for the papers' noise, auto, or parts from {', '.join(PARTS)}", nargs="+", action="extend"
    ),
    "degree": _flag("P", "the degree of the polynomial (default: auto)", type=number_or_text),
    "method": _flag("NAME", f"{', '.join(OPTIMISERS)} (default: auto)"),
    "seed": _flag("N", "seeds the random methods", type=int),
    "fixed": _flag("NAME=VALUE", "parameters that are not to be estimated", nargs="+", action="extend"),
}
QUESTION = {
    "level": _flag("S", "a level, or a formula of elapsed time t; repeatable", type=number_or_text, action="append"),
    "until": _flag("TIME", "the last time considered (default: one that holds the passages)", type=number_or_text),
    "given": _flag("PATH", "start from this path's last observation (default: from the first values)"),
}
VIEW = {
    "band_level": _flag("SHARE", "the chance that bands claim (default: 0.95)", type=float),
    "log": {"action": argparse.BooleanOptionalAction, "help": "whether figures have a log axis"},
}
FORECAST_FITTING = FITTING | {"model": _flag("NAME", f"auto, {', '.join(FAMILIES)} (default: auto)")}
FORECAST_QUESTION = QUESTION | {
    "until": QUESTION["until"] | {"help": "the last time considered (default: a round one beyond the data)"},
    "given": _flag("PATH", "answer for this path alone"),
    "band_level": VIEW["band_level"],
}
_KEYWORDS = "|".join([*READING, *PREPARING, *FITTING, *QUESTION])
#: A keyword as messages recommend it, such as dayfirst=False.
_KEYWORD = re.compile(rf"(?<![^\s(])({_KEYWORDS})=(True|False|None|\d+|\.\.\.|'[^']*')?(?![\w-])")


def add_groups(parser: argparse.ArgumentParser, **groups: Flags) -> None:
    """Add each set of flags under its title."""
    for title, flags in groups.items():
        group = parser.add_argument_group(title)
        for keyword, settings in flags.items():
            group.add_argument(f"--{keyword.replace('_', '-')}", **settings)


def given(arguments: Arguments, flags: Flags) -> dict[str, Any]:
    """Those of ``flags`` that were given, with their words."""
    return {name: getattr(arguments, name) for name in flags if getattr(arguments, name, None) is not None}


def reading(arguments: Arguments) -> dict[str, Any]:
    options = given(arguments, READING)
    for name in ("value", "path"):
        if len(options.get(name, ())) == 1:
            options[name] = options[name][0]
    for name in ("sheet", "block"):
        word = options.get(name, "")
        if word.isdecimal() and str(int(word)) == word:
            options[name] = int(word)  # A sheet with that name still comes first.
    if str(options.get("header", "")).lower() == "none":
        options["header"] = None
    return options


def preparing(arguments: Arguments) -> dict[str, Any]:
    options = given(arguments, PREPARING)
    for name in {"select", "leave_out", "blank"} & options.keys():
        words = options[name]
        if all(word.count("=") == 1 for word in words):
            options[name] = _pairs(name, words)
        elif name == "blank" and len(words) == 1:
            options[name] = number_or_text(words[0])
    if "leave_out_readings" in options:
        options["leave_out_readings"] = _pairs("leave_out_readings", options["leave_out_readings"])
    return options


def fitting(arguments: Arguments) -> dict[str, Any]:
    options = given(arguments, FITTING)
    if "noise" in options:
        parts = [part for word in options["noise"] for part in word.split(",")]
        options["noise"] = parts[0] if parts in (["auto"], ["brownian"]) else parts
    if "fixed" in options:
        options["fixed"] = {name: values[-1] for name, values in _pairs("fixed", options["fixed"]).items()}
    return options


def question(arguments: Arguments) -> dict[str, Any]:
    options = given(arguments, QUESTION)
    if len(options.get("level", ())) == 1:
        options["level"] = options["level"][0]
    return options


def _pairs(flag: str, words: list[str]) -> dict[str, list[Any]]:
    pairs: dict[str, list[Any]] = {}
    for word in words:
        name, sign, value = word.partition("=")
        if not sign:
            form = "NAME=VALUE, such as sigma=0.05" if flag == "fixed" else "PATH=TIME, such as B2=12"
            raise InputError(f"--{flag.replace('_', '-')} is {word!r}, which has no value. Write {form}.")
        pairs.setdefault(name, []).append(number_or_text(value))
    return pairs


def refuse(options: dict[str, Any], cause: str) -> None:
    """Raise if any of these flags, which would have no effect, was given."""
    for name in options:
        raise InputError(f"--{name.replace('_', '-')} is given, but {cause}. Leave it out.")


def with_flags(message: str) -> str:
    """A message with flags in place of the Python keywords that it recommends.

    >>> with_flags("Say which with dayfirst=False, or set divide_by='last' and time=.")
    'Say which with --no-dayfirst, or set --divide-by last and --time.'
    >>> with_flags("Say so with header=3, or header=None.")
    'Say so with --header 3, or --header none.'
    """

    def flag(match: re.Match[str]) -> str:
        name = match[1].replace("_", "-")
        value = match[2] or "True"
        if value in ("True", "False", "..."):
            return f"--no-{name}" if value == "False" else f"--{name}"
        word = shlex.quote(value[1:-1]) if value.startswith("'") else value.lower()
        return f"--{name} {word}"

    return _KEYWORD.sub(flag, message).replace(" with given()", " with --given").replace(" in read_paths", "")
