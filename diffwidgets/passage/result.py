"""The distribution of a first-passage time."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from .._clock import Array, Times
from .._display import Card, Plotted, percent
from .._errors import InputError, generator, whole
from .._limits import SIMULATED_POINTS
from .barrier import Level
from .law import NEVER, PassageLaw
from .location import rises

#: Random times are found this many at once, which bounds the memory.
_BATCH = 50_000


class FirstPassage(Plotted):
    """The distribution of the time T at which a path first reaches a level; made by `LognormalProcess.first_passage`.

    Some paths may not pass by `until`, so `pdf`, `cdf`, `sf` and `ppf` are unconditional and the CDF ends at
    `probability`. `mean`, `std`, `var`, `moment`, `median`, `mode` and `rvs` are given passage by `until`. Times
    are on the data's clock; with dates, densities are per day and spreads are in days.

    With a lognormal start, the median start decides whether the level is above or below. The starts on its other
    side, a share `already_past`, count as passing at once: the CDF begins at that share, and `probability`, the
    quantiles and the moments include it. `pdf` and `modes` describe the rest.

    The density solves the Volterra equation of Buonocore, Nobile and Ricciardi, on panels placed by the location
    function of Román, Serrano and Torres. Where a path's future depends on more than its present value, as with
    lasting spells or differences between paths, it is simulated from fixed draws. `error` covers both.

    >>> from diffwidgets import LognormalProcess, MultiLogistic
    >>> process = LognormalProcess(MultiLogistic(np.exp(-1), [0.1, -0.009, 0.0002]), sigma=0.01, x0=5)
    >>> passage = process.first_passage(15, until=50)
    >>> round(passage.probability, 5), round(passage.mean(), 3), round(passage.std(), 3)
    (0.99935, 40.221, 1.065)

    Attributes:
        probability: The chance of passing by `until`.
        level: The level: a number, or the function or formula that was given.
        already_past: The share of starts that are past the level from the beginning.
        error: An estimate of the largest error in the CDF.
        warnings: Reasons for doubt, as sentences.
    """

    def __init__(self, law: PassageLaw, warnings: list[str]) -> None:
        level = law.barrier.level
        self._law = law
        self.probability: float = law.probability
        self.already_past: float = law.already_past
        self.level: Level = level.source if callable(level) else level
        self.error: float = law.error
        self.warnings: list[str] = warnings

    @property
    def law(self) -> PassageLaw:
        """Internal: the distribution in elapsed time."""
        return self._law

    @property
    def until(self) -> Times:
        """The last time considered."""
        return self.law.clock.at(self.law.end)

    def pdf(self, times: Times) -> Any:
        """The density of T. It integrates to `probability` less `already_past`, and is 0 after `until`."""
        return _plain(self.law.pdf(self.law.clock.elapsed(times)))

    def cdf(self, times: Times) -> Any:
        """P(T ≤ t): the chance of having passed. It stays at `probability` after `until`."""
        return _plain(self.law.cdf(self.law.clock.elapsed(times)))

    def sf(self, times: Times) -> Any:
        """P(T > t): the chance of not having passed yet."""
        return 1 - self.cdf(times)

    def ppf(self, q: Any) -> Times:
        """The time by which a share ``q`` of all paths has passed; NaN (or NaT) for ``q`` above `probability`."""
        shares = np.asarray(q)
        if shares.dtype.kind not in "fiu" or np.any((shares < 0) | (shares > 1)):
            raise InputError(f"q is {q!r}, but it is a share of the paths, from 0 to 1. For 95%, give 0.95.")
        return self.law.clock.at(self.law.ppf(shares))

    def mean(self) -> Times:
        """The mean of T given passage; NaN (or NaT) if `probability` is 0, as for all that is given passage."""
        times, weights = self.law.density.points
        return self.law.clock.at(self.law.start + times @ weights)

    def var(self) -> float:
        """The variance of T given passage."""
        times, weights = self.law.density.points
        return float((times - times @ weights) ** 2 @ weights)

    def std(self) -> float:
        """The standard deviation of T given passage."""
        return math.sqrt(self.var())

    def moment(self, order: int) -> float:
        """E Tⁿ given passage. Dates have no powers, so with them T is in days since ``t0``."""
        times, weights = self.law.density.points
        origin = self.law.start + (0.0 if self.law.clock.dated else self.law.clock.t0)
        with np.errstate(over="ignore", invalid="ignore"):
            return float((origin + times) ** whole("order", order, least=0) @ weights)

    def median(self) -> Times:
        """The time by which half of the paths that pass have done so. For half of all paths, use ``ppf(0.5)``."""
        return self.law.clock.at(self.law.given_passage(0.5))

    def mode(self) -> Times:
        """The time at which the density is highest.

        Starts right next to the level give the density a spike at the start, which is judged by its mean height over
        the first tenth of the passages.
        """
        times, heights = self.law.peaks
        return self.law.clock.at(times[heights.argmax()] if times.size else math.nan)

    def modes(self) -> Times:
        """The time of every peak of the density, in order; `until` is one if the density is still rising there."""
        return self.law.clock.at(self.law.peaks[0])

    def rvs(self, size: Any = None, seed: Any = None, *, random_state: Any = None) -> Times:
        """Random times given passage: one, or an array of ``size``. ``random_state`` is scipy's name for ``seed``."""
        if not self.probability:
            raise InputError(
                f"No path passes by {self.law.clock.text(self.law.end)}. Give a nearer level or a later until."
            )
        shape = () if size is None else tuple(whole("size", n, least=0) for n in np.atleast_1d(size).tolist())
        SIMULATED_POINTS.check("The sample", math.prod(shape))
        shares = generator(seed if random_state is None else random_state).random(shape)
        batches = np.array_split(1 - np.ravel(shares), 1 + math.prod(shape) // _BATCH)
        return self.law.clock.at(np.concatenate([self.law.given_passage(batch) for batch in batches]).reshape(shape))

    def simulate(self, n_paths: int = 10_000, seed: Any = None) -> Times:
        """The passage times of simulated paths, NaN (or NaT) for those that do not pass: a check on the solver.

        The paths are exact, and a Brownian bridge finds the crossings between their steps, so the share of times up
        to t estimates ``cdf(t)``.
        """
        n_paths = whole("n_paths", n_paths)
        SIMULATED_POINTS.check("The simulation", n_paths)
        return self.law.clock.at(self.law.start + self.law.simulate(n_paths, generator(seed)))

    def location(self, times: Times) -> Any:
        """The location function (FPTL): the chance that X(t) is beyond the level, whether or not it was before.

        It is a lower bound on the CDF, and the density has its mass where it rises.
        """
        return _plain(self.law.location(self.law.clock.elapsed(times)))

    def intervals(self) -> pd.DataFrame:
        """Each interval in which `location` rises, without the first and last thousandth of the rise.

        The columns are ``start``, ``end``, the ``rise`` of the location function, and the ``probability`` of first
        passing in the interval.
        """
        t = np.union1d(self.law.density.outline(32), np.linspace(0, self.law.end - self.law.start, 1001))
        first, last, low, high = rises(self.law.beyond, t[t <= self.law.end - self.law.start]).T
        ends = {"start": self.law.clock.at(self.law.start + first), "end": self.law.clock.at(self.law.start + last)}
        return pd.DataFrame(
            ends | {"rise": high - low, "probability": self.law.density.cdf(last) - self.law.density.cdf(first)}
        )

    def summary(self) -> pd.DataFrame:
        """The chances of passing and of not passing; then the mean, deviation, mode and deciles given passage."""
        rows = {"probability": self.probability, "not passing": 1 - self.probability}
        if self.law.barrier.spread:
            rows["already past"] = self.already_past
        rows |= {"mean": self.mean(), "std (days)" if self.law.clock.dated else "std": self.std(), "mode": self.mode()}
        deciles = self.law.clock.at(self.law.given_passage(np.arange(1, 10) / 10))
        rows |= {f"{10 * i}%": time for i, time in enumerate(deciles, start=1)}
        shown = [value.round("s") if isinstance(value, pd.Timestamp) else value for value in rows.values()]
        return pd.DataFrame({"value": shown}, index=list(rows))

    def _card(self) -> Card:
        method = "the Volterra equation" if self.law.is_solved else "simulation"
        lines = [
            self.law.sentence(),
            f"The chance of not passing by then is {percent(1 - self.probability)}. "
            f"The CDF is found by {method}, with an estimated error of {self.error:.1g}.",
        ]
        table = self.summary() if self.probability >= NEVER else None
        return Card("First-passage time", lines, table, self.warnings)


def _plain(values: Array) -> Any:
    return float(values) if values.ndim == 0 else values
