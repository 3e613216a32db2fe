"""The Gompertz curve."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._clock import Array
from .base import Curve
from .domains import Domain


class Gompertz(Curve):
    """Growth whose relative rate decays exponentially: h(u) = m exp(−βu).

    The mean settles at x₀ exp(m/β), and grows fastest at 1/e of that level.

    >>> float(Gompertz(m=1, beta=0.5).rate(0))
    1.0
    """

    _name = "gompertz"
    _title = "Gompertz"
    _formula = "mean = x₀ exp((m/β) (1 − exp(−βt)))"
    _domains = (
        Domain("m", "Starting rate m", 18.0, (2.0, 40.0), low=0, per_time=1),
        Domain("beta", "Slowing β", 6.0, (2.0, 30.0), low=0, per_time=1),
    )

    def __init__(self, m: float, beta: float) -> None:
        super().__init__(m, beta)

    def _log_growth(self, u: Array, *p: Any) -> Array:
        m, beta = p
        return -m / beta * np.expm1(-beta * u)

    def _rate(self, u: Array, *p: Any) -> Array:
        m, beta = p
        return m * np.exp(-beta * u)

    def _rate_slope(self, u: Array, *p: Any) -> Array:
        return -p[1] * self._rate(u, *p)

    def _gradient(self, u: Array, *p: Any) -> list[Array]:
        growth = self._log_growth(u, *p)
        return [growth / p[0], (u * self._rate(u, *p) - growth) / p[1]]

    def _log_capacity(self) -> float:
        m, beta = self._values
        return m / beta
