"""The lognormal diffusion dX = h(t) X dt + σ X dW."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from .._clock import Array, Clock, Times
from .._display import Card, Displayed, figure
from .._errors import InputError, choice, generator, number, positive, whole
from ..curves import Curve
from ..data import SamplePaths
from ..noise import Brownian
from ..passage import FirstPassage
from ..passage.simulated.approach import share_below
from .composite_law import CompositeLaw
from .course import Course, Known
from .law import ProcessLaw, Review, quiet_exp
from .noise_settings import TIME_SCALES, checked_noise, composite_of

#: Shares of the window at which to look for the doubling. They are geometric, since it can come very early in it.
_DOUBLING_SCAN = np.concatenate([[0], np.geomspace(1e-9, 1, 4000)])
#: Logs that differ by less than this are the same value, rounded.
_SAME_LOG = 1e-14


class LognormalProcess(Displayed):
    """The diffusion dX = h(t) X dt + σ X dW, whose mean follows ``curve``.

    log(X(t)/X(s)) is normal, with mean L(t) − L(s) − σ²(t − s)/2 and variance σ²(t − s), so every law here is
    exact. The process starts at time ``t0``, a number or a date (time is then in days), from the value ``x0``.
    With ``x0_sigma`` above 0 the start is lognormal: ``x0`` is its median, and ``x0_sigma`` the standard
    deviation of its log. For the conditional version of any law, call it on `given`.

    ``noise`` adds what real growth has, by the names that a fit's parameters have: measuring error (``error_sd``,
    ``error_floor``), spells of fast or slow growth (``lasting_rate``, ``fading_rate``, ``memory``), noise that fades
    with growth (``fading_sigma``), differences between paths (``size_sd``, ``start_sd``, ``end_sd``, ``delay_sd``) and
    shared shocks (``shared_share``, ``shared_error_sd``). ``span`` is the time at which ``end_sd`` applies, by default
    when the curve has settled. The laws and passages are those of a path's true value; `simulate` gives readings.

    >>> from diffwidgets import Richards
    >>> process = LognormalProcess(Richards(q=2, k=0.5, eta=0.2), sigma=0.02, x0=2)
    >>> round(process.capacity(), 6), round(process.max_growth_rate(), 2), round(process.lag_time(), 2)
    (72.0, 14.79, 1.16)
    """

    def __init__(
        self,
        curve: Curve,
        sigma: float,
        x0: float = 1.0,
        t0: Times = 0,
        *,
        x0_sigma: float = 0.0,
        noise: Mapping[str, float] | None = None,
    ) -> None:
        if not isinstance(curve, Curve):
            raise InputError(f"curve is {curve!r}, not a growth curve. Give one such as Logistic(b=20, c=0.5).")
        self._clock = Clock(t0)
        self.curve = curve.family.on(self._clock)
        self.sigma = positive("sigma", sigma)
        self.x0 = positive("x0", x0)
        self.x0_sigma = number("x0_sigma", x0_sigma)
        if self.x0_sigma < 0:
            raise InputError(f"x0_sigma is {x0_sigma:g}, but a spread cannot be negative. Give 0 for a constant start.")
        #: The elapsed time at which the process has the value x0: later than 0 after `given`.
        self._start = 0.0
        self._review: Review | None = None
        self._least_horizon = 0.0
        self._noise = checked_noise({} if noise is None else noise)
        #: The law of the logs, if there is more noise than σ dW.
        self._course: Course | None = None
        if self._noise.keys() - TIME_SCALES:
            composite = composite_of(self.curve, self.sigma, self.x0, self._noise)
            self._course = Course(self.curve, composite, spread=self.x0_sigma)
        #: The start before any `given`. The other parts of the noise still act from there.
        self._origin: dict[str, Any] = {"x0": self.x0, "x0_sigma": self.x0_sigma}

    @property
    def noise(self) -> dict[str, float]:
        """The sizes of the noise's parts other than σ, by name. It is empty for the papers' process."""
        return dict(self._noise)

    @property
    def law(self) -> ProcessLaw[LognormalProcess]:
        """Internal: the process in elapsed time."""
        parts = (self.curve, Brownian(self.sigma), self.x0, self.x0_sigma, self._start, self._clock, self._replace)
        others: dict[str, Any] = {"review": self._review, "least_horizon": self._least_horizon, "origin": self._origin}
        return CompositeLaw(*parts, self._course, **others) if self._course else ProcessLaw(*parts, **others)

    def reviewed_by(self, review: Review, least_horizon: float = 0.0) -> Self:
        """Internal: a copy whose passages also carry the warnings of ``review``, as a fit's do.

        Unless they are told otherwise, they look at least as far as the elapsed time ``least_horizon``. `given` keeps
        both. A copy with other parameters is no longer the fit's, and drops them.
        """
        other: Self = copy.copy(self)
        other._review = review
        other._least_horizon = least_horizon
        return other

    @property
    def t0(self) -> Times:
        """The time from which the curve counts elapsed time."""
        return self._clock.t0

    def given(self, value: float, at: Times) -> LognormalProcess:
        """The same process, conditioned on the observation X(``at``) = ``value``. It begins at that time.

        ``value`` is the path's true value. With lasting spells or differences between paths, the values that were
        given for earlier times still count. To allow for measuring error and a whole history, use `forecast`.
        """
        other: LognormalProcess = copy.copy(self)
        other.x0 = positive("value", value)
        other.x0_sigma = 0.0
        other._start = self.law.moment(at, "at", earliest=0.0)
        if self._course:
            other._course = self._course.given(Known(other._start, other.x0))
        return other

    def mean(self, times: Times) -> Array:
        """E X(t), which under σ dW alone is E X₀ · exp(L(t) − L(t₀))."""
        return self.moment(times, 1)

    def moment(self, times: Times, order: float) -> Array:
        """E X(t)ⁿ = exp(nμ + n²v/2), where μ and v are the mean and variance of log X(t).

        After a fit under the composite noise, log X(t) is Student's t, under which X(t) has no moments. They are then
        those of the lognormal law with the same median and scale, and so is `mode`.
        """
        order = number("order", order)
        centre, variance = self.law.log_law(self.law.elapsed(times))
        return quiet_exp(order * centre + order**2 * variance / 2)

    def var(self, times: Times) -> Array:
        """The variance of X(t): its squared mean times exp(v) − 1."""
        centre, variance = self.law.log_law(self.law.elapsed(times))
        with np.errstate(divide="ignore"):
            return quiet_exp(2 * centre + 2 * variance + np.log(-np.expm1(-variance)))

    def std(self, times: Times) -> Array:
        """The standard deviation of X(t)."""
        return np.sqrt(self.var(times))

    def median(self, times: Times) -> Array:
        """The level that half of the paths are below. Noise pulls it under the mean, by the factor exp(−v/2)."""
        return self.quantile(times, 0.5)

    def mode(self, times: Times) -> Array:
        """The most likely value of X(t): exp(μ − v)."""
        centre, variance = self.law.log_law(self.law.elapsed(times))
        return quiet_exp(centre - variance)

    def quantile(self, times: Times, q: Any) -> Array:
        """The level that a share ``q`` of the paths is below; ``q`` broadcasts against ``times``."""
        shares = np.asarray(q)
        if shares.dtype.kind not in "fiu" or not np.all((shares > 0) & (shares < 1)):
            raise InputError(f"q is {q!r}, but it must lie between 0 and 1. For 95%, give 0.95.")
        return self.law.quantile(self.law.elapsed(times), shares)

    def pdf(self, values: Any, at: Times) -> Array:
        """The density of X(``at``). The transition density from y at s is ``given(y, at=s).pdf(x, at=t)``."""
        centre, variance = self.law.log_law(self.law.elapsed(at, "at"))
        if np.any(variance == 0):
            raise InputError(f"At {at} the process is exactly {self.x0:g}, so it has no density. Give a later time.")
        x = np.asarray(values, dtype=float)
        log = np.log(np.where(x <= 0, 1.0, x))
        log_density = self.law.log_density((log - centre) / np.sqrt(variance))
        return np.where(x <= 0, 0.0, quiet_exp(log_density - log) / np.sqrt(variance))

    def cdf(self, values: Any, at: Times) -> Array:
        """The chance that X(``at``) is at or below each of ``values``: the inverse of `quantile`."""
        centre, variance = self.law.log_law(self.law.elapsed(at, "at"))
        with np.errstate(divide="ignore", invalid="ignore"):
            gap = np.log(np.maximum(np.asarray(values, dtype=float), 0.0)) - centre
            score = np.where((variance == 0) & (gap > -_SAME_LOG), np.inf, gap / np.sqrt(variance))
        return share_below(score, self.law.freedom)

    def simulate(self, times: Times, n_paths: int = 1, seed: Any = None, *, method: str = "exact") -> SamplePaths:
        """Paths at ``times``, drawn from the exact law however coarse the times are.

        They are readings, with any measuring error, and the paths of one call have the same shared shocks.
        ``method="euler"`` takes one Euler-Maruyama step from each time to the next with the same noise, to show
        what that approximation costs.
        """
        euler = choice("method", method, ("exact", "euler")) == "euler"
        n_paths = whole("n_paths", n_paths)
        u = self.law.simulation_times(times, n_paths)
        values = self.law.simulate(u, n_paths, generator(seed), euler)
        bad = ~(np.isfinite(values) & (values > 0)).all(axis=1)
        if bad.any():
            cause = (
                "an Euler step took a path to 0 or below. Use closer times, or method='exact'"
                if euler
                else "a path is too large or too small for a float. Stop earlier, or lower sigma"
            )
            raise InputError(f"At time {self._clock.text(u[bad][0])} {cause}.")
        return SamplePaths(np.atleast_1d(times) if np.ndim(times) == 0 else times, values)

    def inflections(self, until: Times = None) -> pd.DataFrame:
        """Every inflection of the mean up to ``until``, by default up to when the mean has settled.

        The columns are ``time``, ``level``, ``slope`` and ``kind``: "fastest" where the slope has a peak, and
        "slowest" where it has a trough, as between two waves. A fit under the wider noise looks at all of its data too.
        """
        u, level, slope, peaks = self.law.inflections(self.law.end(until))
        kind = np.where(peaks, "fastest", "slowest")
        return pd.DataFrame({"time": self._clock.at(u), "level": level, "slope": slope, "kind": kind})

    def capacity(self) -> float:
        """The carrying capacity: the level at which the mean settles. NaN if it settles at no positive level."""
        return self.law.capacity()

    def max_growth_rate(self, until: Times = None) -> float:
        """The slope of the mean at its steepest inflection. NaN if growth has no peak before ``until``.

        It is on the linear scale. `Fit.growth` has the specific rate, on the log scale.
        """
        return self.law.inflections(self.law.end(until)).steepest.slope

    def lag_time(self, until: Times = None) -> float:
        """How long after the start the tangent at the steepest inflection leaves level 0.

        It is negative if growth is fast from the start, and NaN if growth has no peak before ``until``.
        It is on the linear scale. `Fit.growth` has the lag of microbiology, on the log scale.
        """
        return self.law.inflections(self.law.end(until)).lag_end - self._start

    def doubling_time(self, until: Times = None) -> float:
        """How long the mean takes to reach twice its start. NaN if it does not by ``until``.

        It includes any lag. `Fit.growth` has the generation time, which is the doubling time at the fastest.
        """
        from scipy.optimize import brentq  # Slow to load, and a page's first draw does not need it.

        law = self.law
        u = self._start + (law.end(until) - self._start) * _DOUBLING_SCAN
        logs = law.log_typical(u)
        target = logs[0] + math.log(2)
        above = np.flatnonzero(logs >= target)
        if above.size == 0:
            return math.nan
        low = u[above[0] - 1]
        high = u[above[0]]
        return float(brentq(lambda t: law.log_typical(t) - target, low, high, xtol=1e-14 * high)) - self._start

    def first_passage(
        self, level: float | str | Callable[..., Any], until: Times = None, *, tol: float = 1e-6
    ) -> FirstPassage:
        """The distribution of the time at which a path first reaches ``level``, from below or from above.

        ``level`` is a number, or a function or formula of the time elapsed since ``t0``. If ``until`` is left out,
        a horizon is chosen that holds the passages. ``tol`` is the error aimed for in the CDF. Where the passage has
        to be simulated, the draws are fixed and the result's ``error`` says what was reached, as a rule about 0.005.
        """
        law = self.law
        return law.passage(level, None if until is None else law.end(until), tol)

    def _replace(self, **changes: Any) -> LognormalProcess:
        """A copy with another curve, sigma, x0, x0_sigma or noise. It keeps what was given, but not a fit's data."""
        kept: dict[str, Any] = {"curve": self.curve, "sigma": self.sigma, "x0": self.x0, "x0_sigma": self.x0_sigma}
        settings: dict[str, Any] = kept | {"noise": self._noise} | changes
        other = LognormalProcess(t0=self.t0, **settings)
        other._clock = self._clock
        other._start = self._start
        known = self._course.known if self._course else ()
        if not (known or self._start):
            return other
        other._origin = self._origin
        origin = LognormalProcess(t0=self.t0, **(settings | self._origin))
        if course := origin._course:
            for each in (*known[:-1], Known(self._start, other.x0)):
                course = course.given(each)
            other._course = replace(course, spread=other.x0_sigma)
        return other

    def _card(self) -> Card:
        start = f"a lognormal value with median {figure(self.x0)}" if self.x0_sigma else figure(self.x0)
        lines = [
            repr(self.curve),
            f"Noise σ = {figure(self.sigma)}; starts at {self._clock.text(self._start)} from {start}.",
        ]
        if self._noise:
            lines.append(f"Other noise: {', '.join(f'{name} = {figure(size)}' for name, size in self._noise.items())}.")
        if self.law.is_fitted:
            lines.append("Its laws are those of a new path given the fit's data, with the error of the estimates.")
        return Card("Lognormal diffusion", lines)
