"""A lognormal diffusion in elapsed time."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np
from scipy.special import gammaln, ndtri, stdtrit

from .._clock import Array, Clock, Times
from .._errors import InputError
from .._limits import SIMULATED_POINTS
from ..curves import Curve
from ..noise import Brownian
from ..passage import Diffusion, FirstPassage, first_passage
from ..passage.simulation import crossing_times
from .inflections import Inflections, bend, find_inflections, settling_time

P = TypeVar("P")
#: Further reasons to doubt a passage, as sentences, from what the process itself does not know.
Review = Callable[[FirstPassage], list[str]]
#: A time that is before the start by this share or less is the start, rounded.
_TIME_ROUNDING = 1e-12
#: The error in a passage's CDF that is good enough while a slider moves.
_DRAFT_TOLERANCE = 1e-3


@dataclass(eq=False)
class ProcessLaw(Generic[P]):
    """Internal: the laws of a process at elapsed times u, which are taken on trust. It is ``process.law``.

    `elapsed`, `moment` and `end` turn a user's times into elapsed ones, and check them.
    """

    curve: Curve
    noise: Brownian
    x0: float
    x0_sigma: float
    #: The elapsed time at which the process has the value x0: later than 0 after `given`.
    start: float
    clock: Clock
    #: Makes a copy of the process with another ``curve``, ``sigma``, ``x0``, ``x0_sigma`` or ``noise``.
    replace: Callable[..., P]
    review: Review | None = field(default=None, kw_only=True)
    #: A horizon that is not given is no earlier than this elapsed time.
    least_horizon: float = field(default=0.0, kw_only=True)
    #: ``x0`` and ``x0_sigma`` before any `given`.
    origin: Mapping[str, float] = field(default_factory=dict, kw_only=True)

    @property
    def sigma(self) -> float:
        return self.noise.sigma

    @property
    def freedom(self) -> float:
        """The degrees of freedom of log X, which is Student's t after some fits, and otherwise normal."""
        return math.inf

    @property
    def draft_tolerance(self) -> float:
        return _DRAFT_TOLERANCE

    @property
    def is_fitted(self) -> bool:
        """Whether the laws are given a fit's data, and so are not those of the curve and the noise alone."""
        return False

    @property
    def has_reading_error(self) -> bool:
        return False

    @property
    def first_median(self) -> float:
        return self.x0

    def passage(self, level: Any, end: float | None, tol: float) -> FirstPassage:
        passage = self._solve(level, end, tol)
        if end is None and passage.law.end < self.least_horizon:
            passage = self._solve(level, self.least_horizon, tol)
        if self.review:
            passage.warnings += self.review(passage)
        return passage

    def _solve(self, level: Any, end: float | None, tol: float) -> FirstPassage:
        diffusion = Diffusion(self.curve, self.sigma, self.x0, self.x0_sigma, self.start, self.clock)
        return first_passage(diffusion, level, end, tol)

    def log_law(self, u: Array) -> tuple[Array, Array]:
        """The centre and the squared scale of log X: for a normal law, its mean and variance."""
        change, variance = self.noise.log_law(self._growth(u), u - self.start)
        return math.log(self.x0) + change, self.x0_sigma**2 + variance

    def log_typical(self, u: Array) -> Array:
        """The log of the path that has the inflections and the capacity. Under σ dW alone, that is the mean."""
        return math.log(self.x0) + self.x0_sigma**2 / 2 + self._growth(u)

    def _growth(self, u: Array) -> Array:
        return self.curve.log_growth(u) - (self.curve.log_growth(self.start) if self.start else 0.0)

    def capacity(self) -> float:
        shift = self.x0_sigma**2 / 2 - self.curve.log_growth(self.start)
        return float(self.x0 * quiet_exp(self.curve.family.log_capacity() + shift))

    def mean(self, u: Array) -> Array:
        centre, variance = self.log_law(u)
        return quiet_exp(centre + variance / 2)

    def quantile(self, u: Array, q: Any) -> Array:
        centre, variance = self.log_law(u)
        return quiet_exp(centre + self._deviate(q) * np.sqrt(variance))

    def reading_quantile(self, u: Array, q: Any) -> Array:
        """`quantile`, with the error of a reading."""
        return self.quantile(u, q)

    def _deviate(self, q: Any) -> Array:
        return ndtri(q) if math.isinf(self.freedom) else stdtrit(self.freedom, q)

    def log_density(self, score: Array) -> Array:
        """The log density of log X, in units of its scale, at ``score`` of them from its centre."""
        freedom = self.freedom
        if math.isinf(freedom):
            return -(score**2 + math.log(2 * math.pi)) / 2
        constant = gammaln((freedom + 1) / 2) - gammaln(freedom / 2) - math.log(freedom * math.pi) / 2
        return np.asarray(constant - (freedom + 1) / 2 * np.log1p(score**2 / freedom))

    def typical_and_derivatives(self, u: Array) -> Array:
        """Three rows, for rising ``u``: the typical path, its slope, and the slope of that."""
        typical = quiet_exp(self.log_typical(u))
        return np.array([typical, typical * self.curve.rate(u), typical * bend(self.curve, u)])

    def paths(
        self, u: Array, normals: Array, euler: bool = False, shared: Array | None = None, scales: Array | float = 1.0
    ) -> Array:
        """True paths from standard normals: one row of them for the start, then one for each step.

        ``shared`` is one more such column, for the shocks that the paths have in common, if they have any.
        ``scales`` has a factor for each path, which makes it one of Student's t.
        """
        steps = np.diff(u, prepend=self.start)[:, None]
        _, step_variance = self.noise.log_law(0.0, steps)
        noise = np.sqrt(step_variance) * normals[1:]
        starts = self.x0 * quiet_exp(self.x0_sigma * normals[0])
        if euler:
            return self.euler_paths(u, starts, noise)
        drift = self.log_law(u)[0] - math.log(self.x0)
        return starts * quiet_exp(drift[:, None] + np.cumsum(noise, axis=0))

    def euler_paths(self, u: Array, starts: Array, noise: Array) -> Array:
        """One Euler-Maruyama step to each of ``u``, with a row of ``noise`` for each."""
        steps = np.diff(u, prepend=self.start)[:, None]
        rates = self.curve.rate(np.concatenate([[self.start], u[:-1]]))[:, None]
        with np.errstate(over="ignore", invalid="ignore"):
            return starts * np.cumprod(1 + rates * steps + noise, axis=0)

    def readings(self, u: Array, paths: Array, normals: Array) -> Array:
        """``paths`` as they are measured. ``normals`` has a column for the shared error, then one for each path."""
        return paths

    def simulate(self, u: Array, n_paths: int, rng: np.random.Generator, euler: bool) -> Array:
        """The readings of one sample of paths."""
        return self.paths(u, rng.standard_normal((u.size + 1, n_paths)), euler)

    def crossings(self, u: Array, log_distance: Array, uniforms: Array) -> Array:
        """`crossing_times` for `paths` at ``u``."""
        return crossing_times(u, log_distance, self.sigma, uniforms)

    def inflections(self, end: float, rough: bool = False) -> Inflections:
        u, peaks = find_inflections(self.curve, self.start, end, rough)
        level = quiet_exp(self.log_typical(u))
        with np.errstate(over="ignore", invalid="ignore"):
            return Inflections(u, level, level * self.curve.rate(u), peaks)

    def elapsed(self, times: Times, name: str = "The time", earliest: float | None = None) -> Array:
        """A user's times as elapsed ones, no earlier than the start. ``name`` is what an error calls them."""
        earliest = self.start if earliest is None else earliest
        u = self.clock.elapsed(times, name)
        if not np.isfinite(u).all():
            raise InputError(f"{name} is infinite. Give a finite time; capacity() gives the limit of the mean.")
        if np.any(u < earliest * (1 - _TIME_ROUNDING)):
            raise InputError(
                f"{name} is {self.clock.text(u.min())}, before the process starts at {self.clock.text(earliest)}. "
                "Give that time or a later one."
            )
        return np.maximum(u, earliest)

    def simulation_times(self, times: Times, n_paths: int) -> Array:
        """`elapsed` for the times of a simulation, which must rise."""
        u = np.atleast_1d(self.elapsed(times))
        if u.ndim != 1 or u.size == 0 or np.any(np.diff(u) <= 0):
            raise InputError("The times to simulate must be one rising list. Sort them, and give each once.")
        SIMULATED_POINTS.check("The simulation", u.size * n_paths)
        return u

    def moment(self, time: Times, name: str, earliest: float | None = None) -> float:
        """`elapsed` for a single time."""
        u = self.elapsed(time, name, earliest)
        if u.ndim:
            raise InputError(f"{name} is {time!r}, but it is one moment. Give a single time.")
        return float(u)

    def end(self, until: Times) -> float:
        """The elapsed time of ``until``; if that is None, the time at which the mean has settled."""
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
