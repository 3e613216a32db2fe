"""A passage problem, restated for a standard Wiener process."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, owens_t

from .._clock import Array, Clock
from .._errors import InputError, positive
from ..curves import Curve
from ..curves.rates.formula import Formula, TimeFunction
from .rules import TINY

Level = float | str | Callable[..., Any]

ROOT_TWO_PI = math.sqrt(2 * math.pi)
#: A barrier further off than this is held there, so that a collapsing curve overflows nothing.
_FAR = 1e60
#: Levels or times that differ by less than this share differ by little more than rounding.
_SAME = 1e-12
#: An infinite boundary is given this log, which is beyond that of any float.
_LARGEST_LOG = 1e3


@dataclass(frozen=True)
class Diffusion:
    """dX = h(t) X dt + σ X dW, which has the value ``x0`` at elapsed time ``start``.

    With ``x0_sigma`` above 0 that value is lognormal with median ``x0``.
    """

    curve: Curve
    sigma: float
    x0: float
    x0_sigma: float
    start: float
    clock: Clock


class Undefined(Exception):
    """The curve or the boundary has no usable value at ``bad``, a time since the start."""

    def __init__(self, bad: float) -> None:
        self.bad = bad


class Barrier:
    """b(t) = ±(log(S/x₀) − L + σ²t/2)/σ, which a Wiener process reaches when X reaches S. Here t = u − start.

    The sign makes b(0) positive. A lognormal start gives the Wiener process a normal start of variance `spread`.
    """

    def __init__(self, diffusion: Diffusion, level: Level) -> None:
        self.diffusion = diffusion
        self.level = read_level(level)
        curve = diffusion.curve
        start = diffusion.start
        self._origin = float(curve.log_growth(start)) if start else 0.0
        first = float(self.boundary(np.array([start]))[0])
        if not 0 < first < math.inf:
            raise self.not_positive(0.0)
        gap = math.log(first) - math.log(diffusion.x0)
        if abs(gap) < _SAME:
            if not diffusion.x0_sigma:
                raise InputError(
                    f"The level is {first:g}, which is where the process starts, so it is reached at once. "
                    f"Give a level above or below {diffusion.x0:g}."
                )
            gap = _SAME if curve.rate(start) >= 0 else -_SAME
        self.upward = gap > 0
        self._first = first
        self.gap = gap
        self._unit = math.copysign(1 / diffusion.sigma, gap)
        self.distance = gap * self._unit
        self.spread = min(diffusion.x0_sigma / diffusion.sigma, _FAR) ** 2
        self.already_past = float(ndtr(-self.distance / math.sqrt(self.spread))) if self.spread else 0.0

    def boundary(self, u: Array) -> Array:
        """The level at elapsed times ``u``."""
        return self.level(u) if callable(self.level) else np.full(np.shape(u), self.level)

    def growth(self, t: Array) -> Array:
        """The log of the factor by which the mean has grown since the start; NaN where the curve is not defined."""
        family = self.diffusion.curve.family
        u = np.minimum(self.diffusion.start + t, family.reach)
        with np.errstate(all="ignore"):
            return family.log_growth(u, *family.values) - self._origin

    def log_boundary(self, t: Array) -> Array:
        """The log of the boundary; NaN where it is not positive."""
        with np.errstate(all="ignore"):
            level = self.boundary(self.diffusion.start + t)
            return np.minimum(np.log(np.where(level > 0, level, np.nan)), _LARGEST_LOG)

    def log_level(self, t: Array) -> Array:
        """`log_boundary`, less its first value."""
        return self.log_boundary(t) - math.log(self._first)

    def __call__(self, t: Array) -> Array:
        """b(t); NaN where the curve is not defined or the boundary is not positive."""
        gap = self.gap - self.growth(t) + self.diffusion.sigma**2 / 2 * t
        if callable(self.level):
            gap = gap + self.log_level(t)
        limit = _FAR * self.diffusion.sigma
        return np.minimum(np.maximum(gap, -limit), limit) * self._unit

    def checked(self, t: Array) -> Array:
        """b(t), which must have a value."""
        values = self(t)
        if math.isnan(values.sum()):
            raise Undefined(float(t[np.isnan(values)].min()))
        return values

    def not_positive(self, t: float) -> InputError:
        u = self.diffusion.start + t
        return InputError(
            f"The boundary is {self.boundary(np.array([u]))[0]:.4g} at time {self.diffusion.clock.text(u)}, but it "
            f"must be a positive number, as the process is. Change it{', or give an earlier until' if t else ''}."
        )

    def kinks(self, span: float) -> Array:
        """The times in (0, ``span``) at which the curve is known not to be smooth."""
        t = self.diffusion.curve.family.kinks() - self.diffusion.start
        return t[(t > _SAME * span) & (t < span * (1 - _SAME))]

    def score(self, t: Array, b: Array) -> Array:
        """How many standard deviations of the free process the barrier ``b`` is away."""
        return b / np.sqrt(t + (self.spread or TINY))

    def forcing(self, s: Array, b: Array, slope: Array) -> Array:
        """The free term of the equation for the density of s = √t, where ``slope`` is db/ds.

        It is mixed, in closed form, over the starts that are not already past.
        """
        variance = s * s + self.spread
        term = 2 * s * b / variance - slope
        if self.already_past:
            cut = self.cut(s, b)
            term = term * ndtr(cut) + 2 / ROOT_TWO_PI * np.sqrt(self.spread / variance) * np.exp(-cut * cut / 2)
        return term * np.exp(-b * b / (2 * variance)) / (ROOT_TWO_PI * np.sqrt(variance))

    def cut(self, s: Array, b: Array) -> Array:
        """The normal score of the chance that a free path at the barrier at time s² started short of it."""
        t = s * s
        return (self.distance * t - (b - self.distance) * self.spread) / (s * np.sqrt(self.spread * (t + self.spread)))

    def beyond(self, s: Array, b: Array) -> Array:
        """The chance that a free path starts short of the barrier and is beyond it at time s²."""
        k = -self.score(s * s, b)
        if not self.already_past:
            return ndtr(k)
        # Owen's form of the bivariate normal distribution function.
        h = self.distance / math.sqrt(self.spread)
        k = np.where(k == 0, 1e-100, k)  # The form divides by k, and is continuous at 0.
        both = owens_t(h, (self.distance - b) / (s * h)) + owens_t(k, self.cut(s, b) / k)
        return np.where(k < 0, ndtr(k) - self.already_past, 1 + ndtr(k) - self.already_past) / 2 - both


def read_level(level: Level) -> float | TimeFunction:
    """A user's level, checked: a positive number, or a function of elapsed time if it moves."""
    if callable(level):
        return TimeFunction(level, "The boundary")
    if not isinstance(level, str):
        return positive("The level", level)
    function = TimeFunction(level, "The boundary")
    return function if Formula(level).uses_time else positive("The level", float(function(np.zeros(1))[0]))
