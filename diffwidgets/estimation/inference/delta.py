"""The delta method: standard errors and intervals for any function of the fitted process."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._clock import Array, Times
from ..._errors import InputError, choice, fraction
from ...processes.inflections import bend, find_inflections
from ...processes.lognormal import LognormalProcess
from .intervals import multiplier

if TYPE_CHECKING:
    from ..fitting.result import Fit

Quantity = Callable[[LognormalProcess], Any]


def interval(fit: Fit, quantity: str | Quantity, times: Times, level: float, q: float, until: Times) -> pd.DataFrame:
    margin = multiplier(fit, level)
    if callable(quantity):
        sample = quantity(fit.process)
        return _table(*standard_errors(fit, quantity), margin, sample.index if isinstance(sample, pd.Series) else None)
    name = choice("quantity", quantity, ("mean", "quantile", "capacity", "inflections"))
    if name == "inflections":
        return _inflections(fit, until, margin)
    if name == "capacity":
        return _positive(fit, LognormalProcess.capacity, margin, pd.Index(["capacity"]))
    u = fit.paths._elapsed[fit._first_values[0] :] if times is None else np.ravel(fit.process._elapsed(times))
    index, share = pd.Index(fit.paths._clock.at(u), name="time"), fraction("q", q)
    return _positive(fit, lambda p: p._mean(u) if name == "mean" else p._quantile(u, share), margin, index)


def standard_errors(fit: Fit, quantity: Quantity) -> tuple[Array, Array]:
    """The values of ``quantity`` at the estimate, and their standard errors.

    Derivatives are taken along independent moves of the estimate. Along single polynomial coefficients, which are
    almost collinear, their errors would not cancel.
    """
    information, process = fit._information, fit.process
    try:
        centre = np.asarray(quantity(process), dtype=float).ravel()
    except InputError:
        raise
    except (TypeError, ValueError) as cause:
        raise InputError(f"The function gave no numbers ({cause}). Return a number or a list of them.") from cause

    def value(**changes: Any) -> Array:
        other = copy.copy(process)
        vars(other).update(changes)
        result = np.asarray(quantity(other), dtype=float).ravel()
        return result if result.shape == centre.shape else np.full(centre.shape, np.nan)

    def slope(move: Array) -> Array:
        length = information.short(move)
        ends = (information.moved(side * length * move) for side in (1, -1))
        up, down = (value(curve=process.curve._with(point), sigma=sigma) for point, sigma in ends)
        return (up - down) / (2 * length)

    with np.errstate(all="ignore"):
        slopes = [np.zeros_like(centre), *(slope(move) for move in information.spread.T)]
        if process.x0_sigma:
            error = process.x0_sigma / math.sqrt(len(fit._first_values[1]))
            up, down = (value(x0=process.x0 * math.exp(step * error)) for step in (1e-3, -1e-3))
            wide, narrow = (value(x0_sigma=process.x0_sigma + step * error / 2**0.5) for step in (1e-3, -1e-3))
            slopes += [(up - down) / 2e-3, (wide - narrow) / 2e-3]
        errors = np.hypot.reduce(slopes, axis=0)
        for move in information.blind.T:
            errors[np.abs(slope(move)) > 1e-4 * (np.abs(centre) + errors)] = np.inf
    return centre, errors


def _table(values: Array, errors: Array, margin: float, index: pd.Index | None = None) -> pd.DataFrame:
    columns = {"estimate": values, "std_error": errors}
    return pd.DataFrame(columns | {"lower": values - margin * errors, "upper": values + margin * errors}, index)


def _positive(fit: Fit, quantity: Quantity, margin: float, index: pd.Index) -> pd.DataFrame:
    """An interval on the log scale, so that it stays above 0."""
    with np.errstate(all="ignore"):
        table = _table(*standard_errors(fit, lambda process: np.log(quantity(process))), margin, index)
        return np.exp(table).assign(std_error=np.exp(table.estimate) * table.std_error)


def _inflections(fit: Fit, until: Times, margin: float) -> pd.DataFrame:
    """Each inflection is a root of h′ + h², so it moves by the change in that function over its slope."""
    process, clock = fit.process, fit.paths._clock
    end = fit._problem.data.span if until is None else process._end(until)
    u, peaks = find_inflections(process.curve, process._start, end)
    errors = np.empty(0)
    if u.size:
        step = 1e-4 * u
        slopes = (bend(process.curve, np.minimum(u + step, end)) - bend(process.curve, u - step)) / (2 * step)
        errors = standard_errors(fit, lambda other: u - bend(other.curve, u) / slopes)[1]
        # An inflection at a jump of the rate is no root: it moves only if the jump does.
        kinks = process.curve._kinks()
        for row, kink in zip(*np.nonzero(np.abs(u[:, None] - kinks) < step[:, None]), strict=True):
            errors[row] = standard_errors(fit, lambda other: other.curve._kinks())[1][kink]
    table = _table(u, errors, margin).assign(kind=np.where(peaks, "fastest", "slowest"))
    return table.assign(**{name: clock.at(table[name].to_numpy()) for name in ("estimate", "lower", "upper")})
