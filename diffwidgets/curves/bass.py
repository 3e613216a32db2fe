"""The cumulative Bass curve."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._clock import Array
from .base import Curve
from .domains import Domain


class Bass(Curve):
    """The total of adopters: the share F of the market that has adopted grows as F′ = (p + qF) (1 − F).

    ``p`` is the coefficient of innovation and ``q`` that of imitation. ``m`` is the market potential as a multiple of
    the start, so F(0) = 1/m and the mean is x₀ m F. It is logistic as p tends to 0. From Bass, "A new product growth
    for model consumer durables".

    >>> float(np.exp(Bass(p=0.03, q=0.38, m=50).log_growth(100)).round(6))
    50.0
    """

    _name = "bass"
    _title = "Bass"
    _formula = "mean = x₀ m F(t),  F′ = (p + qF) (1 − F),  F(0) = 1/m"
    _compared_by_default = False
    _domains = (
        Domain("p", "Innovation p", 0.4, (0.02, 2.0), low=0, per_time=1),
        Domain("q", "Imitation q", 7.0, (1.0, 30.0), low=0, per_time=1),
        Domain("m", "Market over start m", 30.0, (2.0, 1000.0), low=1),
    )

    def __init__(self, p: float, q: float, m: float) -> None:
        super().__init__(p, q, m)

    def _log_growth(self, u: Array, *params: Any) -> Array:
        numerator, denominator = _share(u, *params)
        first_numerator, first_denominator = _share(0.0, *params)
        return np.log(numerator / first_numerator) - np.log(denominator / first_denominator)

    def _rate(self, u: Array, *params: Any) -> Array:
        numerator_rise, denominator_fall = _relative_changes(u, *params)
        return numerator_rise + denominator_fall

    def _rate_slope(self, u: Array, *params: Any) -> Array:
        p, q, _ = params
        numerator_rise, denominator_fall = _relative_changes(u, *params)
        return (numerator_rise + denominator_fall) * (denominator_fall - numerator_rise - p - q)

    def _gradient(self, u: Array, *params: Any) -> list[Array]:
        p, q, m = params
        numerator, denominator = _share(u, *params)
        decay = np.exp(-(p + q) * u)
        through_decay = u * self._rate(u, *params) / (p + q)
        return [
            through_decay + (m - (m - 1) * decay) / numerator - m / denominator,
            through_decay + 1 / numerator - (1 + (m - 1) * decay) / denominator,
            1 / m + p * (1 - decay) / numerator - (p + q * decay) / denominator,
        ]

    def _log_capacity(self) -> float:
        return math.log(self._values[2])


def _share(u: Any, p: Any, q: Any, m: Any) -> tuple[Array, Array]:
    """F(u) as a numerator and a denominator, each a sum of positive terms."""
    exponent = -(p + q) * u
    return p + q - p * (m - 1) * np.expm1(exponent), p * m + q + q * (m - 1) * np.exp(exponent)


def _relative_changes(u: Array, p: Any, q: Any, m: Any) -> tuple[Array, Array]:
    """The relative rates at which the numerator of F rises and its denominator falls."""
    numerator, denominator = _share(u, p, q, m)
    change = (m - 1) * (p + q) * np.exp(-(p + q) * u)
    return p * change / numerator, q * change / denominator
