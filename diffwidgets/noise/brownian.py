"""The papers' noise, σ dW, and the closed form of its likelihood."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._clock import Array
from ..curves import Curve, Domain
from .base import Noise

SIGMA = Domain("sigma", "Noise σ", 0.05, (0.001, 1.0), low=0)
#: The least noise of one step, in logs. Data with no noise have an unbounded likelihood without it.
LEAST_NOISE = 1e-10
#: No instrument reads to one part in a million, so less noise than this in one step is rounding.
_ROUNDING_NOISE = 1e-6


class Increments(NamedTuple):
    """Every step from one observation of a path to its next, path after path."""

    path: NDArray[np.intp]
    #: The rows that the step leaves and reaches.
    before: NDArray[np.intp]
    after: NDArray[np.intp]
    log_ratio: Array


def increments(logs: Array) -> Increments:
    path, row = np.nonzero(~np.isnan(logs.T))
    same_path = path[1:] == path[:-1]
    return Increments(path[1:][same_path], row[:-1][same_path], row[1:][same_path], np.diff(logs[row, path])[same_path])


class Brownian(Noise):
    """σ dW: the same at all times, independent from step to step and from path to path, and measured exactly.

    log(X(t)/X(s)) is normal, with mean L(t) − L(s) − σ²(t − s)/2 and variance σ²(t − s). The likelihood takes each
    path's first value as given.
    """

    name = "brownian"
    domains = (SIGMA,)

    def __init__(self, sigma: float) -> None:
        super().__init__(sigma)

    @property
    def sigma(self) -> float:
        return self.values[0]

    def log_law(self, growth: Any, duration: Any) -> tuple[Array, Array]:
        """The mean and variance of the log ratio over ``duration``, in which the curve's log grows by ``growth``."""
        variance = self.sigma**2 * duration
        return growth - variance / 2, variance

    def step_law(self, curve: Curve, u: Array, steps: Increments) -> tuple[Array, Array]:
        """`log_law` for each of ``steps``."""
        with np.errstate(all="ignore"):
            growth = curve.family.log_growth(u, *curve.family.values)
            return self.log_law(growth[steps.after] - growth[steps.before], u[steps.after] - u[steps.before])

    def whiten(self, curve: Curve, u: Array, logs: Array) -> Array:
        steps = increments(logs)
        mean, variance = self.step_law(curve, u, steps)
        innovations = np.full(logs.shape, np.nan)
        innovations[steps.after, steps.path] = (steps.log_ratio - mean) / np.sqrt(variance)
        return innovations

    def simulate(self, curve: Curve, u: Array, logs: Array, rng: np.random.Generator) -> Array:
        steps = increments(logs)
        mean, variance = self.step_law(curve, u, steps)
        changes = np.nan_to_num(logs)  # Only each path's first value is left, once the steps are put in.
        changes[steps.after, steps.path] = mean + np.sqrt(variance) * rng.standard_normal(mean.size)
        return np.where(np.isnan(logs), np.nan, np.cumsum(changes, axis=0))

    def conditional(self, curve: Curve, u: Array, logs: Array, later: Array) -> tuple[Array, Array]:
        # The process is Markov, so only the last observation counts.
        last = len(logs) - 1 - np.argmax(~np.isnan(logs[::-1]), axis=0)
        duration = later[:, None] - u[last]
        growth = curve.log_growth(later)[:, None] - curve.log_growth(u[last])
        mean, variance = self.log_law(growth, np.where(duration < 0, np.nan, duration))
        return logs[last, np.arange(last.size)] + mean, variance


# The likelihood of n steps that last ΣΔ in all depends on the curve through two sums only: Σe and Σe²/Δ, where e is
# a log ratio less L(t) − L(s). These functions take them as arrays, with one entry for each candidate curve.


def log_likelihood(total: Array, squares: Array, variance: Array, n: int, duration: float) -> Array:
    """−(n/2) log v − Σ(e²/Δ)/(2v) − Σe/2 − v ΣΔ/8, with v = σ²: all that depends on the parameters."""
    return -(n * np.log(variance) + squares / variance + variance * duration / 4 + total) / 2


def best_variance(squares: Array, n: int, duration: float) -> Array:
    """The σ² that maximises `log_likelihood`."""
    best = 2 * squares / (n + np.sqrt(n**2 + duration * squares))
    return np.maximum(best, LEAST_NOISE**2 * n / duration)


def is_noiseless(squares: float, n: int, duration: float) -> bool:
    """Whether the steps differ from the curve by rounding only."""
    return math.sqrt(squares / n * duration / n) < _ROUNDING_NOISE
