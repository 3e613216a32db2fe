"""Checks on the fit that a function is given."""

from __future__ import annotations

from typing import Any

from ..._errors import InputError
from ..fitting.brownian import BrownianSolution
from ..fitting.result import Fit


def checked_fit(fit: Any) -> Fit:
    if not isinstance(fit, Fit):
        raise InputError(f"fit is a {type(fit).__name__}, not a Fit. Give the result of dw.fit(paths).")
    return fit


def brownian_solution(fit: Fit) -> BrownianSolution:
    """The solution of ``fit``, for work that holds under the papers' noise alone."""
    if not isinstance(fit.solution, BrownianSolution):
        raise InputError(
            "This needs a fit with the papers' noise, and the fit has the wider one. Fit a named curve with "
            "noise='brownian'."
        )
    return fit.solution
