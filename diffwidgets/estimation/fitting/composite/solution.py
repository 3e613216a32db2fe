"""One curve or an average of curves under the composite noise, as a solution."""

from __future__ import annotations

from functools import cached_property, partial
from typing import Self

import numpy as np
import pandas as pd

from ...._clock import Array, Times
from ...._errors import InputError, choice, fraction
from ....data import SamplePaths
from ....noise.composite import LEAST_ERROR, Composite
from ....processes.composite import CompositeProcess
from ....processes.law import quiet_exp
from ...inference import intervals
from ...inference.delta import DeltaMethod, Quantity
from ...likelihood.sample import Sample
from ...likelihood.totals import is_running_total
from ...runner import drain
from ...search.composite import climb_composite
from ...search.local import is_local_maximum
from ..history import History
from ..request import Request
from ..solution import Solution
from . import bands, candidates, cautions, parts_table, quantities
from .average import Average
from .landmarks import Landmarks, leader_describes
from .member import Member

#: Data are noiseless if the paths are this near the curve, as a multiple of the least error that the model allows.
_NOISELESS = 10.0
#: The evidence for a curve is its weight to this power. Weights are tempered hard, to forecast well; an interval for
#: the capacity would then be endless whenever a curve that plainly does not fit had none.
_EVIDENCE_POWER = 3.0


class CompositeSolution(Solution):
    """Internal: predictions come from ``average``, and whatever needs a single curve from its leading member."""

    conditions_on = "nothing"

    def __init__(self, paths: SamplePaths, request: Request, history: History, average: Average) -> None:
        self.average = average
        self.leader = average.leader
        super().__init__(paths, request, history, self.leader.estimate, self.leader.log_likelihood)

    @property
    def model(self) -> str:
        return "auto" if self.request.averages else super().model

    @property
    def title(self) -> str:
        if not self.request.averages:
            return f"{super().title}, with composite noise"
        return "Automatic: an average of curves"

    @cached_property
    def converged(self) -> bool:
        if self.history.outcome.ending == "raw":
            return is_local_maximum(self.leader.problem, self.leader.point)
        return self.history.outcome.ending == "converged"

    @cached_property
    def warnings(self) -> list[str]:
        return cautions.of(self, self.average)

    @property
    def is_noiseless(self) -> bool:
        sample = self.average.sample
        misses = np.nanmax(np.abs(sample.logs - self.leader.moments.mean[:, None]))
        return bool(misses < _NOISELESS * LEAST_ERROR * self.leader.noise.window.log_range)

    @cached_property
    def process(self) -> CompositeProcess:
        leader = self.leader
        t0 = self.paths.record.clock.t0
        return CompositeProcess(leader.continued, leader.noise, t0, self.average.new_path, self._landmarks)

    @cached_property
    def landmarks(self) -> Landmarks | None:
        """What stands in for the leading curve's inflections and capacity, if that does not describe the data."""
        return Landmarks(self.average) if self.request.averages and not leader_describes(self.average) else None

    @property
    def delta_method(self) -> DeltaMethod:
        return self._delta_method(self.leader)

    @cached_property
    def members(self) -> list[Solution]:
        return [self._alone(member) for member in self.average.members] if self.request.averages else [self]

    @property
    def weights(self) -> pd.Series:
        return pd.Series(self.average.weights, [member.name for member in self.average.members], name="weight")

    def noise_table(self, level: float = 0.95) -> pd.DataFrame:
        return parts_table.table(self.leader, self.conf_int(level, "wald"))

    def noise_sentence(self) -> str:
        return parts_table.sentence(self.leader, self.noise_table())

    def predict(self, u: Array, shares: Array) -> Array:
        return quiet_exp(bands.of_new_path(self.average, u, shares, is_running_total(self.paths)))

    def conf_int(self, level: float, method: str) -> Array:
        if choice("method", method, ("wald", "profile", "exact")) == "exact":
            raise InputError("method is 'exact', which needs the papers' noise. Use 'wald' or 'profile'.")
        rule = intervals.wald if method == "wald" else intervals.profile
        return rule(self.estimate, self.leader.problem, level)

    def interval(self, quantity: str | Quantity, times: Times, level: float, q: float, until: Times) -> pd.DataFrame:
        if callable(quantity):
            return super().interval(quantity, times, level, q, until)
        name = choice("quantity", quantity, ("mean", "quantile", "capacity", "inflections"))
        law = self.process.law
        members = [self._delta_method(member) for member in self.average.members]
        evidence = self.average.weights**_EVIDENCE_POWER
        end = self.estimate.span if until is None else law.end(until)
        if name == "capacity" and self.landmarks:
            return self.landmarks.capacity_table(level)
        if name == "inflections" and self.landmarks:
            return self.landmarks.inflection_table(end, level, law.clock)
        if name == "capacity":
            return quantities.capacity(members, evidence, level)
        if name == "inflections":
            return quantities.inflections(members, evidence, end, level)
        u = self.paths.record.elapsed if times is None else np.ravel(law.elapsed(times))
        estimate = law.mean(u) if name == "mean" else law.quantile(u, fraction("q", q))
        ordered, positions = np.unique(u, return_inverse=True)
        typical = self.average.typical(ordered)
        error = np.sqrt(typical.variance)
        if name == "quantile":  # A quantile of m normal values is this much less sure than their mean.
            error = error * np.sqrt(1 + typical.deviate(q) ** 2 / 2)
        margin = quiet_exp(self.estimate.critical_value(level) * error[positions])
        columns = {"estimate": estimate, "std_error": estimate * error[positions]}
        index = pd.Index(self.paths.record.clock.at(u), name="time")
        return pd.DataFrame(columns | {"lower": estimate / margin, "upper": estimate * margin}, index)

    def refit(self, paths: SamplePaths) -> Self:
        data = Sample.of(paths)
        sample = data.for_search(self.leader.problem.sample.most_times)
        maxima = []
        for member in self.average.members:
            problem = candidates.problem(self.request, member.curve, sample)
            start = [member.estimate.params.get(*pair) for pair in zip(problem.names, problem.initial, strict=True)]
            maxima.append(drain(climb_composite(problem, np.array(start))))
        members = [Member(each.problem, each.point, data, self.request.damps(each.problem.curve)) for each in maxima]
        evaluations = sum(maximum.problem.tally.evaluations for maximum in maxima)
        history = History.of_climb(maxima[0].point, evaluations, maxima[0].converged)
        return type(self)(paths, self.request, history, Average(members, list(self.average.weights)))

    def before_polish(self) -> Self | None:
        history = self.history.before_polish()
        if history is None:
            return None
        leader = self.leader
        members = [Member(leader.problem, history.outcome.point, leader.data, leader.damped), *self.average.members[1:]]
        return type(self)(self.paths, self.request, history, Average(members, list(self.average.weights)))

    def summary(self) -> list[str]:
        sample = self.average.sample
        censored = f", {int(sample.censored.sum()):,} of them censored" if sample.censored.any() else ""
        lines = [
            f"{sample.n_paths:,} path(s), {self.estimate.n_observations:,} readings{censored}; "
            f"method {self.request.method}, {'converged' if self.converged else 'not converged'}.",
            self.noise_sentence(),
        ]
        if self.request.averages:
            shares = ", ".join(f"{name} ({weight:.0%})" for name, weight in self.weights.items())
            lines.append(f"Bands and forecasts average these curves: {shares}.")
            lines.append(f"The parameters and the likelihood are those of the leading one, {self.leader.name}.")
        if sample.n_paths == 1:
            lines.append("One path says nothing of how paths differ, so the band for a new path is a guess.")
        lines.append(
            f"Log-likelihood {self.log_likelihood:.2f}, AIC {self.aic:.2f}, BIC {self.bic:.2f}. They count the first "
            "values too, so they do not compare with those under the papers' noise."
        )
        if self.estimate.fixed:
            lines.append(f"Fixed: {', '.join(self.request.fixed)}.")
        return lines

    def _landmarks(self) -> Landmarks | None:
        return self.landmarks

    def _alone(self, member: Member) -> CompositeSolution:
        """A member of the average as a fit of its own."""
        history = History.of_climb(member.point, 0, is_local_maximum(member.problem, member.point))
        return CompositeSolution(self.paths, self.request.for_member(member.curve), history, Average([member], [1.0]))

    def _delta_method(self, member: Member) -> DeltaMethod:
        process_at = partial(_process_at, member, self.paths.record.clock.t0)
        return DeltaMethod(member.estimate, process_at(member.point), process_at, 0)


def _process_at(member: Member, t0: Times, values: Array) -> CompositeProcess:
    """The member's curve and noise at other values of the parameters, with nothing conditioned on."""
    curve, noise = member.estimate.split(values)
    assert isinstance(noise, Composite)
    return CompositeProcess(member.continued.family.with_values(curve.family.values), noise, t0)
