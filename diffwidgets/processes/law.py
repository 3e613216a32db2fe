"""A lognormal diffusion in elapsed time."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
from scipy.special import ndtri

from .._clock import Array, Clock, Times
from .._errors import InputError
from ..curves import Curve
from .inflections import Inflections, find_inflections, settling_time

if TYPE_CHECKING:
    from ..passage import FirstPassage

P = TypeVar("P")


@dataclass(eq=False)
class ProcessLaw(Generic[P]):
    """Internal: the laws of a process at elapsed times u, which are taken on trust. It is ``process.law``.

    `elapsed`, `moment` and `end` turn a user's times into elapsed ones, and check them.
    """

    curve: Curve
    sigma: float
    x0: float
    x0_sigma: float
    #: The elapsed time at which the process has the value x0: later than 0 after `given`.
    start: float
    clock: Clock
    #: Makes a copy of the process with another ``curve``, ``sigma``, ``x0`` or ``x0_sigma``.
    replace: Callable[..., P]

    def passage(self, level: Any, end: float | None, tol: float) -> FirstPassage:
        from ..passage import Diffusion, first_passage

        diffusion = Diffusion(self.curve, self.sigma, self.x0, self.x0_sigma, self.start, self.clock)
        return first_passage(diffusion, level, end, tol)

    def log_law(self, u: Array) -> tuple[Array, Array]:
        """The mean and variance of log X."""
        noise = self.sigma**2 * (u - self.start)
        growth = self.curve.log_growth(u) - (self.curve.log_growth(self.start) if self.start else 0.0)
        return math.log(self.x0) + growth - noise / 2, self.x0_sigma**2 + noise

    def mean(self, u: Array) -> Array:
        centre, variance = self.log_law(u)
        return quiet_exp(centre + variance / 2)

    def quantile(self, u: Array, q: Any) -> Array:
        centre, variance = self.log_law(u)
        return quiet_exp(centre + ndtri(q) * np.sqrt(variance))

    def paths(self, u: Array, normals: Array, euler: bool = False) -> Array:
        """Paths from standard normals: one row of them for the start, then one for each step."""
        steps = np.diff(u, prepend=self.start)[:, None]
        noise = self.sigma * np.sqrt(steps) * normals[1:]
        starts = self.x0 * quiet_exp(self.x0_sigma * normals[0])
        if euler:
            rates = self.curve.rate(np.concatenate([[self.start], u[:-1]]))[:, None]
            with np.errstate(over="ignore", invalid="ignore"):
                return starts * np.cumprod(1 + rates * steps + noise, axis=0)
        drift = self.log_law(u)[0] - math.log(self.x0)
        return starts * quiet_exp(drift[:, None] + np.cumsum(noise, axis=0))

    def inflections(self, end: float, rough: bool = False) -> Inflections:
        u, peaks = find_inflections(self.curve, self.start, end, rough)
        level = self.mean(u)
        with np.errstate(over="ignore", invalid="ignore"):
            return Inflections(u, level, level * self.curve.rate(u), peaks)

    def elapsed(self, times: Times, name: str = "The time", earliest: float | None = None) -> Array:
        earliest = self.start if earliest is None else earliest
        u = self.clock.elapsed(times, name)
        if not np.isfinite(u).all():
            raise InputError(f"{name} is infinite. Give a finite time; capacity() gives the limit of the mean.")
        if np.any(u < earliest * (1 - 1e-12)):
            raise InputError(
                f"{name} is {self.clock.text(u.min())}, before the process starts at {self.clock.text(earliest)}. "
                "Give that time or a later one."
            )
        return np.maximum(u, earliest)

    def moment(self, time: Times, name: str, earliest: float | None = None) -> float:
        u = self.elapsed(time, name, earliest)
        if u.ndim:
            raise InputError(f"{name} is {time!r}, but it is one moment. Give a single time.")
        return float(u)

    def end(self, until: Times) -> float:
        if until is None:
            settled = min(settling_time(self.curve), self.curve.family.reach)
            end = self.curve.family.reach if math.isnan(settled) else max(settled, 2 * self.start)
            if math.isinf(end):
                raise InputError(f"The mean of {self.curve!r} never settles, so it sets no horizon. Give until=.")
            return end
        end = self.moment(until, "until")
        if end == self.start:
            raise InputError(f"until is {until}, which is when the process starts. Give a later time.")
        return end


def quiet_exp(x: Any) -> Array:
    """exp(x), which overflows to infinity with no warning."""
    with np.errstate(over="ignore"):
        return np.exp(x)
