"""The multi-sigmoidal logistic curve."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import expit

from ..._clock import Array
from ..domains import Domain
from .base import MultiSigmoidal


class MultiLogistic(MultiSigmoidal):
    """Logistic growth in several waves: the mean is x₀ (η + 1) / (η + exp(−Q(u))), Q(u) = β₁u + … + βₚuᵖ.

    If βₚ > 0 the mean settles at x₀ (1 + 1/η), so a small ``eta`` means much growth. Each further wave needs
    about two more coefficients. From Di Crescenzo, Paraggio, Román-Román and Torres-Ruiz, "Statistical analysis
    and first-passage-time applications of a lognormal diffusion process with multi-sigmoidal logistic mean".

    >>> float(np.exp(MultiLogistic(eta=0.25, beta=[1.0]).log_growth(100)).round(6))
    5.0
    """

    _name = "multi-logistic"
    _title = "Multi-sigmoidal logistic"
    _formula = "mean = x₀ (η + 1) / (η + exp(−Q(t))),  Q(t) = β₁t + … + βₚtᵖ"
    _first = Domain("eta", "Saturation η", 0.05, (1e-3, 3.0), low=0)
    _progress_range = (-5.0, 15.0)

    def __init__(self, eta: float, beta: Sequence[float]) -> None:
        super().__init__(eta, beta)

    def _outer(self, q: Array, first: Any) -> Array:
        return np.logaddexp(np.log(first), 0.0) - np.logaddexp(np.log(first), -q)

    def _outer_slopes(self, q: Array, first: Any) -> tuple[Array, Array]:
        x = q + np.log(first)
        room = expit(-x)
        return room, -room * expit(x)

    def _outer_gradient(self, q: Array, first: Any) -> Array:
        return 1 / (1 + first) - expit(q + np.log(first)) / first
