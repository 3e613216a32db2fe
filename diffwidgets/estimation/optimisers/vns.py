"""Variable neighbourhood search.

Shake the best point within a neighbourhood, and search locally from there. A gain returns to the smallest
neighbourhood; a failure moves on to the next, up to the whole box. The search ends when all of them have failed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ..likelihood.problem import Problem, Step
from ..search.boxes import Box
from ..search.local import SAME_MAXIMUM
from .base import WIDEN, Option, optimiser
from .walker import Walker

NEIGHBOURHOODS = Option("neighbourhoods", "Neighbourhoods", 5, 1, 30)
ROUNDS = Option("rounds", "Most shakes", 20, 1, 1000, log=True)
#: The longest move of a local search, as a share of the box.
_RADIUS = 0.1


def shake_and_search(
    problem: Problem,
    rng: np.random.Generator,
    local: Callable[[Walker, float, float], Iterator[Step]],
    neighbourhoods: int,
    rounds: int,
    widen: float,
) -> Iterator[Step]:
    """``local(walker, begin, end)`` is the local search, which takes the progress from ``begin`` to ``end``."""
    box = Box(problem, widen)
    walker = Walker(problem, box, rng, _RADIUS)
    size = 0
    best = -np.inf
    for turn in range(rounds):
        yield from local(walker, turn / rounds, (turn + 1) / rounds)
        size = 1 if problem.best_value > best + SAME_MAXIMUM else size + 1
        if size > neighbourhoods:
            return
        best = problem.best_value
        centre = box.cube(problem.best).clip(0, 1)
        reach = size / neighbourhoods
        walker.place(rng.uniform(centre * (1 - reach), centre + (1 - centre) * reach))


@optimiser(
    "vns",
    "Variable neighbourhood search",
    NEIGHBOURHOODS,
    ROUNDS,
    Option("moves", "Moves in each local search", 600, 10, 20_000, log=True),
    WIDEN,
)
def vns(
    problem: Problem, rng: np.random.Generator, neighbourhoods: int, rounds: int, moves: int, widen: float
) -> Iterator[Step]:
    def ascend(walker: Walker, begin: float, end: float) -> Iterator[Step]:
        return walker.walk(moves, 0.0, begin, end)

    return shake_and_search(problem, rng, ascend, neighbourhoods, rounds, widen)
