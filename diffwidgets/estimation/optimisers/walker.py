"""The Metropolis walker that annealing and variable neighbourhood search share."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from ..._clock import Array
from ..likelihood.problem import Problem, Step
from ..search.boxes import Box

#: About the best rate for a random walk in several dimensions.
_AIMED_ACCEPTANCE = 0.25
#: How fast the neighbourhood adapts. Below 1, it can never collapse.
_ADAPTATION = 0.9
#: A step is yielded after this many moves, which take about a millisecond.
_MOVES_A_STEP = 10
#: The acceptance that is shown is that of this many recent moves.
_RECENT_MOVES = 50


class Walker:
    """Proposes uniformly in a neighbourhood, and accepts a loss d with probability exp(−d/temperature).

    The papers leave the neighbourhood open. A fixed one cannot follow the narrow ridges of these likelihoods, so
    it starts as a cube of half-width ``radius`` and learns their shape: it stretches along accepted moves and
    shrinks along rejected ones (Vihola's robust adaptive Metropolis rule), but never grows past its first size.
    """

    def __init__(self, problem: Problem, box: Box, rng: np.random.Generator, radius: float) -> None:
        self._problem = problem
        self._box = box
        self._rng = rng
        self._radius = radius
        self._accepted: deque[bool] = deque(maxlen=_RECENT_MOVES)
        self.place(box.opening(rng))

    def place(self, position: Array) -> None:
        """Start afresh at a point of the unit cube."""
        self.position = position
        self.value = float(self._box.evaluate(position)[0])
        self._shape = self._radius * np.eye(self._box.size)

    def typical_loss(self, trials: int) -> float:
        """The mean loss of the moves that lose, on a trial walk that accepts every move."""
        moves = self._rng.uniform(-self._radius, self._radius, (trials, self._box.size))
        values = self._box.evaluate(_reflected(self.position + np.cumsum(moves, axis=0)))
        losses = -np.diff(values[np.isfinite(values)])
        return float(losses[losses > 0].mean()) if np.any(losses > 0) else 1.0

    def walk(self, moves: int, temperature: float, begin: float, end: float) -> Iterator[Step]:
        """Make ``moves`` proposals, which take the progress from ``begin`` to ``end``. At temperature 0 it climbs."""
        for move in range(1, moves + 1):
            self._move(temperature)
            if move % _MOVES_A_STEP == 0 or move == moves:
                point = self._box.points(self.position)[0]
                progress = begin + (end - begin) * move / moves
                acceptance = sum(self._accepted) / len(self._accepted)
                yield Step(self._problem, point, self.value, progress, temperature or None, acceptance)

    def _move(self, temperature: float) -> None:
        draw = self._rng.uniform(-1, 1, self._box.size)
        move = self._shape @ draw
        trial = _reflected(self.position + move)
        value = float(self._box.evaluate(trial)[0])
        chance = 1.0
        if value < self.value:
            chance = math.exp((value - self.value) / temperature) if temperature else 0.0
        accepted = self._rng.random() < chance
        self._accepted.append(accepted)
        if accepted:
            self.position = trial
            self.value = value
        stretch = math.sqrt(1 + _ADAPTATION * (chance - _AIMED_ACCEPTANCE)) - 1
        shape = self._shape + stretch / (draw @ draw) * move[:, None] * draw
        self._shape = shape / np.maximum(np.sqrt((shape**2).sum(axis=1, keepdims=True)) / self._radius, 1.0)


def _reflected(position: Array) -> Array:
    """Reflected at the faces of the unit cube."""
    return 1 - np.abs(position % 2 - 1)
