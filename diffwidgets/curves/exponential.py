"""Exponential growth or decay."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._clock import Array
from .base import Curve
from .domains import Domain


class Exponential(Curve):
    """Growth at a constant relative rate: the mean is x₀ exp(ru). A negative ``r`` is decay.

    >>> float(Exponential(r=-0.5).log_growth(4))
    -2.0
    """

    _name = "exponential"
    _title = "Exponential"
    _formula = "mean = x₀ exp(rt)"
    _compared_by_default = False
    _domains = (Domain("r", "Rate r", 2.0, (-4.0, 8.0), per_time=1),)

    def __init__(self, r: float) -> None:
        super().__init__(r)

    def _log_growth(self, u: Array, *p: Any) -> Array:
        return p[0] * u

    def _rate(self, u: Array, *p: Any) -> Array:
        return p[0] * np.ones_like(u)

    def _rate_slope(self, u: Array, *p: Any) -> Array:
        return np.zeros_like(self._rate(u, *p))

    def _gradient(self, u: Array, *p: Any) -> list[Array]:
        return [u * np.ones_like(p[0])]
