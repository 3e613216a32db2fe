"""Passage times of simulated paths, with the Brownian-bridge correction for crossings between the steps."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import ndtri

from .._clock import Array
from .barrier import Barrier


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
    steps, paths = np.diff(u), np.arange(log_distance.shape[1])
    uniforms = uniforms[: u.size, : paths.size]
    distance = np.clip(log_distance / sigma, -1e60, 1e60)
    exponent = np.minimum(distance[:-1] * distance[1:] * (-2 / np.maximum(steps, 1e-150))[:, None], 0)
    chance = np.exp(exponent, where=exponent > -40, out=np.full(exponent.shape, 1e-130))  # Most steps are far away.
    touched = uniforms[1:] < chance
    step = touched.argmax(axis=0)
    a, c, length = np.maximum(distance[step, paths], 1e-60), np.abs(distance[step + 1, paths]), steps[step]
    # With T the moment within the step, T/(Δ − T) is inverse Gaussian with mean a/c and shape a²/Δ. It is drawn as
    # by Michael, Schucany and Haas. The uniform that decided on the touch is uniform again below its chance.
    spare = uniforms[step + 1, paths] / chance[step, paths]
    noise = ndtri(np.clip(uniforms[0], 1e-16, 1 - 1e-16)) ** 2 * length / (2 * a)
    root = np.maximum(c + noise + np.sqrt(noise * (noise + 2 * c)), 1e-60)
    share = np.where(spare * (root + c) <= root, a / (a + root), a * root / (a * root + c * c))
    times = np.where(touched[step, paths], u[step] + length * share, np.nan)
    return np.where(distance[0] <= 0, u[0], times)


def simulate(barrier: Barrier, span: float, n_paths: int, rng: np.random.Generator) -> Array:
    """Passage times since the start. Nothing of the solver is used, so they are a check on it."""
    t, b = _steps(barrier, span)
    times = np.full(n_paths, np.nan)
    for first in range(0, n_paths, 20_000):
        alive = np.arange(first, min(first + 20_000, n_paths))
        position = math.sqrt(barrier.spread) * rng.standard_normal(alive.size)
        for i in range(0, t.size - 1, 32):
            part = slice(i, i + 33)
            moves = np.sqrt(np.diff(t[part], prepend=t[i]))[:, None] * rng.standard_normal((t[part].size, alive.size))
            walk = position + np.cumsum(moves, axis=0)
            times[alive] = crossing_times(t[part], b[part, None] - walk, 1.0, rng.random(walk.shape))
            waiting = np.isnan(times[alive])
            alive, position = alive[waiting], walk[-1, waiting]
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
    while t.size < 20_000:
        inner = t[:-1] + np.diff(t) * np.array([[0.21], [0.5], [0.83]])
        values = barrier.checked(inner)
        bend = np.abs(values - np.interp(inner, t, b)).max(axis=0)
        deviation = np.sqrt(t[1:] + barrier.spread)
        near = np.minimum(np.minimum(b[:-1], b[1:]), values.min(axis=0)) - bend < 6 * deviation
        left = np.minimum.accumulate(barrier.score(t[:-1], b[:-1])) > -6
        bent = near & left & (bend > 5e-4 * deviation) & (np.diff(t) > 1e-10 * t[1:])
        if not bent.any():
            break
        where = np.flatnonzero(bent) + 1
        t, b = np.insert(t, where, inner[1, bent]), np.insert(b, where, values[1, bent])
    return t, b
