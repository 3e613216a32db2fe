"""The logistic curve."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import expit

from .._clock import Array
from .base import Curve
from .domains import Domain


class Logistic(Curve):
    """Symmetric S-shaped growth: the mean is x₀ (1 + b) / (1 + b exp(−cu)).

    It settles at x₀ (1 + b), and grows fastest at half that level, at u = log(b)/c.

    >>> float(np.exp(Logistic(b=9, c=1).log_growth(np.log(9))).round(6))
    5.0
    """

    _name = "logistic"
    _title = "Logistic"
    _formula = "mean = x₀ (1 + b) / (1 + b exp(−ct))"
    _domains = (
        Domain("b", "Room to grow b", 20.0, (0.3, 1000.0), low=0),
        Domain("c", "Rate c", 8.0, (1.0, 40.0), low=0, per_time=1),
    )

    def __init__(self, b: float, c: float) -> None:
        super().__init__(b, c)

    def _log_growth(self, u: Array, *p: Any) -> Array:
        b, c = p
        return np.log1p(b) - np.log1p(b * np.exp(-c * u))

    def _rate(self, u: Array, *p: Any) -> Array:
        b, c = p
        return c * expit(np.log(b) - c * u)

    def _rate_slope(self, u: Array, *p: Any) -> Array:
        b, c = p
        return -c * self._rate(u, *p) * expit(c * u - np.log(b))

    def _gradient(self, u: Array, *p: Any) -> list[Array]:
        b, c = p
        room = expit(np.log(b) - c * u)
        return [1 / (1 + b) - room / b, u * room]

    def _log_capacity(self) -> float:
        return float(np.log1p(self._values[0]))
