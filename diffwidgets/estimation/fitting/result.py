"""The result of a fit."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from ..._clock import Times
from ..._display import CaptionedTable, Card, Plotted
from ..._errors import InputError, fraction
from ..._limits import OBSERVATIONS
from ...processes.lognormal import LognormalProcess
from ..inference import intervals
from . import contradictions
from .growth import growth_table
from .solution import Solution


class Fit(Plotted):
    """A fitted growth curve and noise, or for the model "auto" an average of several. `fit` makes it.

    Where one curve must stand for an average, as in `params`, the likelihood and the inflections, it is the first of
    `members`.

    Attributes:
        paths: The data.
        model: The family's name; "auto" for an average, and "custom" for your own rate.
        degree: The degree of the polynomial, or None if the family has none.
        method: The optimiser's name.
        log_likelihood: The log-density of the observations, with every constant. Under the papers' noise it is given
            each path's first value, and under any other it is not, so the two do not compare.
        aic: 2k − 2 log L, where k counts the estimated parameters, σ included. Lower is better.
        bic: k log n − 2 log L, where n counts the steps from one value of a path to its next; or the readings,
            if first values count too.
        evaluations: How often the likelihood was evaluated; a gradient counts once more for each parameter.
    """

    def __init__(self, solution: Solution) -> None:
        self._solution = solution
        self.paths = solution.paths
        self.model = solution.model
        self.degree = solution.degree
        self.method = solution.request.method
        self.evaluations = solution.history.outcome.evaluations
        self.log_likelihood = solution.log_likelihood
        self.aic = solution.aic
        self.bic = solution.bic

    @property
    def solution(self) -> Solution:
        """Internal: what the rest of the package reads of a fit."""
        return self._solution

    @property
    def params(self) -> pd.Series:
        """The curve's parameters, per unit of the data's time (days for dates), then those of the noise."""
        estimate = self.solution.estimate
        return pd.Series(estimate.values, estimate.names, name="estimate")

    @property
    def std_errors(self) -> pd.Series:
        """From the Fisher information. NaN for a fixed parameter, and infinite for one that the data cannot see."""
        estimate = self.solution.estimate
        return pd.Series(estimate.std_errors, estimate.names, name="std_error")

    @property
    def cov(self) -> pd.DataFrame:
        """The inverse of the Fisher information. The row and column of a fixed parameter are 0."""
        estimate = self.solution.estimate
        return pd.DataFrame(estimate.covariance.matrix(), estimate.names, estimate.names)

    @property
    def converged(self) -> bool:
        """Whether the search ended where no nearby parameters are better."""
        return self.solution.converged

    @cached_property
    def warnings(self) -> list[str]:
        """Reasons to doubt this fit, in plain sentences. Any contradiction of the data comes first."""
        solution = self.solution
        return [*contradictions.of_band(solution), *solution.warnings, *contradictions.of_noise(solution)]

    @cached_property
    def process(self) -> LognormalProcess:
        """The fitted process, which is the law of a new path from the data's first time.

        Under the papers' noise it starts from the values observed then: a constant if they are equal or there is one,
        and otherwise the lognormal law fitted to them. Under any other it is given the data, and includes the error of
        the estimates. Use ``process.given`` to follow one path from a known value.
        """
        review = partial(contradictions.of_passage, self.solution)
        return self.solution.process.reviewed_by(review, least_horizon=float(self.paths.record.elapsed[-1]))

    @cached_property
    def members(self) -> list[Fit]:
        """The fits that the model "auto" averages, the heaviest first. For any other model, this fit alone."""
        return [self if member is self.solution else Fit(member) for member in self.solution.members]

    @property
    def weights(self) -> pd.Series:
        """The weight of each of `members`, by the name of its curve. They sum to 1."""
        return self.solution.weights

    @property
    def noise(self) -> pd.DataFrame:
        """The parts of the noise, with a row for each of their parameters, and a sentence in ``.attrs["sentence"]``.

        The columns are the ``part``, the parameter's ``meaning``, its ``size``, the ``lower`` and ``upper`` ends of
        its 95% interval, and its ``share`` of the variance of a reading's log. The shares sum to 1.
        """
        return CaptionedTable.of(self.solution.noise_table(), self.solution.noise_sentence())

    def predict(self, times: Times = None, quantiles: Any = (0.05, 0.5, 0.95)) -> pd.DataFrame:
        """A new path's readings: a row for each of ``times``, by default the data's, and a column a quantile.

        It includes the measuring error and the error of the estimates. For the paths that were observed, use
        `forecast`. If there was only one, nothing is known of how paths differ, and the band is a guess.

        >>> import diffwidgets as dw
        >>> band = dw.fit(dw.example("orange"), "auto").predict([1000], [0.05, 0.95])
        >>> bool(80 < band.loc[1000, 0.05] < band.loc[1000, 0.95] < 200)
        True
        """
        shares = np.array([fraction("A quantile", share) for share in np.ravel(np.array(quantiles, dtype=object))])
        law = self.process.law
        observed = self.paths.record.elapsed
        u = observed[observed >= law.start] if times is None else np.ravel(law.elapsed(times))
        if u.size == 0 or shares.size == 0:
            raise InputError("times or quantiles is empty, so there is nothing to predict. Give at least one of each.")
        OBSERVATIONS.check("The prediction", u.size * shares.size)
        ordered, positions = np.unique(u, return_inverse=True)
        given = law.clock.at(u) if times is None or law.clock.dated else np.ravel(times).astype(float)
        values = self.solution.predict(ordered, shares)[positions]
        return pd.DataFrame(values, pd.Index(given, name="time"), pd.Index(shares, name="quantile"))

    def growth(self, level: float = 0.95) -> pd.DataFrame:
        """The figures that biologists report, in the columns ``estimate``, ``lower`` and ``upper``.

        - ``specific_rate``: the greatest d log X/dt within the data's times.
        - ``lag``: how long after the first time the tangent to log X there meets the starting level.
        - ``generation_time``: log 2 over that rate.
        - ``capacity``: the level at which growth settles.
        - ``area``: the area under X itself, from the first time to the last.

        A figure that does not exist is NaN, and ``.attrs["sentence"]`` says why. The first three are on the log scale,
        unlike the ``max_growth_rate``, ``lag_time`` and ``doubling_time`` of `process`, which are on the linear one.

        >>> import diffwidgets as dw
        >>> culture = dw.LognormalProcess(dw.Zwietering(mu_max=0.9, lag=5, log_increase=4), sigma=0.01, x0=0.01)
        >>> dw.fit(culture.simulate(range(20), 8, seed=1), "zwietering").growth().estimate.round(1).head(3).tolist()
        [0.9, 5.0, 0.8]
        """
        return growth_table(self.solution, fraction("level", level), bool(self.warnings))

    @property
    def trace(self) -> pd.DataFrame:
        """The course of the search, in at most 2,000 rows.

        The columns are ``evaluations``, the current ``log_likelihood``, the ``best`` so far, ``temperature`` and
        ``acceptance`` (NaN for a method that has none), and ``phase``.
        """
        return self.solution.history.table()

    @property
    def raw(self) -> Fit:
        """The optimiser's own result, before the polish; this fit itself if there was none."""
        raw = self.solution.before_polish()
        return self if raw is None else Fit(raw)

    def conf_int(self, level: float = 0.95, method: str = "wald") -> pd.DataFrame:
        """Confidence intervals for `params`, in the columns ``lower`` and ``upper``.

        - "wald" is the estimate ± t standard errors, on the log scale for a positive parameter.
        - "profile" holds the values at which the likelihood, maximised over the other parameters, is within χ²₁/2
          of its maximum. It is slower, and better for short series and skewed likelihoods.
        - "exact" is for a rate that is linear in its parameters, such as `Exogenous`. It is exact at any sample size.
        """
        ends = self.solution.conf_int(fraction("level", level), method)
        return pd.DataFrame(ends, self.solution.estimate.names, ["lower", "upper"])

    def interval(
        self,
        quantity: str | Callable[[LognormalProcess], Any],
        times: Times = None,
        *,
        level: float = 0.95,
        q: float = 0.5,
        until: Times = None,
    ) -> pd.DataFrame:
        """The ``estimate``, ``std_error``, ``lower`` and ``upper`` of a quantity, by the delta method.

        ``quantity`` is "mean" or "quantile" (the ``q``-quantile) at ``times``, by default the data's; "capacity";
        "inflections", for their times up to ``until``, by default the end of the data; or any function from a
        process to numbers. The uncertainty of a lognormal start is included. Under the wider noise, a function is
        given the process of the leading curve and its noise alone, which unlike `process` is not given the data.

        >>> import math
        >>> from diffwidgets import Gompertz, fit
        >>> paths = LognormalProcess(Gompertz(m=1, beta=0.5), sigma=0.02).simulate(range(11), n_paths=50, seed=1)
        >>> half_life = fit(paths, "gompertz").interval(lambda process: math.log(2) / process.curve.beta)
        >>> bool(half_life.lower[0] < math.log(2) / 0.5 < half_life.upper[0])
        True
        """
        return self.solution.interval(quantity, times, fraction("level", level), q, until)

    def initial_law(self, level: float = 0.95) -> pd.DataFrame:
        """The lognormal law of the first values, with exact intervals: ``estimate``, ``lower`` and ``upper``.

        The row ``x0`` is its median (Student's t), and ``x0_sigma`` the standard deviation of its log (χ²).
        One path gives no interval. It is the same for every model, so it includes any measuring error.
        """
        _, values = self.solution.first_values
        ends = intervals.initial(values, fraction("level", level))
        table = np.column_stack([intervals.lognormal_estimates(values), ends])
        return pd.DataFrame(table, ["x0", "x0_sigma"], ["estimate", "lower", "upper"])

    def _card(self) -> Card:
        table = pd.concat([self.params, self.std_errors], axis=1)
        return Card(f"Fit: {self.solution.title}", self.solution.summary(), table, self.warnings)
