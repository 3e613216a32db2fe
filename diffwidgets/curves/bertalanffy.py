"""The von Bertalanffy curve."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._clock import Array
from .base import Curve
from .domains import Domain


class Bertalanffy(Curve):
    """Growth of body size: the mean is x₀ ((1 − c exp(−ku)) / (1 − c))ᵇ, with 0 < c < 1.

    ``b`` is 1 for a length and about 3 for a weight. There is an inflection, at u = log(bc)/k, only if bc > 1.

    >>> float(np.exp(Bertalanffy(b=3, c=0.5, k=1).log_growth(100)).round(6))
    8.0
    """

    _name = "bertalanffy"
    _title = "Bertalanffy"
    _formula = "mean = x₀ ((1 − c exp(−kt)) / (1 − c))ᵇ"
    _domains = (
        Domain("b", "Shape b", 3.0, (0.5, 6.0), low=0),
        Domain("c", "Share still to grow c", 0.7, (0.1, 0.95), low=0, high=1),
        Domain("k", "Rate k", 5.0, (1.0, 30.0), low=0, per_time=1),
    )

    def __init__(self, b: float, c: float, k: float) -> None:
        super().__init__(b, c, k)

    def _log_growth(self, u: Array, *p: Any) -> Array:
        b, c, k = p
        return b * np.log1p(-c * np.expm1(-k * u) / (1 - c))

    def _rate(self, u: Array, *p: Any) -> Array:
        b, c, k = p
        return b * k * c / (1 - c + np.expm1(k * u))

    def _rate_slope(self, u: Array, *p: Any) -> Array:
        rate = self._rate(u, *p)
        return -rate * (p[2] + rate / p[0])

    def _gradient(self, u: Array, *p: Any) -> list[Array]:
        b, c, k = p
        rate = self._rate(u, *p)
        return [self._log_growth(u, *p) / b, b / (1 - c) - rate / (k * c), u * rate / k]

    def _log_capacity(self) -> float:
        b, c, _ = self._values
        return float(-b * np.log1p(-c))
