"""What any kind of fit can answer. `Fit` shows it to users, and the package reads it as ``fit.solution``."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from ..._clock import Array, Times
from ..._errors import InputError, choice, fraction
from ...data import SamplePaths
from ...processes.lognormal import LognormalProcess
from ..inference.delta import DeltaMethod, Quantity
from ..inference.estimate import Estimate
from ..inference.switch_profile import SwitchProfile
from .history import History
from .request import Request, curve_name, degree_of


class Solution(ABC):
    """Internal: a fitted model, with the data, the request and the search that led to it."""

    #: What the likelihood takes as given. Likelihoods can be ranked together only if they agree in this.
    conditions_on: Literal["first values", "nothing"]

    def __init__(
        self, paths: SamplePaths, request: Request, history: History, estimate: Estimate, log_likelihood: float
    ) -> None:
        self.paths = paths
        self.request = request
        self.history = history
        self.estimate = estimate
        self.log_likelihood = log_likelihood

    @property
    @abstractmethod
    def converged(self) -> bool:
        """Whether the search ended where no nearby parameters are better."""

    @property
    @abstractmethod
    def warnings(self) -> list[str]:
        """Reasons to doubt the fit, in plain sentences."""

    @property
    @abstractmethod
    def is_noiseless(self) -> bool:
        """Whether the curve passes through the data, so that residuals and errors are rounding only."""

    @property
    @abstractmethod
    def process(self) -> LognormalProcess:
        """The fitted process, from the data's first time."""

    @property
    @abstractmethod
    def delta_method(self) -> DeltaMethod:
        """What gives intervals for functions of `process`."""

    @abstractmethod
    def conf_int(self, level: float, method: str) -> Array:
        """The lower and upper end for each of the estimate's parameters, as rows."""

    @abstractmethod
    def predict(self, u: Array, shares: Array) -> Array:
        """Quantiles of a new path's readings at the rising times ``u``, allowing for the error of the estimates."""

    @abstractmethod
    def noise_table(self, level: float = 0.95) -> pd.DataFrame:
        """The table of `Fit.noise`."""

    @abstractmethod
    def noise_sentence(self) -> str:
        """What the scatter consists of."""

    @abstractmethod
    def refit(self, paths: SamplePaths) -> Self:
        """The same model on other data, climbed from these estimates with no global search."""

    @abstractmethod
    def before_polish(self) -> Self | None:
        """The optimiser's own result, if a polish followed it."""

    @abstractmethod
    def summary(self) -> list[str]:
        """The sentences above the table of estimates."""

    @property
    def model(self) -> str:
        return self.estimate.curve.family.name or "custom"

    @property
    def members(self) -> list[Solution]:
        """The fits that are averaged, the heaviest first."""
        return [self]

    @property
    def weights(self) -> pd.Series:
        """The weight of each of `members`, by name."""
        return pd.Series([1.0], [curve_name(self.estimate.curve)], name="weight")

    @property
    def degree(self) -> int | None:
        return degree_of(self.estimate.curve)

    @property
    def title(self) -> str:
        return self.estimate.curve.family.title + ("" if self.degree is None else f", degree {self.degree}")

    @property
    def aic(self) -> float:
        return 2 * self.estimate.n_parameters - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return self.estimate.n_parameters * math.log(self.estimate.n_observations) - 2 * self.log_likelihood

    @cached_property
    def first_values(self) -> tuple[int, Array]:
        """The first row that holds a value, and its values."""
        row = next(i for i, values in enumerate(self.paths.values) if not np.isnan(values).all())
        values = self.paths.values[row]
        return row, values[~np.isnan(values)]

    @property
    def was_stopped(self) -> bool:
        """Whether the user stopped the search, so that the same call would give another result."""
        return self.history.outcome.ending == "stopped"

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments of the call to `fit`: the model, and those that differ from their defaults."""
        return self.request.arguments()

    def switch_profile(self, level: float = 0.95) -> SwitchProfile:
        """For a perturbed Richards curve, the profile likelihood of t* over the whole window."""
        raise InputError(
            "The profile of t* over all times needs the papers' noise, and this fit has the wider one. "
            "Fit the curve with the papers' noise, or read the interval for t* among the estimates."
        )

    def interval(self, quantity: str | Quantity, times: Times, level: float, q: float, until: Times) -> pd.DataFrame:
        """The table of `Fit.interval`."""
        delta = self.delta_method
        law = self.process.law
        if callable(quantity):
            sample = quantity(self.process)
            return delta.interval(quantity, level, sample.index if isinstance(sample, pd.Series) else None)
        name = choice("quantity", quantity, ("mean", "quantile", "capacity", "inflections"))
        if name == "inflections":
            return delta.inflections(self.estimate.span if until is None else law.end(until), level)
        if name == "capacity":
            return delta.positive_interval(lambda process: process.capacity(), level, pd.Index(["capacity"]))
        observed = self.paths.record.elapsed
        u = observed[observed >= law.start] if times is None else np.ravel(law.elapsed(times))
        index = pd.Index(self.paths.record.clock.at(u), name="time")
        share = fraction("q", q)
        if name == "mean":
            return delta.positive_interval(lambda process: process.law.mean(u), level, index)
        return delta.positive_interval(lambda process: process.law.quantile(u, share), level, index)
