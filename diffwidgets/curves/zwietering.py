"""Zwietering's modified Gompertz curve."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._clock import Array
from .base import Curve
from .domains import Domain

#: Beyond this z, exp(−exp(z)) is 0 in floats. Holding z here keeps exp(z) finite during a long lag.
_LARGEST_EXPONENT = 10.0


class Zwietering(Curve):
    """Microbial growth whose log follows a Gompertz curve: y(u) = A exp(−exp(1 + μe (λ − u)/A)).

    y is steepest with slope μ = ``mu_max``, its tangent there leaves 0 at λ = ``lag``, and it rises by
    A = ``log_increase`` in all. Logs are natural. The mean is x₀ exp(y(u) − y(0)); y(0) is near 0 after a clear lag,
    and growth that is under way from the start gives a negative ``lag``. From Zwietering, Jongenburger, Rombouts and
    van 't Riet, "Modeling of the bacterial growth curve".

    >>> float(Zwietering(mu_max=0.9, lag=5, log_increase=math.e * 0.9).rate(6).round(12))
    0.9
    """

    _name = "zwietering"
    _title = "Zwietering's Gompertz"
    _formula = "mean = x₀ exp(y(t) − y(0)),  y(t) = A exp(−exp(1 + μe (λ − t)/A))"
    _compared_by_default = False
    _domains = (
        Domain("mu_max", "Greatest specific rate μ", 12.0, (3.0, 40.0), low=0, per_time=1),
        Domain("lag", "Lag λ", 0.25, (-0.1, 0.6), per_time=-1),
        Domain("log_increase", "Total log growth A", 4.0, (0.5, 12.0), low=0),
    )

    def __init__(self, mu_max: float, lag: float, log_increase: float) -> None:
        super().__init__(mu_max, lag, log_increase)

    def _log_growth(self, u: Array, *p: Any) -> Array:
        log_increase = p[2]
        now = np.exp(_exponent(u, *p))
        first = np.exp(_exponent(0.0, *p))
        # y(u) − y(0), in a form that does not cancel when both are near A.
        return -log_increase * np.exp(-now) * np.expm1(now - first)

    def _rate(self, u: Any, *p: Any) -> Array:
        z = _exponent(u, *p)
        return p[0] * np.exp(1 + z - np.exp(z))

    def _rate_slope(self, u: Array, *p: Any) -> Array:
        mu_max, _, log_increase = p
        return self._rate(u, *p) * mu_max * math.e / log_increase * np.expm1(_exponent(u, *p))

    def _gradient(self, u: Array, *p: Any) -> list[Array]:
        mu_max, lag, log_increase = p
        rate = self._rate(u, *p)
        first_rate = self._rate(0.0, *p)
        slope_in_log_mu = rate * (u - lag) + first_rate * lag
        return [
            slope_in_log_mu / mu_max,
            first_rate - rate,
            (self._log_growth(u, *p) - slope_in_log_mu) / log_increase,
        ]

    def _log_capacity(self) -> float:
        return float(self._log_growth(np.asarray(math.inf), *self._values))


def _exponent(u: Any, mu_max: Any, lag: Any, log_increase: Any) -> Array:
    """z, where y = A exp(−exp(z))."""
    return np.minimum(1 + mu_max * math.e * (lag - u) / log_increase, _LARGEST_EXPONENT)
