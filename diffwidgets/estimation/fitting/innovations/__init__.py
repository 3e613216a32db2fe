"""From a fit to its one-step innovations."""

from __future__ import annotations

from ...residuals.innovations import Innovations
from ..brownian import BrownianSolution
from ..composite.solution import CompositeSolution
from ..solution import Solution
from .brownian import brownian_innovations
from .composite import composite_innovations
from .parameters import curve_gradient

__all__ = ["curve_gradient", "innovations_of"]


def innovations_of(solution: Solution) -> Innovations:
    """A new kind of fit is added here."""
    if isinstance(solution, CompositeSolution):
        return composite_innovations(solution)
    assert isinstance(solution, BrownianSolution)
    return brownian_innovations(solution)
