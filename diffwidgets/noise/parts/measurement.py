"""Measuring error: a share of the value, and a floor in the value's own unit that matters for small values."""

from __future__ import annotations

import numpy as np

from ...curves import Domain
from .base import Course, Parameter, Part, Sizes, Terms

_RELATIVE = Domain("error_sd", "Measuring error", 0.05, (0.003, 0.5), low=0)
_FLOOR = Domain("error_floor", "Least measuring error", 0.01, (0.001, 1.0), low=0)
#: Below this log, the square of a value's inverse would overflow.
_LOWEST_LEVEL = -300.0


def _add(terms: Terms, course: Course, sizes: Sizes) -> None:
    level = np.where(course.level.real < _LOWEST_LEVEL, _LOWEST_LEVEL, course.level)
    # The log variance of a lognormal reading with this standard deviation. Its first-order form has no bound.
    floor = np.log1p((sizes["error_floor"] * np.exp(-level)) ** 2)
    terms.error = terms.error + sizes["error_sd"] ** 2 + floor


MEASUREMENT = Part(
    "measurement",
    "measuring error",
    (Parameter(_RELATIVE, -4.5, 2.0, per_range=1), Parameter(_FLOOR, -4.0, 2.0, per_value=1)),
    _add,
)
