"""The reader's messages in the page's words, and the ways out of a refusal that one press can take."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._errors import InputError
from ...data.grid import AmbiguousInput, Grid, NotPositive, clipped
from ...data.reading.numerals import FaultyCells
from ...data.wells import plate_layout

#: The label of the control for each option of `read_paths`.
CONTROLS = {
    "time": "Column of times",
    "value": "Columns of values",
    "path": "Columns that name the paths",
    "sheet": "Sheet",
    "block": "Table or channel",
    "header": "Header's row",
    "layout": "Layout",
    "dayfirst": "01/02/2024 is",
    "decimal": "Decimal mark",
    "encoding": "Encoding",
    "repeats": "Repeated readings",
    "gaps": "Cells that mean a gap",
    "plate_map": "Add a plate map",
    "blank": "Subtract as blanks",
    "select": "Keep only these paths",
    "accumulate": "Add up daily counts",
    "start": "First time to keep",
    "end": "Last time to keep",
    "every": "Keep one time in every",
    "nonpositive": "Zeros and negatives",
    "divide_by": "Divide each path by",
}
#: The words for the values of the options that have a fixed few.
VALUES: dict[str, dict[Any, str]] = {
    "layout": {"wide": "wide: a column a path", "long": "long: a row a value", "across": "times across"},
    "dayfirst": {True: "1 February", False: "2 January"},
    "decimal": {".": "point", ",": "comma"},
    "repeats": {"mean": "average them"},
    "nonpositive": {"censor": "below the limit", "gap": "gaps"},
    "divide_by": {"first": "its first value", "last": "its last value"},
}
NO_HEADER = "none"

_QUOTED = r"""(?<!\w)'[^']*'|"[^"]*\""""
# What is quoted is the user's own text, and is passed over. A message may begin with an option's bare name.
_OPTION = re.compile(
    rf"(?P<option>\b(?:{'|'.join(CONTROLS)}))=(?P<value>'[^']*'|True|False|None|\d+|\.\.\.|\{{.*?\}})?"
    r"(?: in read_paths)?"
    rf"|(?:^|(?<=\. ))(?P<subject>{'|'.join(CONTROLS)})(?= (?:is|names|asks) )|{_QUOTED}"
)
_MOST_BUTTONS = 6
_MOST_TEXTS_AS_GAPS = 50  # More different words than this are a column of text, and no slips.


@dataclass(frozen=True)
class Remedy:
    """A button's label, and the options that it sets."""

    label: str
    choices: dict[str, Any]


# Each is offered when a message names it. A running total still begins with zeros.
_NAMED_REMEDIES = {
    "nonpositive='censor'": Remedy("Treat as below the limit", {"nonpositive": "censor"}),
    "nonpositive='gap'": Remedy("Treat as gaps", {"nonpositive": "gap"}),
    "accumulate=True": Remedy("Add up daily counts", {"accumulate": True, "nonpositive": "censor"}),
    "repeats='mean'": Remedy("Average the repeats", {"repeats": "mean"}),
    "header=None": Remedy("Read it with no header", {"header": NO_HEADER}),
}


def in_page_words(message: str) -> str:
    """A message or a note with the page's controls in place of Python's options.

    >>> in_page_words("If 'time=3' is a repeat, average them with repeats='mean'. Or set time=.")
    "If 'time=3' is a repeat, average them with “Repeated readings”. Or set “Column of times”."
    """
    return _OPTION.sub(_control_for, message)


def _control_for(match: re.Match[str]) -> str:
    option = match["option"] or match["subject"]
    if option is None:
        return match[0]
    words = {repr(value): text for value, text in VALUES.get(option, {}).items()} | {"None": NO_HEADER}
    given = match["value"] or ""
    value = words.get(given, given.strip("'") if option in ("header", "encoding") else "")
    is_only_choice = len(VALUES.get(option, ())) == 1
    return f"“{CONTROLS[option]}”" + (f" set to “{value}”" if value and not is_only_choice else "")


def explained(error: InputError) -> str:
    """Why the data was refused, and what to do on the page."""
    if isinstance(error, NotPositive):
        return f"{error.cause} Say below what such values are, or correct the file."
    return in_page_words(str(error))


def remedies(error: InputError, grid: Grid | None) -> list[Remedy]:
    """The choices that could settle a refusal, the likeliest first. ``grid`` holds the values, if they were read."""
    found = [remedy for mention, remedy in _NAMED_REMEDIES.items() if mention in str(error)]
    if grid is not None and plate_layout(grid.names):
        found = [remedy for remedy in found if "accumulate" not in remedy.choices]
    values = np.empty(0) if grid is None else grid.values[np.isfinite(grid.values)]
    if values.size and values.min() < values.max() <= 0:  # The instrument subtracted too large a blank.
        lowest = {"blank": float(values.min()), "nonpositive": "censor"}
        return [Remedy("Measure from the lowest reading", lowest)]
    if isinstance(error, FaultyCells) and len(error.texts) <= _MOST_TEXTS_AS_GAPS:
        label = "Make that cell a gap" if error.count == 1 else f"Make those {error.count:,} cells gaps"
        found.append(Remedy(label, {"gaps": error.texts}))
    # Several columns may be needed to name the paths, which one press cannot say.
    if isinstance(error, AmbiguousInput) and error.option != "path" and len(error.choices) <= _MOST_BUTTONS:
        words = VALUES.get(error.option, {})
        return [
            Remedy(f"{CONTROLS[error.option]}: {words.get(choice, clipped(str(choice)))}", {error.option: choice})
            for choice in error.choices
        ]
    return found
