"""The multi-sigmoidal Gompertz curve."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._clock import Array
from ..domains import Domain
from .base import MultiSigmoidal


class MultiGompertz(MultiSigmoidal):
    """Gompertz growth in several waves: the mean is x₀ exp(α (1 − exp(−Q(u)))), Q(u) = β₁u + … + βₚuᵖ.

    If βₚ > 0 the mean settles at x₀ exp(α).

    >>> float(MultiGompertz(alpha=2, beta=[1.0]).log_growth(100))
    2.0
    """

    _name = "multi-gompertz"
    _title = "Multi-sigmoidal Gompertz"
    _formula = "mean = x₀ exp(α (1 − exp(−Q(t)))),  Q(t) = β₁t + … + βₚtᵖ"
    _first = Domain("alpha", "Total log growth α", 3.0, (0.3, 10.0), low=0)
    _progress_range = (-0.5, 10.0)

    def __init__(self, alpha: float, beta: Sequence[float]) -> None:
        super().__init__(alpha, beta)

    def _outer(self, q: Array, first: Any) -> Array:
        return -first * np.expm1(-q)

    def _outer_slopes(self, q: Array, first: Any) -> tuple[Array, Array]:
        slope = first * np.exp(-q)
        return slope, -slope

    def _outer_gradient(self, q: Array, first: Any) -> Array:
        return -np.expm1(-q)
