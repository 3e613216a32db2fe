"""The result of a fit."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..._clock import Times
from ..._display import Card, Displayed
from ..._errors import fraction
from ...processes.lognormal import LognormalProcess
from .solution import Solution


class Fit(Displayed):
    """A lognormal diffusion fitted by maximum likelihood. `fit` makes it.

    Attributes:
        paths: The data.
        model: The family's name; "custom" for your own rate.
        degree: The degree of the polynomial, or None if the family has none.
        method: The optimiser's name.
        log_likelihood: The log-density of the observations given each path's first value, with every constant.
        aic: 2k − 2 log L, where k counts the estimated parameters, σ included. Lower is better.
        bic: k log n − 2 log L, where n counts the steps from one value of a path to its next.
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
        """The curve's parameters, per unit of the data's time (days for dates), then ``sigma``."""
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

    @property
    def warnings(self) -> list[str]:
        """Reasons to doubt this fit, in plain sentences."""
        return self.solution.warnings

    @property
    def process(self) -> LognormalProcess:
        """The fitted process. It starts at the data's first time, from the values observed then.

        If they are equal, or there is one, the start is that constant. Otherwise it is the lognormal law fitted to
        them. Use ``process.given`` to follow one path from one of its observations.
        """
        return self.solution.process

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
        process to numbers. The uncertainty of a lognormal start is included.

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
        One path gives no interval.
        """
        ends = self.solution.initial_law(fraction("level", level))
        table = np.column_stack([[self.process.x0, self.process.x0_sigma], ends])
        return pd.DataFrame(table, ["x0", "x0_sigma"], ["estimate", "lower", "upper"])

    def _card(self) -> Card:
        table = pd.concat([self.params, self.std_errors], axis=1)
        return Card(f"Fit: {self.solution.title}", self.solution.summary(), table, self.warnings)
