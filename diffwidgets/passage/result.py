"""The distribution of a first-passage time."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._clock import Array, Times
from .._display import Card, Displayed, figure, percent
from .._errors import InputError, positive, whole
from .._limits import SIMULATED_POINTS
from . import simulation
from .barrier import Barrier, Diffusion, Level, Undefined
from .horizon import choose_span, last_usable
from .location import location, rises
from .volterra import solve

#: Below this chance, the answer in words is "practically never".
_NEVER = 1e-6
#: Rounding keeps the solver from doing better than this.
_TIGHTEST = 1e-12
#: The least σ√t, as a share of the log distance to the level, whose effect floats can resolve.
_LEAST_NOISE = 1e-8


def first_passage(diffusion: Diffusion, level: Level, end: float | None = None, tol: float = 1e-6) -> FirstPassage:
    """When ``diffusion`` first reaches ``level``, up to elapsed time ``end``, with an error of ``tol`` in the CDF."""
    tol = positive("tol", tol)
    if tol >= 1:
        raise InputError(f"tol is {tol:g}, but it is an error in a probability. Give a small number, such as 1e-6.")
    barrier = Barrier(diffusion, level)
    if end is None:
        end = diffusion.start + choose_span(barrier)
    elif end > diffusion.curve._reach:
        diffusion.curve.log_growth(end)  # The curve says best what it lacks.
    noise = diffusion.sigma * math.sqrt(end - diffusion.start)
    if not 1e-50 < end - diffusion.start < 1e50 or noise > 1e20:
        raise InputError(
            f"until is {end - diffusion.start:.3g} after the start and sigma is {diffusion.sigma:.3g}, which is beyond "
            "what can be computed. Give a time on the scale of the growth, or change the unit of time."
        )
    least = _LEAST_NOISE * max(abs(barrier.gap), 1.0)
    if noise >= least:
        return FirstPassage(barrier, end, tol)
    sigma = least / math.sqrt(end - diffusion.start)
    passage = FirstPassage(Barrier(replace(diffusion, sigma=sigma), level), end, tol)
    passage.warnings.append(
        f"The noise is too small to tell from rounding, so sigma = {sigma:.2g} is used in its place."
    )
    return passage


class FirstPassage(Displayed):
    """The distribution of the time T at which a path first reaches a level; made by `LognormalProcess.first_passage`.

    Some paths may not pass by `until`, so `pdf`, `cdf`, `sf` and `ppf` are unconditional and the CDF ends at
    `probability`. `mean`, `std`, `var`, `moment`, `median`, `mode` and `rvs` are given passage by `until`. Times
    are on the data's clock; with dates, densities are per day and spreads are in days.

    With a lognormal start, the median start decides whether the level is above or below. The starts on its other
    side, a share `already_past`, count as passing at once: the CDF begins at that share, and `probability`, the
    quantiles and the moments include it. `pdf` and `modes` describe the rest.

    The density solves the Volterra equation of Buonocore, Nobile and Ricciardi, on panels placed by the location
    function of Román, Serrano and Torres.

    >>> from diffwidgets import LognormalProcess, MultiLogistic
    >>> process = LognormalProcess(MultiLogistic(np.exp(-1), [0.1, -0.009, 0.0002]), sigma=0.01, x0=5)
    >>> passage = process.first_passage(15, until=50)
    >>> round(passage.probability, 5), round(passage.mean(), 3), round(passage.std(), 3)
    (0.99935, 40.221, 1.065)

    Attributes:
        probability: The chance of passing by `until`.
        until: The last time considered.
        level: The level: a number, or the function or formula that was given.
        already_past: The share of starts that are past the level from the beginning.
        error: An estimate of the largest error in the CDF.
        warnings: Reasons for doubt, as sentences.
    """

    def __init__(self, barrier: Barrier, end: float, tol: float) -> None:
        self._barrier = barrier
        self._clock, self._start = barrier.diffusion.clock, barrier.diffusion.start
        self._end = end
        self.warnings: list[str] = []
        self._solve(tol)
        self.probability: float = self._law.total
        self.already_past: float = barrier.already_past
        self.level: Level = barrier.level.source if callable(barrier.level) else barrier.level
        if not self.error <= tol:
            self.warnings.append(
                ("Do not rely on this result: simulate() is the better guide. " if self.error > 0.05 else "")
                + f"The CDF may be off by {self.error:.1g}, more than tol = {tol:g}. "
                "Give an earlier until, a smoother boundary or a larger tol."
            )
        if self.already_past >= 0.001:
            self.warnings.append(
                f"{percent(self.already_past)} of the starts are already {'above' if barrier.upward else 'below'} "
                "the level, and count as passing at once. For one path, condition on its value with given()."
            )

    def _solve(self, tol: float) -> None:
        barrier, asked = self._barrier, self._end
        while True:
            try:
                solution = solve(barrier, self._end - self._start, max(tol, _TIGHTEST))
                break
            except Undefined as undefined:
                if not math.isnan(barrier.growth(np.array([undefined.bad]))[0]):
                    raise barrier.not_positive(undefined.bad) from None
                self._end = self._start + last_usable(barrier, undefined.bad)
                if self._end <= self._start:
                    raise InputError(
                        f"{barrier.diffusion.curve!r} is not defined after the start. Change it."
                    ) from None
        self._law, self.error = solution.law, solution.error
        if math.isfinite(solution.frontier):
            self.warnings.append(
                "The boundary or the curve turns too often to follow, so passages after "
                f"{self._clock.text(self._start + solution.frontier)} are missing."
            )
        if self._end < asked:
            self.warnings.append(
                f"The curve is not defined after {self._clock.text(self._end)}, so passages are counted up to then."
            )
        if solution.jumps:
            first = self._clock.text(self._start + solution.jumps[0])
            self.warnings.append(
                f"The boundary jumps, first at {first}. Paths that it jumps over pass at that instant: "
                "the CDF has a step there, which the density shows as a spike."
            )

    @property
    def until(self) -> Times:
        """The last time considered."""
        return self._clock.at(self._end)

    def pdf(self, times: Times) -> Any:
        """The density of T. It integrates to `probability` less `already_past`, and is 0 after `until`."""
        return _plain(self._pdf(self._clock.elapsed(times)))

    def cdf(self, times: Times) -> Any:
        """P(T ≤ t): the chance of having passed. It stays at `probability` after `until`."""
        return _plain(self._cdf(self._clock.elapsed(times)))

    def sf(self, times: Times) -> Any:
        """P(T > t): the chance of not having passed yet."""
        return 1 - self.cdf(times)

    def ppf(self, q: Any) -> Times:
        """The time by which a share ``q`` of all paths has passed; NaN (or NaT) for ``q`` above `probability`."""
        shares = np.asarray(q)
        if shares.dtype.kind not in "fiu" or np.any((shares < 0) | (shares > 1)):
            raise InputError(f"q is {q!r}, but it is a share of the paths, from 0 to 1. For 95%, give 0.95.")
        return self._clock.at(self._ppf(shares))

    def mean(self) -> Times:
        """The mean of T given passage; NaN (or NaT) if `probability` is 0, as for all that is given passage."""
        times, weights = self._law.points
        return self._clock.at(self._start + times @ weights)

    def var(self) -> float:
        """The variance of T given passage."""
        times, weights = self._law.points
        return float((times - times @ weights) ** 2 @ weights)

    def std(self) -> float:
        """The standard deviation of T given passage."""
        return math.sqrt(self.var())

    def moment(self, order: int) -> float:
        """E Tⁿ given passage. Dates have no powers, so with them T is in days since ``t0``."""
        times, weights = self._law.points
        origin = self._start + (0.0 if self._clock.dated else self._clock.t0)
        with np.errstate(over="ignore", invalid="ignore"):
            return float((origin + times) ** whole("order", order, least=0) @ weights)

    def median(self) -> Times:
        """The time by which half of the paths that pass have done so. For half of all paths, use ``ppf(0.5)``."""
        return self._clock.at(self._given_passage(0.5))

    def mode(self) -> Times:
        """The time at which the density is highest."""
        times, heights = self._peaks
        return self._clock.at(times[heights.argmax()] if times.size else math.nan)

    def modes(self) -> Times:
        """The time of every peak of the density, in order; `until` is one if the density is still rising there."""
        return self._clock.at(self._peaks[0])

    def rvs(self, size: Any = None, seed: Any = None, *, random_state: Any = None) -> Times:
        """Random times given passage: one, or an array of ``size``. ``random_state`` is scipy's name for ``seed``."""
        if not self.probability:
            raise InputError(f"No path passes by {self._clock.text(self._end)}. Give a nearer level or a later until.")
        shape = () if size is None else tuple(whole("size", n, least=0) for n in np.atleast_1d(size).tolist())
        SIMULATED_POINTS.check("The sample", math.prod(shape))
        shares = _generator(seed if random_state is None else random_state).random(shape)
        batches = np.array_split(1 - np.ravel(shares), 1 + math.prod(shape) // 50_000)
        return self._clock.at(np.concatenate([self._given_passage(batch) for batch in batches]).reshape(shape))

    def simulate(self, n_paths: int = 10_000, seed: Any = None) -> Times:
        """The passage times of simulated paths, NaN (or NaT) for those that do not pass: a check on the solver.

        The paths are exact, and a Brownian bridge finds the crossings between their steps, so the share of times up
        to t estimates ``cdf(t)``.
        """
        n_paths = whole("n_paths", n_paths)
        SIMULATED_POINTS.check("The simulation", n_paths)
        try:
            times = simulation.simulate(self._barrier, self._end - self._start, n_paths, _generator(seed))
        except Undefined as undefined:
            raise self._barrier.not_positive(undefined.bad) from None
        return self._clock.at(self._start + times)

    def location(self, times: Times) -> Any:
        """The location function (FPTL): the chance that X(t) is beyond the level, whether or not it was before.

        It is a lower bound on the CDF, and the density has its mass where it rises.
        """
        return _plain(self._location(self._clock.elapsed(times)))

    def intervals(self) -> pd.DataFrame:
        """Each interval in which `location` rises, without the first and last thousandth of the rise.

        The columns are ``start``, ``end``, the ``rise`` of the location function, and the ``probability`` of first
        passing in the interval.
        """
        t = np.union1d(self._law.outline(32), np.linspace(0, self._end - self._start, 1001))
        first, last, low, high = rises(self._barrier, t[t <= self._end - self._start]).T
        ends = {"start": self._clock.at(self._start + first), "end": self._clock.at(self._start + last)}
        return pd.DataFrame(ends | {"rise": high - low, "probability": self._law.cdf(last) - self._law.cdf(first)})

    def summary(self) -> pd.DataFrame:
        """The chances of passing and of not passing; then the mean, deviation, mode and deciles given passage."""
        rows = {"probability": self.probability, "not passing": 1 - self.probability}
        if self._barrier.spread:
            rows["already past"] = self.already_past
        rows |= {"mean": self.mean(), "std (days)" if self._clock.dated else "std": self.std(), "mode": self.mode()}
        deciles = self._clock.at(self._given_passage(np.arange(1, 10) / 10))
        rows |= {f"{10 * i}%": time for i, time in enumerate(deciles, start=1)}
        shown = [value.round("s") if isinstance(value, pd.Timestamp) else value for value in rows.values()]
        return pd.DataFrame({"value": shown}, index=list(rows))

    # Below, time is elapsed time.

    def _pdf(self, u: Any) -> Array:
        u = np.asarray(u, dtype=float)
        return np.where(u <= self._end, self._law.pdf(np.minimum(u, self._end) - self._start), 0.0)

    def _cdf(self, u: Any) -> Array:
        u = np.asarray(u, dtype=float)
        return np.where(u >= self._end, self.probability, self._law.cdf(np.minimum(u, self._end) - self._start))

    def _ppf(self, q: Any) -> Array:
        return np.minimum(self._start + self._law.ppf(np.asarray(q, dtype=float)), self._end)

    def _given_passage(self, q: Any) -> Array:
        """Quantiles among the paths that pass."""
        return self._ppf(np.asarray(q) * (self.probability or math.nan))

    def _location(self, u: Any) -> Array:
        t = np.asarray(u, dtype=float) - self._start
        return np.where(t < 0, 0.0, location(self._barrier, np.maximum(t, 0.0)))

    def _boundary(self, u: Any) -> Array:
        return self._barrier.boundary(np.asarray(u, dtype=float))

    def _grid(self, n: int = 200) -> Array:
        """At most ``n`` rising times from the start to the end, closest where the density bends most."""
        span = self._end - self._start
        t = np.union1d(np.minimum(self._law.outline(16), span), np.linspace(0, span, 65))
        density = self._law.pdf(t)
        effort = np.diff(t) / span
        if density.any():
            # A straight line misses a curve by its bend times the step squared. The CDF's share serves low, wide peaks.
            turn = np.abs(np.diff(np.diff(density) / np.diff(t), prepend=0, append=0))
            bend = np.sqrt((turn[:-1] + turn[1:]) * np.diff(t))
            mass = np.sqrt(np.abs(np.diff(self._law.cdf(t))) * np.diff(t))
            effort = effort + 2 * bend / bend.sum() + mass / (mass.sum() or 1.0)
        total = np.concatenate([[0], np.cumsum(effort)])
        u = self._start + np.interp(np.linspace(0, total[-1], n), total, t)
        u[-1] = self._end
        return np.unique(np.minimum(u, self._end))

    @cached_property
    def _peaks(self) -> tuple[Array, Array]:
        times, heights = self._law.peaks(max(3 * self.error, 1e-7 * self.probability))
        return np.minimum(self._start + times, self._end), heights

    def _sentence(self) -> str:
        """The answer to "when will it reach this level?"."""
        diffusion, text = self._barrier.diffusion, self._clock.text
        start = f"From {figure(diffusion.x0)}"
        if diffusion.x0_sigma:
            start = f"From a spread of starts around {figure(diffusion.x0)}"
        start += f" {'on' if self._clock.dated else 'at time'} {text(self._start)}"
        verb = "reach" if self._barrier.upward else "fall to"
        goal = "the boundary" if callable(self._barrier.level) else figure(self._barrier.level)
        by = f"by {'' if self._clock.dated else 'time '}{text(self._end)}"
        if self.probability < _NEVER:
            return f"{start}, paths practically never {verb} {goal} {by}: the chance is under one in a million."
        low, middle, high = self._given_passage([0.05, 0.5, 0.95])
        scale = min(high, 100 * (high - low))
        past = f", counting the {percent(self.already_past)} that start past it" if self.already_past >= 0.001 else ""
        return (
            f"{start}, {percent(self.probability)} of paths {verb} {goal} {by}{past}. Half of those do so by "
            f"{text(middle, scale)}, and 90% between {text(low, scale)} and {text(high, scale)}."
        )

    def _card(self) -> Card:
        lines = [
            self._sentence(),
            f"The chance of not passing by then is {percent(1 - self.probability)}. "
            f"The estimated error in the CDF is {self.error:.1g}.",
        ]
        table = self.summary() if self.probability >= _NEVER else None
        return Card("First-passage time", lines, table, self.warnings)


def _plain(values: Array) -> Any:
    return float(values) if values.ndim == 0 else values


def _generator(seed: Any) -> np.random.Generator:
    if isinstance(seed, np.random.RandomState):
        seed = seed.randint(2**31, size=4)
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed is {seed!r}. Give a whole number of at least 0, or a numpy Generator.") from None
