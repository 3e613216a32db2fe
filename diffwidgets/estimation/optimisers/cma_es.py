"""Hansen's covariance matrix adaptation evolution strategy, from the ``cma`` package."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..likelihood.problem import Problem, Step
from ..search.boxes import Box
from .base import WIDEN, Option, optimiser

#: The search ends when a generation differs by less log-likelihood than this. The polish does the rest.
_TOLERANCE = 1e-6
#: The loss where the curve is not defined, since cma needs a number.
_LARGEST_LOSS = 1e100


@optimiser(
    "cma-es",
    "CMA-ES",
    Option("population", "Candidates in each generation", 16, 6, 500, log=True),
    Option("iterations", "Most generations", 400, 1, 10_000, log=True),
    Option("radius", "First spread, as a share of the box", 0.25, 0.001, 0.33, log=True),
    WIDEN,
)
def cma_es(
    problem: Problem, rng: np.random.Generator, population: int, iterations: int, radius: float, widen: float
) -> Iterator[Step]:
    import cma

    box = Box(problem, widen)
    settings = {"bounds": [0, 1], "popsize": population, "maxiter": iterations, "tolfun": _TOLERANCE, "verbose": -9}
    # With a seed of NaN, cma draws from our generator and leaves numpy's global one alone.
    settings |= {"seed": np.nan, "randn": lambda *shape: rng.standard_normal(shape), "signals_filename": ""}
    # cma needs two dimensions, so a single parameter gets a companion that does nothing.
    strategy = cma.CMAEvolutionStrategy(np.resize(box.opening(rng), max(box.size, 2)), radius, settings)
    while not strategy.stop():
        candidates = strategy.ask()
        cube = np.array(candidates)[:, : box.size]
        values = box.evaluate(cube)
        strategy.tell(candidates, np.minimum(-values, _LARGEST_LOSS).tolist())
        top = values.argmax()
        yield Step(problem, box.points(cube[top])[0], float(values[top]), strategy.countiter / iterations)
