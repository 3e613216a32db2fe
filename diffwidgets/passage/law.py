"""The distribution of a first-passage time, in elapsed time."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from .._clock import Array
from .._display import figure, percent
from . import simulation
from .barrier import Barrier, Undefined
from .location import location
from .refinement import Solution

#: Below this chance, the answer in words is "practically never".
NEVER = 1e-6
#: A smaller share of starts that are already past the level is not mentioned.
WORTH_SAYING = 0.001
#: A peak of the density is real if its mass is this many times the solver's error, and this share of the passages.
_PEAK_ERRORS = 3
_LEAST_PEAK = 1e-6


class PassageLaw:
    """Internal: a `FirstPassage` at elapsed times u, from `start` to `end`. It is ``passage.law``."""

    #: Whether it comes from the Volterra equation, and not from simulation.
    is_solved = True

    def __init__(self, barrier: Barrier, solution: Solution, end: float) -> None:
        self.barrier = barrier
        #: The solver's result, which counts time from `start`.
        self.density = solution.density
        self.clock = barrier.diffusion.clock
        self.start = barrier.diffusion.start
        self.end = end
        self.probability = solution.density.total
        self.already_past = solution.density.atom
        self.error = solution.error

    def pdf(self, u: Any) -> Array:
        u = np.asarray(u, dtype=float)
        return np.where(u <= self.end, self.density.pdf(np.minimum(u, self.end) - self.start), 0.0)

    def cdf(self, u: Any) -> Array:
        u = np.asarray(u, dtype=float)
        return np.where(u >= self.end, self.probability, self.density.cdf(np.minimum(u, self.end) - self.start))

    def ppf(self, q: Any) -> Array:
        return np.minimum(self.start + self.density.ppf(np.asarray(q, dtype=float)), self.end)

    def given_passage(self, q: Any) -> Array:
        """Quantiles among the paths that pass."""
        return self.ppf(np.asarray(q) * (self.probability or math.nan))

    def location(self, u: Any) -> Array:
        t = np.asarray(u, dtype=float) - self.start
        known = np.isfinite(t) & (t <= self.barrier.diffusion.curve.family.reach - self.start)
        values = self.beyond(np.where(known & (t > 0), t, 0.0))
        return np.where(t < 0, 0.0, np.where(known, values, np.nan))

    def beyond(self, t: Array) -> Array:
        """`location` at times since the start, which are taken on trust."""
        return location(self.barrier, t)

    def simulate(self, n_paths: int, rng: np.random.Generator) -> Array:
        """The times since the start at which simulated paths pass; NaN for those that do not."""
        try:
            return simulation.simulate(self.barrier, self.end - self.start, n_paths, rng)
        except Undefined as undefined:
            raise self.barrier.not_positive(undefined.bad) from None

    def boundary(self, u: Any) -> Array:
        return self.barrier.boundary(np.asarray(u, dtype=float))

    def grid(self, n: int = 200) -> Array:
        """At most ``n`` rising times from the start to the end, closest where the density bends most."""
        u = self.start + self.density.grid(self.end - self.start, n)
        u[-1] = self.end
        return np.unique(np.minimum(u, self.end))

    def rough_grid(self, n: int) -> Array:
        """About ``n`` times, from the solver's own panels: less well placed than `grid`, and far cheaper."""
        t = self.density.outline(8)
        if self.already_past or t.size > 2 * n:
            return self.grid(n)
        return np.union1d(np.minimum(self.start + t, self.end), np.linspace(self.start, self.end, n // 2))

    @cached_property
    def peaks(self) -> tuple[Array, Array]:
        """The times and heights of the density's peaks."""
        times, heights = self.density.peaks(max(_PEAK_ERRORS * self.error, _LEAST_PEAK * self.probability))
        return np.minimum(self.start + times, self.end), heights

    def sentence(self) -> str:
        """The answer to "when will it reach this level?"."""
        diffusion = self.barrier.diffusion
        text = self.clock.text
        start = f"From {figure(diffusion.x0)}"
        if diffusion.x0_sigma:
            start = f"From a spread of starts around {figure(diffusion.x0)}"
        start += f" {'on' if self.clock.dated else 'at time'} {text(self.start)}"
        verb = "reach" if self.barrier.upward else "fall to"
        goal = "the boundary" if callable(self.barrier.level) else figure(self.barrier.level)
        by = f"by {'' if self.clock.dated else 'time '}{text(self.end)}"
        if self.probability < NEVER:
            return f"{start}, paths practically never {verb} {goal} {by}: the chance is under one in a million."
        low, middle, high = self.given_passage([0.05, 0.5, 0.95])
        scale = min(high, 100 * (high - low))  # Enough digits to tell the two ends apart.
        past = ""
        if self.already_past >= WORTH_SAYING:
            past = f", counting the {percent(self.already_past)} that start past it"
        return (
            f"{start}, {percent(self.probability)} of paths {verb} {goal} {by}{past}. Half of those do so by "
            f"{text(middle, scale)}, and 90% between {text(low, scale)} and {text(high, scale)}."
        )
