"""The settings with which an analysis's figures are drawn, as plain values that can be saved."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .._errors import InputError, choice, fraction

#: Each setting, with the type of its value and that in words. None, for any of them, is the default.
_SETTINGS = {
    "log": (bool, "True or False"),
    "band_level": (float, "a share, such as 0.9"),
    "time_title": (str, "text"),
    "value_title": (str, "text"),
    "colour_by": (str, "the name of a label"),
    "picked": (str, "the name of a path"),
}


def checked_view(view: Mapping[str, Any] | None) -> dict[str, Any]:
    """The settings that are not left to their defaults.

    >>> checked_view({"log": True, "picked": None})
    {'log': True}
    """
    if not isinstance(view, Mapping | None):
        raise InputError(f"view is a {type(view).__name__}. Give settings by name, such as {{'log': True}}.")
    settings = {choice("A setting of view", name, _SETTINGS): value for name, value in (view or {}).items()}
    return {name: _checked(name, value) for name, value in settings.items() if value is not None}


def _checked(name: str, value: Any) -> Any:
    kind, words = _SETTINGS[name]
    if kind is float:
        return fraction(name, value)
    if not isinstance(value, kind):
        raise InputError(f"The view's {name} is {value!r}, which is of the wrong kind. Give {words}.")
    return value
