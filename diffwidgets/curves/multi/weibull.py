"""The multi-sigmoidal Weibull curve."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._clock import Array
from ..domains import Domain
from .base import MultiSigmoidal


class MultiWeibull(MultiSigmoidal):
    """Weibull growth in several waves: the mean is x₀ (η − exp(−Q(u))) / (η − 1), Q(u) = β₁u + … + βₚuᵖ.

    ``eta`` is above 1, and if βₚ > 0 the mean settles at x₀ η / (η − 1). The curve ends where Q falls to
    −log η, because the mean reaches 0 there.

    >>> float(np.exp(MultiWeibull(eta=1.25, beta=[0, 1.0]).log_growth(100)).round(6))
    5.0
    """

    _name = "multi-weibull"
    _title = "Multi-sigmoidal Weibull"
    _formula = "mean = x₀ (η − exp(−Q(t))) / (η − 1),  Q(t) = β₁t + … + βₚtᵖ"
    _first = Domain("eta", "Saturation η", 1.05, (1.001, 4.0), low=1)
    _progress_range = (0.0, 10.0)

    def __init__(self, eta: float, beta: Sequence[float]) -> None:
        super().__init__(eta, beta)

    def _outer(self, q: Array, first: Any) -> Array:
        return np.log1p(-np.expm1(-q) / (first - 1))

    def _outer_slopes(self, q: Array, first: Any) -> tuple[Array, Array]:
        height = first - 1 - np.expm1(-q)
        slope = np.where(height > 0, np.exp(-q) / height, np.nan)
        return slope, -slope * (1 + slope)

    def _outer_gradient(self, q: Array, first: Any) -> Array:
        fall = np.expm1(-q)
        return fall / ((first - 1) * (first - 1 - fall))
