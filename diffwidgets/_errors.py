"""The error for bad input, and the checks of plain arguments that raise it."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterable
from typing import Any

import numpy as np


class InputError(ValueError):
    """Input that cannot be used. The message names the value, the cause and the next step."""


def number(name: str, value: Any) -> float:
    """Return ``value`` as a finite float."""
    try:
        result = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not math.isfinite(result):
        raise InputError(f"{name} is {value!r}, which is not a finite number. Give one number, such as 1.5.")
    return result


def positive(name: str, value: Any) -> float:
    """Return ``value`` as a float above 0."""
    result = number(name, value)
    if result <= 0:
        raise InputError(f"{name} is {result:g}, but it must be positive. Give a number above 0.")
    return result


def fraction(name: str, value: Any) -> float:
    """Return ``value`` as a float strictly between 0 and 1."""
    result = number(name, value)
    if not 0 < result < 1:
        raise InputError(f"{name} is {result:g}, but it must lie between 0 and 1. For 95%, give 0.95.")
    return result


def whole(name: str, value: Any, least: int = 1) -> int:
    """Return ``value`` as an integer of at least ``least``."""
    result = number(name, value)
    if result != int(result) or result < least:
        raise InputError(f"{name} is {value!r}, but it counts something. Give a whole number of at least {least}.")
    return int(result)


def generator(seed: Any) -> np.random.Generator:
    """Random numbers from ``seed``: None, a whole number, or anything else that numpy takes."""
    if isinstance(seed, np.random.RandomState):  # As scipy's distributions take.
        seed = seed.randint(2**31, size=4)
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed is {seed!r}, which is no seed. Give a whole number from 0 up, or None.") from None


def choice(name: str, value: Any, options: Iterable[str]) -> str:
    """Return ``value`` if it is one of ``options``; the error suggests the nearest."""
    known = list(options)
    if isinstance(value, str) and value in known:
        return value
    near = difflib.get_close_matches(str(value).lower(), known, n=1)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    raise InputError(f"{name} is {value!r}, which is not known.{hint} Choose from: {', '.join(known)}.")
