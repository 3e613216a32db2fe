"""The delta method: standard errors and intervals for any function of the fitted process."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._clock import Array
from ..._errors import InputError
from ...processes.inflections import bend, find_inflections
from ...processes.lognormal import LognormalProcess
from .estimate import Estimate

Quantity = Callable[[LognormalProcess], Any]
#: Derivatives in the law of the first values are taken over this share of a standard error.
_START_STEP = 1e-3
#: A quantity is undetermined if a null move changes it by more than this share; less is the error of the derivative.
_NULL_SLOPE = 1e-4
#: The slope at an inflection is taken over this share of its time.
_TIME_STEP = 1e-4


@dataclass(frozen=True)
class DeltaMethod:
    """Tables of ``estimate``, ``std_error``, ``lower`` and ``upper`` for functions of a fitted process."""

    estimate: Estimate
    process: LognormalProcess
    #: The process at other values of the estimate's parameters.
    process_at: Callable[[Array], LognormalProcess]
    #: How many values the process's lognormal start was fitted to, apart from the estimate; 0 if it was not.
    n_first_values: int

    def standard_errors(self, quantity: Quantity) -> tuple[Array, Array]:
        """The values of ``quantity`` at the estimate, and their standard errors.

        Derivatives are taken along independent moves of the estimate. Along single polynomial coefficients, which are
        almost collinear, their errors would not cancel.
        """
        covariance = self.estimate.covariance
        try:
            centre = np.asarray(quantity(self.process), dtype=float).ravel()
        except InputError:
            raise
        except (TypeError, ValueError) as cause:
            raise InputError(f"The function gave no numbers ({cause}). Return a number or a list of them.") from cause

        def slope(up: LognormalProcess, down: LognormalProcess, step: float) -> Array:
            above, below = (np.asarray(quantity(process), dtype=float).ravel() for process in (up, down))
            if not above.shape == below.shape == centre.shape:
                return np.full(centre.shape, np.nan)
            return (above - below) / (2 * step)

        def slope_along(move: Array) -> Array:
            step = covariance.derivative_step(move)
            up = self.process_at(covariance.moved(step * move))
            down = self.process_at(covariance.moved(-step * move))
            return slope(up, down, step)

        with np.errstate(all="ignore"):
            slopes = [np.zeros_like(centre), *(slope_along(move) for move in covariance.moves.T)]
            slopes += [slope(up, down, _START_STEP) for up, down in self._moved_starts()]
            errors = np.hypot.reduce(slopes, axis=0)
            for move in covariance.null_moves.T:
                errors[np.abs(slope_along(move)) > _NULL_SLOPE * (np.abs(centre) + errors)] = np.inf
        return centre, errors

    def interval(self, quantity: Quantity, level: float, index: pd.Index | None = None) -> pd.DataFrame:
        return self._table(*self.standard_errors(quantity), level, index)

    def positive_interval(self, quantity: Quantity, level: float, index: pd.Index) -> pd.DataFrame:
        """An interval on the log scale, so that it stays above 0."""
        with np.errstate(all="ignore"):
            table = self.interval(lambda process: np.log(quantity(process)), level, index)
            return np.exp(table).assign(std_error=np.exp(table.estimate) * table.std_error)

    def inflections(self, end: float, level: float) -> pd.DataFrame:
        """Each inflection is a root of h′ + h², so it moves by the change in that function over its slope."""
        law = self.process.law
        u, peaks = find_inflections(law.curve, law.start, end)
        errors = np.empty(0)
        if u.size:
            step = _TIME_STEP * u
            slopes = (bend(law.curve, np.minimum(u + step, end)) - bend(law.curve, u - step)) / (2 * step)
            errors = self.standard_errors(lambda other: u - bend(other.curve, u) / slopes)[1]
            # An inflection at a jump of the rate is no root: it moves only if the jump does.
            at_kink = np.abs(u[:, None] - law.curve.family.kinks()) < step[:, None]
            for row, kink in zip(*np.nonzero(at_kink), strict=True):
                errors[row] = self.standard_errors(lambda other: other.curve.family.kinks())[1][kink]
        table = self._table(u, errors, level).assign(kind=np.where(peaks, "fastest", "slowest"))
        return table.assign(**{name: law.clock.at(table[name].to_numpy()) for name in ("estimate", "lower", "upper")})

    def _moved_starts(self) -> list[tuple[LognormalProcess, LognormalProcess]]:
        """The process with the median, and then the spread, of its start moved up and down."""
        law = self.process.law
        if not (law.x0_sigma and self.n_first_values):
            return []
        median_step = _START_STEP * law.x0_sigma / math.sqrt(self.n_first_values)
        spread_step = median_step / math.sqrt(2)
        return [
            (law.replace(x0=law.x0 * math.exp(median_step)), law.replace(x0=law.x0 * math.exp(-median_step))),
            (law.replace(x0_sigma=law.x0_sigma + spread_step), law.replace(x0_sigma=law.x0_sigma - spread_step)),
        ]

    def _table(self, values: Array, errors: Array, level: float, index: pd.Index | None = None) -> pd.DataFrame:
        margin = self.estimate.critical_value(level) * errors
        columns = {"estimate": values, "std_error": errors, "lower": values - margin, "upper": values + margin}
        return pd.DataFrame(columns, index)
