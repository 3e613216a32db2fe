"""The fastest reliable route, which each family may choose for itself."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..likelihood.problem import Problem, Step
from ..search.multistart import search
from .base import optimiser


@optimiser("auto", "Automatic")
def auto(problem: Problem, rng: np.random.Generator) -> Iterator[Step]:
    yield from search(problem.curve, problem)
