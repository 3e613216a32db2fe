"""Damped scoring for an objective with priors, whose deviations give every coordinate its natural scale."""

from __future__ import annotations

import math
from collections.abc import Generator

import numpy as np

from ..._clock import Array
from ..likelihood.composite import CompositeProblem
from ..likelihood.problem import Step

_MOST_STEPS = 80
#: No size of the noise changes by more than this in its log at one step: beyond it the quadratic model is useless.
_LONGEST_STEP = 1.5
#: The damping is in units of the priors' precision. This is the least that is applied when any is needed.
_FIRST_DAMPING = 0.3
#: With more damping, steps are too short to change the objective: the maximum is reached as far as rounding allows.
_MOST_DAMPING = 1e9
#: The factors on the damping after a step that gained over half of its promise, under a fifth, and nothing.
_AFTER_GOOD = 0.2
_AFTER_POOR = 2.0
_AFTER_LOSS = 6.0
#: On a curved ridge, the quadratic model promises more than any step gets. A climb has then converged when this many
#: gains in a row add up to less than that many tolerances.
_PATIENCE = 4
#: The length of a climb is not known, so each step shows this share of the remaining progress as still to do.
_PROGRESS_LEFT = 0.85


def score_steps(
    problem: CompositeProblem, start: Array, tolerance: float
) -> Generator[Step, None, tuple[Array, float, bool]]:
    """Climb from ``start``. Return where that ended, the objective there, and whether it is a maximum."""
    coordinates = problem.coordinates
    z = coordinates.of(problem.allowed(start)[None])[0]
    if not coordinates.moving:
        return start, float(problem.evaluate(start)[0]), True
    is_noise = np.array(coordinates.moving) > problem.curve_size
    scale = np.where(is_noise, 1.0, problem.prior.sd)
    (value,), (gradient,), (information,) = problem.linearise(z[None])
    damping = 0.0
    gains: list[float] = []
    converged = False
    for count in range(_MOST_STEPS if value > -math.inf else 0):
        blocked = ((z <= coordinates.low) & (gradient < 0)) | ((z >= coordinates.high) & (gradient > 0))
        free_scale = np.where(blocked, 0.0, scale)
        sizes, axes = np.linalg.eigh(information * np.outer(free_scale, free_scale) + np.diag(blocked))
        sizes = np.maximum(np.abs(sizes), np.finfo(float).eps * np.abs(sizes).max())
        along = axes.T @ (gradient * free_scale)
        stalled = len(gains) >= _PATIENCE and sum(gains[-_PATIENCE:]) < _PATIENCE * tolerance
        converged = bool(np.sum(along**2 / sizes) / 2 < tolerance or stalled or damping > _MOST_DAMPING)
        if converged:
            break
        move = free_scale * (axes @ (along / (sizes + damping)))
        while np.abs(move[is_noise]).max(initial=0.0) > _LONGEST_STEP:
            damping = max(_AFTER_POOR * damping, _FIRST_DAMPING)
            move = free_scale * (axes @ (along / (sizes + damping)))
        move = np.clip(z + move, coordinates.low, coordinates.high) - z

        (new_value,), (new_gradient,), (new_information,) = problem.linearise((z + move)[None])
        gain = new_value - value
        promised = move @ gradient - move @ information @ move / 2
        if not gain > 0:
            damping = max(_AFTER_LOSS * damping, 1.0)
        else:
            if gain > promised / 2:
                damping *= _AFTER_GOOD
            elif gain < promised / 5:
                damping = max(_AFTER_POOR * damping, _FIRST_DAMPING)
            gains.append(gain)
            z = z + move
            value = new_value
            gradient = new_gradient
            information = new_information
        yield Step(problem, problem.best, problem.best_value, 1 - _PROGRESS_LEFT ** (count + 1))
    return coordinates.expand(z[None])[0][0], float(value), converged
