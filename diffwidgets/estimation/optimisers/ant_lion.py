"""Mirjalili's Ant Lion Optimizer.

Each ant takes the mean of two random walks: one around an antlion drawn by roulette, and one around the best
antlion. The walks' range shrinks as the search goes on, and the fittest of ants and antlions are the next antlions.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..likelihood.problem import Problem, Step
from ..search.boxes import Box
from .base import WIDEN, Option, optimiser

#: From each share of the run, the range shrinks by this power of ten.
_SHRINKING = ((0.95, 6), (0.9, 5), (0.75, 4), (0.5, 3), (0.1, 2))
#: A walk is rescaled to its range, after which a longer one looks the same.
_WALK = 100


@optimiser(
    "ant-lion",
    "Ant Lion",
    Option("population", "Ants", 40, 2, 500, log=True),
    Option("iterations", "Generations", 500, 1, 10_000, log=True),
    WIDEN,
)
def ant_lion(
    problem: Problem, rng: np.random.Generator, population: int, iterations: int, widen: float
) -> Iterator[Step]:
    box = Box(problem, widen)
    lions = np.vstack([box.opening(rng), rng.random((population - 1, box.size))])
    values = box.evaluate(lions)
    # The roulette goes by rank, because a log-likelihood has no natural zero.
    odds = 1 / np.arange(1, population + 1)
    for generation in range(1, iterations + 1):
        order = np.argsort(-values)[:population]
        lions = lions[order]
        values = values[order]
        share = generation / iterations
        ratio = next((1 + 10**power * share for after, power in _SHRINKING if share > after), 1.0)
        walks = np.cumsum(2 * rng.integers(2, size=(2, population, box.size, _WALK), dtype=np.int8) - 1, axis=-1)
        low = walks.min(axis=-1)
        high = walks.max(axis=-1)
        offsets = (2 * (walks[..., round(share * (_WALK - 1))] - low) / (high - low) - 1) / ratio
        chosen = lions[rng.choice(population, population, p=odds / odds.sum())]
        ants = np.clip((chosen + lions[0] + offsets.sum(axis=0)) / 2, 0, 1)
        ant_values = box.evaluate(ants)
        lions = np.vstack([lions, ants])
        values = np.concatenate([values, ant_values])
        yield Step(problem, box.points(ants[ant_values.argmax()])[0], float(ant_values.max()), share)
