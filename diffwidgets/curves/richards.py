"""The Bertalanffy-Richards curve."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import expit

from .._clock import Array
from .base import Curve
from .domains import Decay, Domain


class Richards(Curve):
    """S-shaped growth with a movable inflection: the mean is x₀ ((η + 1) / (η + kᵘ))^q, with 0 < k < 1.

    It settles at x₀ (1 + 1/η)^q and grows fastest where kᵘ = η/q. It is logistic for q = 1, and tends to Gompertz
    as q grows.

    >>> float((2 * np.exp(Richards(q=2, k=0.5, eta=0.2).log_growth(100))).round(6))
    72.0
    """

    _name = "richards"
    _title = "Richards"
    _formula = "mean = x₀ ((η + 1) / (η + kᵗ))^q"
    _domains: tuple[Domain, ...] = (
        Domain("q", "Shape q", 2.0, (0.2, 5.0), low=0),
        Decay("k", "Decay factor k", 0.5**10, (1e-13, 0.3)),
        Domain("eta", "Saturation η", 0.2, (0.01, 3.0), low=0),
    )

    def __init__(self, q: float, k: float, eta: float) -> None:
        super().__init__(q, k, eta)

    def _log_growth(self, u: Array, *p: Any) -> Array:
        q, k, eta = p
        decay = u * np.log(k)
        return q * np.log1p(-np.expm1(decay) / (eta + np.exp(decay)))

    def _rate(self, u: Array, *p: Any) -> Array:
        q, k, eta = p
        return -q * np.log(k) * expit(u * np.log(k) - np.log(eta))

    def _rate_slope(self, u: Array, *p: Any) -> Array:
        q, k, eta = p
        x = u * np.log(k) - np.log(eta)
        return -q * np.log(k) ** 2 * expit(x) * expit(-x)

    def _gradient(self, u: Array, *p: Any) -> list[Array]:
        q, k, eta = p
        decay = u * np.log(k)
        power = np.exp(decay)
        share = np.expm1(decay) / (eta + power)
        return [np.log1p(-share), -q * u * power / (eta + power) / k, q * share / (eta + 1)]

    def _log_capacity(self) -> float:
        q, _, eta = self._values
        return float(q * np.log1p(1 / eta))
