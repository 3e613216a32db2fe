"""What a state accepts."""

from __future__ import annotations

from typing import Any

import traitlets as tl

from ..._errors import InputError, positive
from ..._limits import Limit
from ...curves.rates.formula import TimeFunction
from ...processes.lognormal import LognormalProcess

LIVE_PATHS = Limit(5_000, "paths", "Use fewer here; process.simulate() makes more.")
LEVELS = Limit(6, "levels", "Show fewer at once.")


class InvalidTrait(InputError, tl.TraitError):
    """Bad input that traitlets also knows, so that it undoes the other changes made with it."""


def check_process(process: Any) -> None:
    if not isinstance(process, LognormalProcess):
        raise InputError(
            f"The process is a {type(process).__name__}, not a LognormalProcess. "
            "Give LognormalProcess(curve, sigma), or fit.process."
        )


def checked_levels(level: Any) -> list[Any]:
    """One level or several as a list. The constant ones are floats, and the rest formulas or functions."""
    levels = list(level) if isinstance(level, list | tuple) else [level]
    LEVELS.check("The list of levels", len(levels))
    if not levels:
        raise InputError("The list of levels is empty. Give at least one level, such as 15.")
    for one in levels:
        if isinstance(one, str):
            TimeFunction(one, "The level")
    return [one if isinstance(one, str) or callable(one) else positive("The level", one) for one in levels]
