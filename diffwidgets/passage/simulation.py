"""Passage times of simulated paths, with the Brownian-bridge correction for crossings between the steps."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import ndtri

from .._clock import Array
from .barrier import Barrier

#: Distances, steps and uniforms are held within these, so that their products and ratios stay finite.
_FAR = 1e60
_NEAR = 1e-60
_SHORTEST_STEP = 1e-150
_LEAST_UNIFORM = 1e-16
#: No uniform is below the chance of a touch with a lower exponent, so that is not computed. `_NO_CHANCE` stands in.
_LEAST_EXPONENT = -40
_NO_CHANCE = 1e-130
#: Paths and steps are drawn this many at once, which bounds the memory and lets passed paths drop out.
_PATHS_AT_ONCE = 20_000
_STEPS_AT_ONCE = 32
_MOST_STEPS = 20_000
#: Where a step is probed for bends: unevenly, so that a periodic boundary cannot hide between the probes.
_PROBES = np.array([[0.21], [0.5], [0.83]])
#: In standard deviations: how far paths can be, and how far the barrier may bend within a step.
_REACH = 6
_MOST_BEND = 5e-4
#: No step shorter than this share of its time is halved, which ends the halving at a jump.
_NARROWEST = 1e-10


def crossing_times(u: Array, log_distance: Array, sigma: float, uniforms: Array) -> Array:
    """When each path first reaches the boundary; NaN if it does not by the last time.

    ``u`` holds n rising times. ``log_distance`` has one row for each time and one column for each path: log(S/X)
    for a boundary above and log(X/S) for one below, so that it is positive until the path passes. A path that is
    not positive in the first row has passed at ``u[0]``. ``uniforms`` are numbers in [0, 1) with the shape of
    ``log_distance``; further rows and columns are ignored. Nothing else is random, so with fixed ``uniforms`` the
    times move smoothly with the parameters.

    Between distances a and c a path touches the boundary with chance exp(−2ac/(σ²Δ)), and the moment at which it
    does is drawn from its law too. Both are exact if the log distance has a constant drift within a step.

    >>> distance = np.array([[1.0, 1.0], [-1.0, 2.0]])
    >>> crossing_times(np.array([0.0, 1.0]), distance, 1e-6, np.full((2, 2), 0.5)).round(3).tolist()
    [0.5, nan]
    """
    steps = np.diff(u)
    paths = np.arange(log_distance.shape[1])
    uniforms = uniforms[: u.size, : paths.size]
    distance = np.clip(log_distance / sigma, -_FAR, _FAR)
    exponent = np.minimum(distance[:-1] * distance[1:] * (-2 / np.maximum(steps, _SHORTEST_STEP))[:, None], 0)
    chance = np.exp(exponent, where=exponent > _LEAST_EXPONENT, out=np.full(exponent.shape, _NO_CHANCE))
    touched = uniforms[1:] < chance
    step = touched.argmax(axis=0)
    a = np.maximum(distance[step, paths], _NEAR)
    c = np.abs(distance[step + 1, paths])
    length = steps[step]
    # With T the moment within the step, T/(Δ − T) is inverse Gaussian with mean a/c and shape a²/Δ. It is drawn as
    # by Michael, Schucany and Haas. The uniform that decided on the touch is uniform again below its chance.
    spare = uniforms[step + 1, paths] / chance[step, paths]
    noise = ndtri(np.clip(uniforms[0], _LEAST_UNIFORM, 1 - _LEAST_UNIFORM)) ** 2 * length / (2 * a)
    root = np.maximum(c + noise + np.sqrt(noise * (noise + 2 * c)), _NEAR)
    share = np.where(spare * (root + c) <= root, a / (a + root), a * root / (a * root + c * c))
    times = np.where(touched[step, paths], u[step] + length * share, np.nan)
    return np.where(distance[0] <= 0, u[0], times)


def simulate(barrier: Barrier, span: float, n_paths: int, rng: np.random.Generator) -> Array:
    """Passage times since the start. Nothing of the solver is used, so they are a check on it."""
    t, b = _steps(barrier, span)
    times = np.full(n_paths, np.nan)
    for first in range(0, n_paths, _PATHS_AT_ONCE):
        alive = np.arange(first, min(first + _PATHS_AT_ONCE, n_paths))
        position = math.sqrt(barrier.spread) * rng.standard_normal(alive.size)
        for i in range(0, t.size - 1, _STEPS_AT_ONCE):
            part = slice(i, i + _STEPS_AT_ONCE + 1)
            moves = np.sqrt(np.diff(t[part], prepend=t[i]))[:, None] * rng.standard_normal((t[part].size, alive.size))
            walk = position + np.cumsum(moves, axis=0)
            times[alive] = crossing_times(t[part], b[part, None] - walk, 1.0, rng.random(walk.shape))
            waiting = np.isnan(times[alive])
            alive = alive[waiting]
            position = walk[-1, waiting]
            if not alive.size:
                break
    return times


def _steps(barrier: Barrier, span: float) -> tuple[Array, Array]:
    """Times between which the barrier is straight to a 2,000th of the paths' spread, wherever paths can be."""
    t = np.concatenate(
        [
            span * np.linspace(0, 1, 1025 if callable(barrier.level) else 129),
            span * 0.25 ** np.arange(4, 16),
            barrier.kinks(span),
        ]
    )
    t = np.unique(t)
    b = barrier.checked(t)
    while t.size < _MOST_STEPS:
        inner = t[:-1] + np.diff(t) * _PROBES
        values = barrier.checked(inner)
        bend = np.abs(values - np.interp(inner, t, b)).max(axis=0)
        deviation = np.sqrt(t[1:] + barrier.spread)
        near = np.minimum(np.minimum(b[:-1], b[1:]), values.min(axis=0)) - bend < _REACH * deviation
        left = np.minimum.accumulate(barrier.score(t[:-1], b[:-1])) > -_REACH
        bent = near & left & (bend > _MOST_BEND * deviation) & (np.diff(t) > _NARROWEST * t[1:])
        if not bent.any():
            break
        where = np.flatnonzero(bent) + 1
        t = np.insert(t, where, inner[1, bent])
        b = np.insert(b, where, values[1, bent])
    return t, b
