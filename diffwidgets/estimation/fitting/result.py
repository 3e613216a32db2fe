"""The result of a fit."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._clock import Array, Times
from ..._display import Card, Displayed, figure
from ..._errors import choice, fraction
from ...data import SamplePaths
from ...processes.lognormal import LognormalProcess
from ..inference import delta, intervals
from ..likelihood.information import Information
from ..likelihood.problem import Problem
from ..likelihood.transitions import Transitions, as_paths, each_transition
from ..search.local import drain, is_summit, polish_steps
from ..search.starts import first_start
from . import cautions, saving
from .request import Request, check_defined, degree_of

TraceRow = tuple[int, float, float, float | None, float | None, str]
_TRACE_COLUMNS = ["evaluations", "log_likelihood", "best", "temperature", "acceptance", "phase"]
_TRACE_ROWS = 2000


class Outcome(NamedTuple):
    """Where a search ended, at what cost, and how: "converged", "unfinished", "stopped", or "raw" before a polish."""

    point: Array
    evaluations: int
    ending: str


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

    def __init__(
        self,
        paths: SamplePaths,
        request: Request,
        problem: Problem,
        outcome: Outcome,
        raw: Outcome | None = None,
        trace: Sequence[TraceRow] = (),
    ) -> None:
        self._request, self._outcome, self._raw = request, outcome, raw
        self._curve = problem.curve._with(outcome.point)
        self._problem = Problem(self._curve, problem.data, problem.fixed, problem.bounds, problem.start)
        kept = np.linspace(0, len(trace) - 1, min(len(trace), _TRACE_ROWS)).round().astype(int)
        self._trace = [trace[row] for row in kept]
        value, variance, _ = problem.measure(outcome.point[None])
        self._sigma = problem.fixed.get("sigma", math.sqrt(variance[0]))
        self.paths = paths
        self.model: str = self._curve._name or "custom"
        self.degree = degree_of(self._curve)
        self.method = request.method
        self.evaluations = outcome.evaluations
        self.log_likelihood = float(value[0])
        self.aic = 2 * problem.size - 2 * self.log_likelihood
        self.bic = problem.size * math.log(problem.data.n) - 2 * self.log_likelihood

    @property
    def params(self) -> pd.Series:
        """The curve's parameters, per unit of the data's time (days for dates), then ``sigma``."""
        return pd.Series([*self._curve._values, self._sigma], self._names, name="estimate")

    @property
    def std_errors(self) -> pd.Series:
        """From the Fisher information. NaN for a fixed parameter, and infinite for one that the data cannot see."""
        errors = np.hypot.reduce(self._information.root, axis=1, initial=0.0)
        errors[self._information.undetermined | (errors == 0)] = np.inf
        errors[[name in self._problem.fixed for name in self._names]] = np.nan
        return pd.Series(errors, self._names, name="std_error")

    @property
    def cov(self) -> pd.DataFrame:
        """The inverse of the Fisher information. The row and column of a fixed parameter are 0."""
        return pd.DataFrame(self._information.covariance(), self._names, self._names)

    @cached_property
    def converged(self) -> bool:
        """Whether the search ended where no nearby parameters are better."""
        if self._outcome.ending == "raw":
            return is_summit(self._problem, self._outcome.point)
        return self._outcome.ending == "converged"

    @cached_property
    def warnings(self) -> list[str]:
        """Reasons to doubt this fit, in plain sentences."""
        return cautions.of(self)

    @cached_property
    def process(self) -> LognormalProcess:
        """The fitted process. It starts at the data's first time, from the values observed then.

        If they are equal, or there is one, the start is that constant. Otherwise it is the lognormal law fitted to
        them. Use ``process.given`` to follow one path from one of its observations.
        """
        row, values = self._first_values
        logs = np.log(values)
        x0, spread = (values[0], 0.0) if np.ptp(values) == 0 else (math.exp(logs.mean()), logs.std())
        process = LognormalProcess(self._curve, self._sigma, x0, self.paths._clock.t0, x0_sigma=spread)
        process._start = float(self.paths._elapsed[row])
        return process

    @property
    def trace(self) -> pd.DataFrame:
        """The course of the search, in at most 2,000 rows.

        The columns are ``evaluations``, the current ``log_likelihood``, the ``best`` so far, ``temperature`` and
        ``acceptance`` (NaN for a method that has none), and ``phase``.
        """
        return pd.DataFrame(self._trace, columns=_TRACE_COLUMNS).astype(dict.fromkeys(_TRACE_COLUMNS[1:5], float))

    @property
    def raw(self) -> Fit:
        """The optimiser's own result, before the polish; this fit itself if there was none."""
        if self._raw is None:
            return self
        trace = [row for row in self._trace if row[-1] in ("degree", "search")]
        return Fit(self.paths, self._request, self._problem, self._raw, None, trace)

    def conf_int(self, level: float = 0.95, method: str = "wald") -> pd.DataFrame:
        """Confidence intervals for `params`, in the columns ``lower`` and ``upper``.

        - "wald" is the estimate ± t standard errors, on the log scale for a positive parameter.
        - "profile" holds the values at which the likelihood, maximised over the other parameters, is within χ²₁/2
          of its maximum. It is slower, and better for short series and skewed likelihoods.
        - "exact" is for a rate that is linear in its parameters, such as `Exogenous`. It is exact at any sample size.
        """
        rule = intervals.METHODS[choice("method", method, intervals.METHODS)]
        return pd.DataFrame(rule(self, fraction("level", level)), self._names, ["lower", "upper"])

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

        >>> from diffwidgets import Gompertz, fit
        >>> paths = LognormalProcess(Gompertz(m=1, beta=0.5), sigma=0.02).simulate(range(11), n_paths=50, seed=1)
        >>> half_life = fit(paths, "gompertz").interval(lambda process: math.log(2) / process.curve.beta)
        >>> bool(half_life.lower[0] < math.log(2) / 0.5 < half_life.upper[0])
        True
        """
        return delta.interval(self, quantity, times, fraction("level", level), q, until)

    def initial_law(self, level: float = 0.95) -> pd.DataFrame:
        """The lognormal law of the first values, with exact intervals: ``estimate``, ``lower`` and ``upper``.

        The row ``x0`` is its median (Student's t), and ``x0_sigma`` the standard deviation of its log (χ²).
        One path gives no interval.
        """
        ends = intervals.initial(self._first_values[1], fraction("level", level))
        table = np.column_stack([[self.process.x0, self.process.x0_sigma], ends])
        return pd.DataFrame(table, ["x0", "x0_sigma"], ["estimate", "lower", "upper"])

    def _refit(self, paths: SamplePaths | pd.DataFrame) -> Fit:
        """The same model on other data, climbed from these estimates with no global search."""
        paths = as_paths(paths)
        problem = self._request.problem(paths, Transitions(paths), self._curve)
        converged = drain(polish_steps(problem, self._outcome.point))
        if problem.best_value == -math.inf:  # The curve ends before the new data do.
            converged = drain(polish_steps(problem, first_start(problem)))
        check_defined(problem, problem.best_value)
        outcome = Outcome(problem.best, problem.tally.evaluations, "converged" if converged else "unfinished")
        return Fit(paths, self._request, problem, outcome)

    def _residuals(self) -> Array:
        """Standardised residuals in the shape of ``paths.values``, each at the row that its transition reaches."""
        column, _, after, step, errors = self._errors()
        table = np.full(self.paths.values.shape, np.nan)
        table[after, column] = errors / (self._sigma * np.sqrt(step))
        return table

    def _scores(self) -> Array:
        """Each transition's gradient of the log-likelihood, with axes (time, path, parameter in `params`).

        It is 0 where no transition ends, and for a fixed parameter.
        """
        column, before, after, step, errors = self._errors()
        scores = np.zeros((*self.paths.values.shape, len(self._names)))
        with np.errstate(all="ignore"):
            slopes = self._curve._gradient(self.paths._elapsed, *self._curve._values)
        pull = errors / (self._sigma**2 * step)
        for i in self._problem.moving:
            scores[after, column, i] = pull * (slopes[i][after] - slopes[i][before])
        if "sigma" not in self._problem.fixed:
            scores[after, column, -1] = (pull * errors - 1 - errors) / self._sigma
        return scores

    def _arguments(self) -> dict[str, Any]:
        """The keyword arguments of the call to `fit`: the model, and those that differ from their defaults."""
        return self._request.arguments()

    def _to_dict(self) -> dict[str, Any]:
        """All that `_from_dict` needs beside the paths, as strict JSON values."""
        return saving.to_dict(self)

    @classmethod
    def _from_dict(cls, data: dict[str, Any], paths: SamplePaths) -> Fit:
        """The fit that `_to_dict` described, with no new search."""
        return saving.from_dict(data, as_paths(paths))

    @property
    def _names(self) -> list[str]:
        return [*self._problem.names, "sigma"]

    @property
    def _title(self) -> str:
        return self._curve._title + ("" if self.degree is None else f", degree {self.degree}")

    @cached_property
    def _information(self) -> Information:
        return Information(self._problem, self._outcome.point, self._sigma)

    @cached_property
    def _first_values(self) -> tuple[int, Array]:
        """The first row that holds a value, and its values."""
        row = next(i for i, values in enumerate(self.paths.values) if not np.isnan(values).all())
        return row, self.paths.values[row][~np.isnan(self.paths.values[row])]

    def _errors(self) -> tuple[Any, Any, Any, Array, Array]:
        """Each transition's column, rows, length, and log ratio less its expectation."""
        column, before, after, ratio = each_transition(self.paths)
        u = self.paths._elapsed
        with np.errstate(all="ignore"):
            growth = self._curve._log_growth(u, *self._curve._values)
        step = u[after] - u[before]
        return column, before, after, step, ratio - (growth[after] - growth[before]) + self._sigma**2 * step / 2

    def _card(self) -> Card:
        process, count = self.process, len(self._first_values[1])
        start = (
            f"a lognormal law fitted to the {count} values then (median {figure(process.x0)}, "
            f"log spread {figure(process.x0_sigma)})"
            if process.x0_sigma
            else f"the value observed then, {figure(process.x0)}"
        )
        lines = [
            f"{self.paths.values.shape[1]:,} path(s), {self._problem.data.n:,} steps; method {self.method}, "
            f"{'converged' if self.converged else 'not converged'}.",
            f"Log-likelihood {self.log_likelihood:.2f}, AIC {self.aic:.2f}, BIC {self.bic:.2f}.",
            f"The process starts at {self.paths._clock.text(process._start)} from {start}.",
        ]
        if self._problem.fixed:
            lines.append(f"Fixed: {', '.join(self._problem.fixed)}.")
        return Card(f"Fit: {self._title}", lines, pd.concat([self.params, self.std_errors], axis=1), self.warnings)
