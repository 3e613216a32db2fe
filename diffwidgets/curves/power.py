"""Growth or decay as a power of time."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._clock import Array
from .base import Curve
from .domains import Domain


class Power(Curve):
    """Growth that is slower than exponential and never settles: the mean is x₀ (1 + u/c)ᵇ.

    It is a power of the time since an origin ``c`` before the start. It is a straight line for b = 1, and decays for a
    negative ``b``.

    >>> float(np.exp(Power(b=2, c=1).log_growth(2)).round(6))
    9.0
    """

    _name = "power"
    _title = "Power"
    _formula = "mean = x₀ (1 + t/c)ᵇ"
    _compared_by_default = False
    _domains = (
        Domain("b", "Power b", 1.5, (-2.0, 4.0)),
        Domain("c", "Time since the origin c", 0.2, (0.01, 2.0), low=0, per_time=-1),
    )

    def __init__(self, b: float, c: float) -> None:
        super().__init__(b, c)

    def _log_growth(self, u: Array, *p: Any) -> Array:
        b, c = p
        return b * np.log1p(u / c)

    def _rate(self, u: Array, *p: Any) -> Array:
        b, c = p
        return b / (c + u)

    def _rate_slope(self, u: Array, *p: Any) -> Array:
        b, c = p
        return -b / (c + u) ** 2

    def _gradient(self, u: Array, *p: Any) -> list[Array]:
        b, c = p
        return [np.log1p(u / c), -b / c * u / (c + u)]
