"""The Baranyi curve."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import expit

from .._clock import Array
from .base import Curve
from .domains import Domain


class Baranyi(Curve):
    """Microbial growth with a lag: logistic growth at the rate ``mu_max``, which the cells take time to adjust to.

    In the exponential phase the log of the mean approaches the line ``mu_max`` · (u − ``lag``), and the mean settles at
    x₀ exp(``log_increase``). Logs are natural, and Baranyi's h₀ is ``mu_max * lag``. From Baranyi and Roberts, "A
    dynamic approach to predicting bacterial growth in food", with the curvature m = 1.

    >>> float(Baranyi(mu_max=1, lag=20, log_increase=40).log_growth(35).round(5))
    15.0
    """

    _name = "baranyi"
    _title = "Baranyi"
    _formula = "mean = x₀ E / (1 + (E − 1) exp(−A)),  E = 1 + exp(−μλ) (exp(μt) − 1)"
    _compared_by_default = False
    _domains = (
        Domain("mu_max", "Greatest specific rate μ", 12.0, (3.0, 40.0), low=0, per_time=1),
        Domain("lag", "Lag λ", 0.25, (0.03, 0.6), low=0, per_time=-1),
        Domain("log_increase", "Total log growth A", 4.0, (0.5, 12.0), low=0),
    )

    def __init__(self, mu_max: float, lag: float, log_increase: float) -> None:
        super().__init__(mu_max, lag, log_increase)

    def _log_growth(self, u: Array, *p: Any) -> Array:
        mu_max, lag, log_increase = p
        log_room = _log_one_minus_exp(log_increase)
        unlimited = _unlimited_growth(u, mu_max, lag)
        return np.logaddexp(-log_increase, log_room) - np.logaddexp(-log_increase, log_room - unlimited)

    def _rate(self, u: Array, *p: Any) -> Array:
        mu_max, lag, _ = p
        return mu_max * _adjustment(u, mu_max, lag) * _inhibition(u, *p)

    def _rate_slope(self, u: Array, *p: Any) -> Array:
        mu_max, lag, _ = p
        adjustment = _adjustment(u, mu_max, lag)
        inhibition = _inhibition(u, *p)
        return mu_max**2 * adjustment * inhibition * (1 - adjustment * (2 - inhibition))

    def _gradient(self, u: Array, *p: Any) -> list[Array]:
        mu_max, lag, log_increase = p
        inhibition = _inhibition(u, *p)
        slope_in_h0 = np.expm1(-_unlimited_growth(u, mu_max, lag))
        return [
            inhibition * (u * _adjustment(u, mu_max, lag) + lag * slope_in_h0),
            inhibition * mu_max * slope_in_h0,
            -slope_in_h0 * np.exp(self._log_growth(u, *p) - log_increase),
        ]

    def _log_capacity(self) -> float:
        return self._values[2]


def _log_one_minus_exp(x: Any) -> Array:
    """log(1 − exp(−x))."""
    return np.log(-np.expm1(-x))


def _unlimited_growth(u: Array, mu_max: Any, lag: Any) -> Array:
    """log E: the log growth that there would be with no capacity."""
    log_unadjusted = _log_one_minus_exp(mu_max * lag)
    return np.logaddexp(mu_max * (u - lag), log_unadjusted) - np.logaddexp(-mu_max * lag, log_unadjusted)


def _adjustment(u: Array, mu_max: Any, lag: Any) -> Array:
    """Baranyi's adjustment function, which rises from exp(−h₀) to 1."""
    return expit(mu_max * (u - lag) - _log_one_minus_exp(mu_max * lag))


def _inhibition(u: Array, mu_max: Any, lag: Any, log_increase: Any) -> Array:
    """Baranyi's inhibition function: 1 − mean/capacity."""
    return expit(log_increase + _log_one_minus_exp(log_increase) - _unlimited_growth(u, mu_max, lag))
