"""Settings that a page's address carries. They come from a stranger, and are checked like any other input."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from typing import Any
from urllib.parse import parse_qsl

from .._clock import Times, is_date
from .._errors import InputError
from .._json import dumps
from .._limits import Limit

_LENGTH = Limit(20_000, "characters", "Ask for a new link.")
#: How much of a damaged setting an error quotes.
_QUOTED = 80


def link_settings(known: Iterable[str]) -> dict[str, str]:
    """The ``known`` settings in the address that Voilà opened this page with. Others belong to Voilà or Binder."""
    query = os.environ.get("QUERY_STRING", "")
    _LENGTH.check("The link", len(query))
    names = set(known)
    return {name: value for name, value in parse_qsl(query) if name in names}


def plain_time(time: Times) -> str | float:
    """A moment as a link or a script writes it."""
    return str(time) if is_date(time) else float(time)


def to_json(value: Any) -> str:
    """A nested setting as text."""
    try:
        return dumps(value)
    except TypeError:
        raise InputError("A link cannot carry a Python function or a series. Write it as a formula.") from None


def from_json(name: str, text: str, kind: type) -> Any:
    """The inverse of `to_json`, for a setting that must be a list or a dict."""
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        value = None
    if not isinstance(value, kind):
        raise InputError(f"{name} is {text[:_QUOTED]!r}, which is damaged or cut short. Ask for a new link.")
    return value
