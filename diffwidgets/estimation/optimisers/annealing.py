"""Simulated annealing, by default with the schedule of Di Crescenzo, Paraggio, Román-Román and Torres-Ruiz.

The first temperature is the one at which a typical loss is accepted with probability 0.9. After each chain of 50
moves it is multiplied by 0.95. The search ends when a whole chain keeps one value, after 1,000 chains, or at a
temperature of 10⁻⁷.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..likelihood.problem import Problem, Step
from ..search.boxes import Box
from .base import WIDEN, Option, optimiser
from .walker import Walker

#: The moves of the trial walk that sets the first temperature.
_TRIAL_MOVES = 50
#: A shorter run of moves can keep one value by chance.
_FEWEST_UNCHANGED = 50


@optimiser(
    "annealing",
    "Simulated annealing",
    Option("acceptance", "Starting acceptance", 0.9, 0.01, 0.99),
    Option("cooling", "Cooling factor", 0.95, 0.5, 0.999),
    Option("chain", "Moves at each temperature", 50, 1, 1000, log=True),
    Option("iterations", "Most temperatures", 1000, 1, 100_000, log=True),
    Option("final_temperature", "Final temperature", 1e-7, 1e-10, 100.0, log=True),
    Option("radius", "Longest move, as a share of the box", 0.25, 0.001, 1.0, log=True),
    WIDEN,
)
def annealing(
    problem: Problem,
    rng: np.random.Generator,
    acceptance: float,
    cooling: float,
    chain: int,
    iterations: int,
    final_temperature: float,
    radius: float,
    widen: float,
) -> Iterator[Step]:
    walker = Walker(problem, Box(problem, widen), rng, radius)
    first = -walker.typical_loss(_TRIAL_MOVES) / math.log(acceptance)
    levels = max(min(iterations, math.ceil(math.log(final_temperature / first) / math.log(cooling))), 1)
    last = math.nan
    unchanged = 0
    for level in range(levels):
        yield from walker.walk(chain, first * cooling**level, level / levels, (level + 1) / levels)
        unchanged = unchanged + chain if walker.value == last else 0
        last = walker.value
        if unchanged >= max(chain, _FEWEST_UNCHANGED):
            return
