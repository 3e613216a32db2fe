"""Newton-Raphson from the regression start.

The papers take full steps on the likelihood equations, which often leave the domain or stay at the start. Here a
step is damped until it raises the likelihood.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..likelihood.problem import Problem, Step
from ..search.local import climb
from ..search.starts import first_start
from .base import Option, optimiser


@optimiser(
    "newton",
    "Newton-Raphson",
    Option("iterations", "Most steps", 200, 1, 5000, log=True),
    Option("tolerance", "Gain left at the end", 1e-8, 1e-12, 1.0, log=True),
)
def newton(problem: Problem, rng: np.random.Generator, iterations: int, tolerance: float) -> Iterator[Step]:
    start = first_start(problem)
    yield Step(problem, start, problem.best_value, 0.0)
    yield from climb(problem, start, tol=tolerance, steps=iterations, newton=True)
