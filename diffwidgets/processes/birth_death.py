"""The linear birth-death chain whose mean follows a growth curve."""

from __future__ import annotations

import copy
import math
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betaln, expit, xlog1py, xlogy

from .._clock import Array, Times
from .._display import Card, Displayed, figure
from .._errors import InputError, generator, number, whole
from .._limits import SIMULATED_POINTS, Limit
from ..curves import Curve
from .birth_death_events import event_paths
from .law import ProcessLaw, quiet_exp
from .lognormal import LognormalProcess

_POPULATION = Limit(10**15, "individuals", "Stop earlier, or use the diffusion with the same mean.")
_TERMS = Limit(2_000_000_000, "terms", "Ask for fewer counts, or start from fewer founders.")
#: Shares of the window: the ends of the steps over which D is integrated, and where the birth rate is checked. Both
#: crowd towards the start, where growth can be over within a small part of a long window.
_COARSE: Array = np.unique(np.concatenate([np.linspace(0, 1, 33), 0.25 ** np.arange(3, 20)]))
_FINE = np.unique(np.concatenate([np.linspace(0, 1, 2001), np.geomspace(1e-12, 0.1, 500)]))
#: Times or rates that differ by this share differ by little more than rounding.
_ROUNDING = 1e-12
#: A suggested death rate is this much above the least, so that it still serves when rounded to three digits.
_SUGGESTION_MARGIN = 1.01
#: A term of the sum for the probabilities costs as much for one count as for this many.
_LEAST_COUNTS = 1000


class BirthDeath(Displayed):
    """A population of whole individuals whose mean follows ``curve``, from ``founders`` of them at time ``t0``.

    Each one dies at the rate μ = ``death_rate`` and gives birth at the rate λ(t) = μ + h(t), which must not be
    negative. With μ = 0 it is a pure-birth chain. Write ψ = exp(−∫h) and D = μ∫ψ. A founder's line is still alive
    with chance 1/(1 + D), and its size is then geometric with mean (1 + D)/ψ; every law here follows from that.
    See section 4 of Di Crescenzo, Paraggio and Torres-Ruiz, "A Bertalanffy-Richards growth model perturbed by a
    time-dependent pattern".

    >>> from diffwidgets import Richards
    >>> chain = BirthDeath(Richards(q=2, k=0.5, eta=0.2), founders=2)
    >>> float(chain.mean(100).round(6)), float(chain.fano(100).round(6))
    (72.0, 35.0)
    """

    def __init__(self, curve: Curve, founders: int = 1, death_rate: float = 0.0, t0: Times = 0) -> None:
        self.founders = _head_count("founders", founders)
        self.death_rate = number("death_rate", death_rate)
        if self.death_rate < 0:
            raise InputError(f"death_rate is {self.death_rate:g}, but a rate cannot be negative. Give 0 for no deaths.")
        self._follow(LognormalProcess(curve, 1.0, self.founders, t0))

    def _follow(self, diffusion: LognormalProcess) -> None:
        """Take the mean, clock and start of ``diffusion``. Its noise is never used."""
        self._diffusion = diffusion
        self.curve = diffusion.curve
        self._clock = diffusion.law.clock

    @property
    def law(self) -> ProcessLaw[LognormalProcess]:
        """Internal: the law of a diffusion that has the chain's clock, start and mean."""
        return self._diffusion.law

    @property
    def t0(self) -> Times:
        """The time from which the curve counts elapsed time."""
        return self._clock.t0

    def given(self, count: int, at: Times) -> BirthDeath:
        """The same chain, conditioned on ``count`` individuals at time ``at``. It begins at that time."""
        other: BirthDeath = copy.copy(self)
        other.founders = _head_count("count", count)
        other._follow(self._diffusion.given(other.founders, at))
        return other

    def birth_rate(self, times: Times) -> Array:
        """λ(t) = μ + h(t): births per individual per unit of time."""
        return self.death_rate + self.curve.rate(self._elapsed(times))

    def mean(self, times: Times) -> Array:
        """E X(t) = y/ψ for y founders, whatever the death rate."""
        return self.founders * quiet_exp(self._growth(self._elapsed(times)))

    def capacity(self) -> float:
        """The level at which the mean settles. NaN if it settles at no positive level."""
        return self._diffusion.capacity()

    def var(self, times: Times) -> Array:
        """The variance of X(t): y (1 − ψ + 2D)/ψ². With any deaths it grows for ever, even as the mean settles."""
        with np.errstate(over="ignore"):
            return self.mean(times) * self.fano(times)

    def std(self, times: Times) -> Array:
        """The standard deviation of X(t). Over the mean, it is the coefficient of variation."""
        return np.sqrt(self.var(times))

    def fano(self, times: Times) -> Array:
        """The variance over the mean, which is 1 for a Poisson count.

        With no deaths it is 1/ψ − 1: below 1 until the mean has doubled, and above 1 after.
        """
        growth, log_odds = self._growth_and_odds(self._elapsed(times))
        with np.errstate(over="ignore"):
            return np.maximum(np.expm1(growth) + 2 * np.exp(log_odds + growth), 0.0)

    def extinction(self, times: Times) -> Array:
        """The chance that nobody is left by each time: (D/(1 + D))ʸ. It tends to 1 if μ > 0 and the mean settles."""
        return np.exp(-self.founders * np.logaddexp(0, -self._growth_and_odds(self._elapsed(times))[1]))

    def pmf(self, counts: Any, at: Times) -> Array:
        """The chance of exactly ``counts`` individuals at time ``at``; the two broadcast against each other.

        The transition probability from y at s to x at t is ``given(y, at=s).pmf(x, at=t)``. It is summed over the
        number of surviving lines, in positive terms only, so it stays accurate for large populations.

        >>> from diffwidgets import Exogenous
        >>> BirthDeath(Exogenous([math.log(2)])).pmf([0, 1, 2, 3], at=1).round(12).tolist()
        [0.0, 0.5, 0.25, 0.125]
        """
        x = np.asarray(counts)
        if x.dtype.kind not in "fiu" or not np.all(np.isfinite(x) & (x >= 0) & (x == np.floor(x))):
            raise InputError(f"counts is {counts!r}, but it counts individuals. Give whole numbers from 0 up.")
        growth, log_odds = self._growth_and_odds(self._elapsed(at, "at"))
        try:
            x, moment = np.broadcast_arrays(x.astype(float), np.arange(growth.size).reshape(growth.shape))
        except ValueError:
            raise InputError(
                f"counts has shape {x.shape} and at has shape {growth.shape}, which do not pair up. "
                "For every count at every time, give the counts as a column."
            ) from None
        result = np.empty(x.shape)
        for i, (one_growth, one_odds) in enumerate(zip(growth.flat, log_odds.flat, strict=True)):
            result[moment == i] = _pmf(x[moment == i], self.founders, one_growth, one_odds)
        return result[()]

    def simulate(self, times: Times, n_paths: int = 1, seed: Any = None) -> pd.DataFrame:
        """Counts at ``times``, one path a column, drawn from the exact law however coarse the times are.

        The cost does not depend on the size of the population.
        """
        n_paths = whole("n_paths", n_paths)
        u = self.law.simulation_times(times, n_paths)
        self._checked_grid(float(u[-1]))
        edges, growth, log_deaths = self._steps(u)
        ends = np.searchsorted(edges, u)
        rng = generator(seed)
        counts = np.empty((u.size, n_paths), dtype=np.int64)
        alive = np.full(n_paths, self.founders)
        for row, (first, last) in enumerate(zip([0, *ends[:-1]], ends, strict=True)):
            log_odds = np.logaddexp.reduce(log_deaths[first:last], initial=-np.inf) + growth[first]
            lines = rng.binomial(alive, expit(-log_odds))
            size = _line_size(growth[last] - growth[first], log_odds)
            if lines.any():
                _POPULATION.check(f"The population at time {self._clock.text(u[row])}", float(lines.max()) * size)
                # A sum of geometric sizes is negative binomial: Poisson with a gamma mean.
                lines = lines + rng.poisson(rng.gamma(lines, size - 1))
            alive = lines
            counts[row] = lines
        columns = [f"path {i + 1}" for i in range(n_paths)]
        return pd.DataFrame(counts, index=pd.Index(self._clock.at(u), name="time"), columns=columns)

    def events(self, until: Times, n_paths: int = 1, seed: Any = None, *, max_events: int = 10_000) -> pd.DataFrame:
        """Exact paths birth by birth and death by death, to draw as steps.

        The columns are ``path`` (from 1), ``time``, ``count`` (from that time on) and ``event``. Each path has a
        "start" row, its "birth" and "death" rows, and an "end" row at ``until``. A path with more than
        ``max_events`` events stops early instead, at a "cap" row, and is exact up to there.

        >>> from diffwidgets import Logistic
        >>> BirthDeath(Logistic(b=99, c=1), founders=5).events(10, seed=1, max_events=2).event.tolist()
        ['start', 'birth', 'birth', 'cap']
        """
        n_paths = whole("n_paths", n_paths)
        max_events = whole("max_events", max_events)
        SIMULATED_POINTS.check("The simulation, at max_events a path,", n_paths * max_events)
        if until is None:
            raise InputError("until is None, but the paths need an end. Give the time at which they stop.")
        grid = self._checked_grid(self.law.end(until))
        rng = generator(seed)
        table = event_paths(self.curve, self.death_rate, grid, self.founders, n_paths, max_events, rng)
        return table.assign(time=self._clock.at(table["time"].to_numpy()))

    # Below, time is elapsed time.

    def _elapsed(self, times: Times, name: str = "The time") -> Array:
        u = self.law.elapsed(times, name)
        self._checked_grid(float(np.max(u, initial=self.law.start)))
        return u

    def _grid(self, shares: Array, end: float, extra: Array) -> Array:
        start = self.law.start
        inner = np.concatenate([start + (end - start) * shares, extra])
        return np.unique(np.concatenate([[start, end], inner[(inner > start) & (inner < end)]]))

    def _checked_grid(self, end: float) -> Array:
        """Close times from the start to ``end``, at none of which the birth rate is negative."""
        kinks = self.curve.family.kinks()
        u = self._grid(_FINE, end, np.concatenate([kinks, kinks * (1 + _ROUNDING)]))
        rate = self.curve.rate(u)
        negative = rate < -self.death_rate * (1 + _ROUNDING)
        if negative.any():
            raise InputError(
                f"The birth rate would be negative from time {self._clock.text(u[negative][0])}, where the mean falls "
                f"faster than deaths at the rate {self.death_rate:g} can explain. "
                f"Give a death_rate of at least {figure(-_SUGGESTION_MARGIN * rate.min(), 3)}, "
                "or stop before that time."
            )
        return u

    def _growth(self, u: Array) -> Array:
        """−log ψ."""
        return self.curve.log_growth(u) - self.curve.log_growth(self.law.start)

    def _steps(self, u: Array) -> tuple[Array, Array, Array]:
        """Rising times that include ``u``, −log ψ at each, and the log of what each step between them adds to D."""
        from scipy.integrate import quad_vec

        end = float(np.max(u, initial=self.law.start))
        edges = self._grid(_COARSE, end, np.concatenate([u.ravel(), self.curve.family.kinks()]))
        growth = self._growth(edges)
        width = np.diff(edges)
        if self.death_rate == 0 or width.size == 0:
            return edges, growth, np.full(width.size, -np.inf)
        # Each step is integrated relative to its own size, so late steps stay exact however small ψ has become.
        least = np.minimum(growth[:-1], growth[1:])
        level = least + self.curve.log_growth(edges[0])
        average, _ = quad_vec(
            lambda x: quiet_exp(level - self.curve.log_growth(edges[:-1] + x * width)),
            0,
            1,
            epsrel=1e-11,
            norm="max",
            limit=200,
        )
        with np.errstate(divide="ignore"):
            return edges, growth, np.log(self.death_rate * width * average) - least

    def _growth_and_odds(self, u: Array) -> tuple[Array, Array]:
        """−log ψ and log D, the log odds that one founder's line has died out."""
        edges, growth, log_deaths = self._steps(u)
        where = np.searchsorted(edges, u)
        return growth[where], np.logaddexp.accumulate(np.concatenate([[-np.inf], log_deaths]))[where]

    def _card(self) -> Card:
        start = f"Starts at {self._clock.text(self.law.start)} from a count of {self.founders:,}"
        if self.death_rate == 0:
            return Card("Pure-birth chain", [repr(self.curve), f"{start}; nobody dies."])
        return Card("Birth-death chain", [repr(self.curve), f"{start}; death rate μ = {figure(self.death_rate)}."])


def _head_count(name: str, value: Any) -> int:
    count = whole(name, value)
    _POPULATION.check(name, count)
    return count


def _line_size(growth: float, log_odds: float) -> float:
    """The mean size of a line that is still alive: (1 + D)/ψ."""
    return max(float(quiet_exp(growth + np.logaddexp(0, log_odds))), 1.0)


def _pmf(x: Array, founders: int, growth: float, log_odds: float) -> Array:
    """Σⱼ P(j lines are alive) · P(j geometric sizes add up to x)."""
    log_alive = -np.logaddexp(0, log_odds)
    log_dead = -np.logaddexp(0, -log_odds)
    result = np.where(x == 0, math.exp(founders * log_dead), 0.0)
    if log_odds == -np.inf:
        fewest = founders
        most = founders
    else:  # By Bernstein's inequality, the numbers of lines that are left out have a chance below 1e-30 together.
        centre = founders * math.exp(log_alive)
        reach = 12 * math.sqrt(centre * math.exp(log_dead)) + 50
        fewest = max(math.floor(centre - reach), 1)
        most = min(math.ceil(centre + reach), founders)
    _TERMS.check("The sum for these probabilities", (most - fewest + 1) * max(x.size, _LEAST_COUNTS))
    single = 1 / _line_size(growth, log_odds)
    wanted = x >= fewest
    x = x[wanted]
    total = np.zeros(x.shape)
    log_ways = _log_choose(x - 1, fewest - 1)
    for j in range(fewest, min(most, int(x.max(initial=0))) + 1):
        log_lines = _log_choose(founders, j) + j * log_alive + ((founders - j) * log_dead if j < founders else 0.0)
        extra = np.maximum(x - j, 0)
        total += np.exp(log_lines + xlogy(j, single) + log_ways + xlog1py(extra, -single))
        with np.errstate(divide="ignore"):
            log_ways = log_ways + np.log(extra / j)
    result[wanted] = total
    return result


def _log_choose(n: Any, k: int) -> Array:
    return -np.log1p(n) - betaln(n - k + 1, k + 1)
