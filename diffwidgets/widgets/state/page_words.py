"""Errors and warnings as a page says them: with its controls in place of Python's options."""

from __future__ import annotations

import re
from collections.abc import Callable

from ...curves import FAMILIES


def model_title(name: str) -> str:
    """What the menu "Growth curve" calls the model that Python calls ``name``."""
    if name == "auto":
        return "Automatic"
    return FAMILIES[name].family.title if name in FAMILIES else name


def _choice_of_curve(match: re.Match[str]) -> str:
    degree = f", degree {match[2]}" if match[2] else ""
    return f"(“{model_title(match[1])}”{degree} under “Growth curve”)"


#: What Python's user is told, and what takes its place. An option that no page has is left out.
_PAGE_WORDS: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (r"(?:[Tt]he model |dw\.fit\(paths, )['\"]auto['\"]\)?", "“Automatic” under “Growth curve”"),
    (r"\(model='([\w-]+)'(?:, degree=(\d+))?\)", _choice_of_curve),
    (r"(?:use fit\(paths, |Fit )'perturbed-richards'\)?", lambda match: f"{match[0][:3]} the “Joint fit” tab's curve"),
    (r"Give (?:its time as|the first wave's) inflection=, or use", "Instead, use"),
    (r" or a later inflection=", ""),
    (r"switch='formula'", "“The formula” under “Switch time from”"),
    (r" \((?:form='[^']*'|Custom\('[^']*'[^)]*\))\)", ""),
    (r"degree=(\w+) was not used", r"“Degree” \1 was not used"),
    (r"Give degree= to try it", "Choose it under “Degree”"),
    (r"Let the polish finish it \(polish=True\)", "Press “Fit” to finish it"),
    (r"Raise the option 'widen', or give bounds", "Choose another “Method”"),
    (r"Add rows, (.*), or fix some parameters", r"Add rows, or \1"),
    (r"^until is", "“Until” is"),
    (r"an earlier until or a smoother boundary, or use simulate\(\)", "an earlier “Until”, or a smoother boundary"),
    (r"condition on its value with given\(\)", "choose it under “Path”"),
    (r"; for the fitted curve within the data, use fit\.process\.mean", ""),
    (r"; \.table has every \w+", ""),
    (r" Give method=['\"]\w+['\"]\.", ""),
]


def for_page(message: str) -> str:
    """``message``, with the options that it names turned into the page's controls.

    >>> for_page("The band misses the readings. Try the model 'auto'.")
    'The band misses the readings. Try “Automatic” under “Growth curve”.'
    """
    for pattern, words in _PAGE_WORDS:
        message = re.sub(pattern, words, message)
    return message
