"""The fastest reliable route for each family."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..likelihood.problem import Problem, Step
from ..search.auto import search
from .base import optimiser


@optimiser("auto", "Automatic")
def auto(problem: Problem, rng: np.random.Generator) -> Iterator[Step]:
    yield from search(problem)
