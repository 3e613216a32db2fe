"""The hybrid of variable neighbourhood search and annealing: each local search is a short annealing run."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..likelihood.problem import Problem, Step
from .base import WIDEN, Option, optimiser
from .vns import NEIGHBOURHOODS, ROUNDS, shake_and_search
from .walker import Walker

#: The moves of the trial walk that sets the first temperature of each local search.
_TRIAL_MOVES = 20


@optimiser(
    "vns-annealing",
    "VNS with annealing",
    NEIGHBOURHOODS,
    ROUNDS,
    Option("cooling", "Cooling factor", 0.75, 0.3, 0.99),
    Option("chain", "Moves at each temperature", 30, 1, 1000, log=True),
    Option("iterations", "Temperatures in each local search", 40, 1, 1000, log=True),
    WIDEN,
)
def vns_annealing(
    problem: Problem,
    rng: np.random.Generator,
    neighbourhoods: int,
    rounds: int,
    cooling: float,
    chain: int,
    iterations: int,
    widen: float,
) -> Iterator[Step]:
    def anneal(walker: Walker, begin: float, end: float) -> Iterator[Step]:
        first = walker.typical_loss(_TRIAL_MOVES)
        marks = np.linspace(begin, end, iterations + 1)
        for level in range(iterations):
            yield from walker.walk(chain, first * cooling**level, marks[level], marks[level + 1])

    return shake_and_search(problem, rng, anneal, neighbourhoods, rounds, widen)
