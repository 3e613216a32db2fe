"""The ``auto`` search: which route each kind of problem takes."""

from __future__ import annotations

from ...curves.multi.base import MultiSigmoidal
from ...curves.perturbed.richards import PerturbedRichards
from ...curves.rates.custom import Custom
from ...curves.rates.exogenous import Exogenous
from ..likelihood.brownian import BrownianProblem
from ..likelihood.problem import Problem
from .local import Search, polish_steps
from .multistart import multistart
from .perturbed import search_perturbed
from .polynomials import search_polynomial
from .starts import starts


def search(problem: Problem) -> Search:
    """Find the global maximum, and leave it in ``problem.best``. The same data always give the same fit."""
    curve = problem.curve
    if isinstance(curve, Custom):  # Each candidate is a numerical integral: take fewer, and yield after each.
        yield from multistart(problem, draws=48, climbs=3, at_once=1)
    elif not isinstance(problem, BrownianProblem):
        yield from multistart(problem)
    elif isinstance(curve, Exogenous):  # Its first start is the closed form.
        yield from polish_steps(problem, starts(problem)[0])
    elif isinstance(curve, MultiSigmoidal):
        yield from search_polynomial(problem)
    elif isinstance(curve, PerturbedRichards):
        yield from search_perturbed(problem)
    else:
        yield from multistart(problem)
