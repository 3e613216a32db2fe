"""The wells that the page offers to subtract as blanks."""

from __future__ import annotations

from typing import Any

from ...data import SamplePaths
from ...data.grid import counted, listing
from ...data.preparing import grown_blanks
from ...data.wells import named_blanks, plate_layout

_HOW_TO_CHOOSE = "To subtract blanks, name them in a plate map, or choose them under “Preview and prepare”."


def likely_blanks(paths: SamplePaths) -> tuple[Any, str]:
    """The choice for ``blank=`` that the labels suggest, less any well that grew, and a sentence on it.

    With no such choice, a plate gets a sentence on how to make one. Both are empty once a blank was subtracted.
    """
    if any("blank" in step for step in paths.steps):
        return [], ""
    by_label = named_blanks(paths.record.labels)
    if not by_label:
        return [], _HOW_TO_CHOOSE if plate_layout(paths.names) else ""
    [(title, levels)] = by_label.items()
    columns = [column for column, label in enumerate(paths.record.labels[title]) if label in levels]
    grown = grown_blanks(paths.record.grid, columns)
    clean = [paths.names[column] for column in columns if paths.names[column] not in grown]
    if not clean:
        return [], _HOW_TO_CHOOSE
    which = f"no {title}" if levels == [None] else f"{title} {listing(levels, 3)}"
    sentence = f"{counted(len(columns), 'well')} with {which} may be {'blanks' if len(columns) > 1 else 'the blank'}."
    if grown:
        return clean, f"{sentence} {listing(grown)} grew, and will not be used as such."
    return by_label, sentence
