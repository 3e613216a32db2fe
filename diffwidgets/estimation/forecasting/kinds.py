"""Which predictive law goes with which kind of fit."""

from __future__ import annotations

from ..diagnostics.arguments import brownian_solution
from ..fitting.composite.solution import CompositeSolution
from ..fitting.result import Fit
from .brownian import BrownianLaw
from .composite import CompositeForecast
from .law import PredictiveLaw


def predictive_law(fit: Fit) -> PredictiveLaw:
    """The law of the future of ``fit``'s paths. A new kind of fit is added here."""
    if isinstance(fit.solution, CompositeSolution):
        return CompositeForecast(fit.solution)
    return BrownianLaw(brownian_solution(fit))
