"""The papers' model as a solution: one curve under σ dW, given each path's first value."""

from __future__ import annotations

import math
from functools import cached_property, partial
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ..._clock import Array
from ..._display import figure
from ..._errors import choice
from ...curves.perturbed.richards import PerturbedRichards
from ...data import SamplePaths
from ...noise import Brownian, brownian
from ...processes.law import quiet_exp
from ...processes.lognormal import LognormalProcess
from ..inference import intervals
from ..inference.delta import DeltaMethod
from ..inference.estimate import Estimate
from ..inference.exact import exact
from ..inference.switch_profile import SwitchProfile, profile_switch_time
from ..likelihood.brownian import BrownianProblem
from ..likelihood.covariance import Covariance
from ..runner import drain
from ..search.local import is_local_maximum, polish_steps
from ..search.starts import first_start
from ..search.switch_times import T_STAR
from . import cautions
from .history import History
from .request import Request, check_defined
from .solution import Solution

#: Student's t is the normal law to all digits here, and scipy wants a finite number.
_NORMAL_FREEDOM = 1e12


class BrownianSolution(Solution):
    """Internal: the maximum of ``problem`` that ``history`` ended at."""

    conditions_on = "first values"

    def __init__(self, paths: SamplePaths, request: Request, problem: BrownianProblem, history: History) -> None:
        #: The curve's parameters.
        self.point = history.outcome.point
        curve = problem.curve_at(self.point)
        #: A fresh problem at the estimate: nothing that follows may depend on the course of the search.
        self.problem = BrownianProblem(curve, problem.data, problem.fixed, problem.bounds, problem.start)
        values, variance, errors = problem.measure(self.point[None])
        check_defined(problem, values[0])
        self.noise = Brownian(problem.fixed.get(brownian.SIGMA.name, math.sqrt(variance[0])))
        self._squares = float(problem.data.squares(errors[0]))
        estimate = Estimate(
            curve,
            self.noise,
            fixed=frozenset(problem.fixed),
            n_observations=problem.data.n,
            span=problem.data.span,
            find_covariance=partial(Covariance, self.problem, np.append(self.point, self.noise.values)),
        )
        super().__init__(paths, request, history, estimate, float(values[0]))

    @cached_property
    def converged(self) -> bool:
        if self.history.outcome.ending == "raw":
            return is_local_maximum(self.problem, self.point)
        return self.history.outcome.ending == "converged"

    @cached_property
    def warnings(self) -> list[str]:
        return cautions.of(self, self.problem)

    @property
    def is_noiseless(self) -> bool:
        return brownian.is_noiseless(self._squares, self.problem.data.n, self.problem.data.duration)

    @cached_property
    def process(self) -> LognormalProcess:
        row, values = self.first_values
        x0, spread = intervals.lognormal_estimates(values)
        t0 = self.paths.record.clock.t0
        process = LognormalProcess(self.estimate.curve, self.noise.sigma, x0, t0, x0_sigma=spread)
        return process if row == 0 else process.given(x0, at=self.paths.times[row]).law.replace(x0_sigma=spread)

    @property
    def delta_method(self) -> DeltaMethod:
        return DeltaMethod(self.estimate, self.process, self._process_at, len(self.first_values[1]))

    def conf_int(self, level: float, method: str) -> Array:
        method = choice("method", method, ("wald", "profile", "exact"))
        if method == "wald":
            return intervals.wald(self.estimate, self.problem, level)
        if method == "exact":
            return exact(self.estimate, self.problem, level, self.title)
        ends = intervals.profile(self.estimate, self.problem, level)
        if isinstance(self.estimate.curve, PerturbedRichards) and not self.estimate.is_fixed[T_STAR]:
            profile = self.switch_profile(level)
            ends[T_STAR] = profile.lower, profile.upper
        return ends

    def switch_profile(self, level: float = 0.95) -> SwitchProfile:
        return profile_switch_time(self.problem, self.point, level)

    def predict(self, u: Array, shares: Array) -> Array:
        centre, error = self.delta_method.standard_errors(lambda process: process.law.log_law(u)[0])
        estimate = self.estimate
        inflation = 1.0 if estimate.noise_is_fixed else estimate.n_observations / estimate.freedom
        deviation = np.sqrt(inflation * (self.process.law.log_law(u)[1] + error**2))
        deviates = stdtrit(min(estimate.freedom, _NORMAL_FREEDOM), shares)
        with np.errstate(invalid="ignore"):  # An endless error leaves the median where it is.
            return quiet_exp(centre[:, None] + np.where(deviates == 0, 0.0, deviation[:, None] * deviates))

    def noise_table(self, level: float = 0.95) -> pd.DataFrame:
        lower, upper = self.conf_int(level, "wald")[-1]
        row = {"part": "brownian", "meaning": brownian.SIGMA.label, "size": self.noise.sigma}
        return pd.DataFrame(row | {"lower": lower, "upper": upper, "share": 1.0}, index=[brownian.SIGMA.name])

    def noise_sentence(self) -> str:
        return "All of the scatter is taken as steady noise in growth, as in the papers; measuring error is left out."

    def refit(self, paths: SamplePaths) -> Self:
        problem = self.request.problem(paths, curve=self.estimate.curve)
        converged = drain(polish_steps(problem, self.point))
        if problem.best_value == -math.inf:  # The curve ends before the new data do.
            converged = drain(polish_steps(problem, first_start(problem)))
        history = History.of_climb(problem.best, problem.tally.evaluations, converged)
        return type(self)(paths, self.request, problem, history)

    def before_polish(self) -> Self | None:
        history = self.history.before_polish()
        return None if history is None else type(self)(self.paths, self.request, self.problem, history)

    def summary(self) -> list[str]:
        law = self.process.law
        start = f"the value observed then, {figure(law.x0)}"
        if law.x0_sigma:
            start = (
                f"a lognormal law fitted to the {len(self.first_values[1])} values then (median {figure(law.x0)}, "
                f"log spread {figure(law.x0_sigma)})"
            )
        lines = [
            f"{self.paths.values.shape[1]:,} path(s), {self.estimate.n_observations:,} steps; "
            f"method {self.request.method}, {'converged' if self.converged else 'not converged'}.",
            f"Log-likelihood {self.log_likelihood:.2f}, AIC {self.aic:.2f}, BIC {self.bic:.2f}.",
            f"The process starts at {self.paths.record.clock.text(law.start)} from {start}.",
        ]
        if self.problem.fixed:
            lines.append(f"Fixed: {', '.join(self.problem.fixed)}.")
        return lines

    def _process_at(self, values: Array) -> LognormalProcess:
        curve, noise = self.estimate.split(values)
        return self.process.law.replace(curve=curve, **noise.params)
