"""The tangent to the log of a path where it is steepest, and the figures that follow from it, with their errors."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._clock import Array
from ..._thinning import even_indices
from .figures import Interval

#: A path is looked at for this many even times, and as many again that crowd where the data do.
_GRID_TIMES = 121
#: The slope of a noisy path is taken over the shortest time in which it makes this share of its log growth. On
#: Zwietering's curve that lowers the greatest slope by 0.7%.
_WINDOW_GROWTH = 0.15
#: The steepest place is where the slope less this many standard errors is greatest. Where the slope itself is
#: greatest, that is often by luck, or among readings too small to trust.
_CAUTION = 2.0
#: Derivatives are taken over this share of a standard error.
_STEP = 1e-3
#: A rise of fewer standard errors than this is no growth; nor is a rise in the logs so small that it is rounding.
_CLEAR_RISE = 2.0
_LEAST_RISE = 1e-6


class Places(NamedTuple):
    """Positions in a grid of times: where the log is steepest, and where its greatest rise begins and ends.

    They can be held while errors are worked out, since at a maximum a small move changes nothing.
    """

    steepest: int
    bottom: int
    top: int

    @classmethod
    def of(cls, logs: Array, rates: Array) -> Places:
        top = int(np.nanargmax(logs - np.fmin.accumulate(logs)))
        steepest = int(np.argmax(np.where(np.isfinite(rates), rates, -np.inf)))
        return cls(steepest, int(np.nanargmin(logs[: top + 1])), top)

    def read(self, u: Array, logs: Array, rates: Array) -> Array:
        """The rate, the lag, the log of the area and the rise. Time is the last axis of ``logs`` and ``rates``."""
        rate = rates[..., self.steepest]
        highest = np.nanmax(logs)
        values = np.exp(logs - highest)
        with np.errstate(all="ignore"):
            lag = u[self.steepest] - u[0] - (logs[..., self.steepest] - logs[..., 0]) / rate
            log_area = highest + np.log((values[..., 1:] + values[..., :-1]) @ np.diff(u) / 2)
        return np.array([rate, lag, log_area, logs[..., self.top] - logs[..., self.bottom]])


class Tangent(NamedTuple):
    """What `Places.read` gives, and the standard errors of that."""

    values: Array
    errors: Array
    places: Places

    @classmethod
    def of_noisy_path(cls, u: Array, logs: Array, rates: Array, moves: Array, window: float) -> Tangent:
        """The rows of ``moves`` are independent changes of ``logs`` by one standard error."""
        rate_moves = slopes(u, moves, window)
        places = Places.of(logs, rates - _CAUTION * np.linalg.norm(rate_moves, axis=0))
        values = places.read(u, logs, rates)
        moved = places.read(u, logs + _STEP * moves, rates + _STEP * rate_moves)
        with np.errstate(all="ignore"):
            return cls(values, np.linalg.norm(moved - values[:, None], axis=1) / _STEP, places)

    @classmethod
    def mixed(cls, tangents: Sequence[Tangent], weights: Array) -> Tangent:
        """The weighted mean, whose errors include the disagreement. The places are those of the first."""
        values = np.array([tangent.values for tangent in tangents])
        errors = np.array([tangent.errors for tangent in tangents])
        with np.errstate(all="ignore"):
            mean = weights @ values
            return cls(mean, np.sqrt(weights @ (errors**2 + (values - mean) ** 2)), tangents[0].places)

    @property
    def rise(self) -> float:
        return float(self.values[3])

    @property
    def grows(self) -> bool:
        return bool(self.values[0] > 0 and self.rise > max(_CLEAR_RISE * self.errors[3], _LEAST_RISE))

    def intervals(self, critical_value: float) -> tuple[Interval, Interval, Interval]:
        """Of the specific rate, the lag and the area. No tangent at the steepest place gives a lag below 0."""
        margins = critical_value * np.nan_to_num(self.errors, nan=math.inf, posinf=math.inf)
        with np.errstate(all="ignore"):
            rate, lag, log_area, _ = np.column_stack([self.values, self.values - margins, self.values + margins])
            return Interval(*rate), Interval(*np.maximum(lag, 0.0)), Interval(*np.exp(log_area))


def grid(observed: Array) -> Array:
    """Rising times from the first of ``observed`` to the last."""
    crowded = np.interp(np.linspace(0, observed.size - 1, _GRID_TIMES), np.arange(observed.size), observed)
    u = np.union1d(crowded, np.linspace(observed[0], observed[-1], _GRID_TIMES))
    distinct = np.diff(u, prepend=-np.inf) > 1e-9 * (u[-1] - u[0])
    return u[distinct]


def slope_window(u: Array, logs: Array, observed: Array) -> float:
    """The time over which to take slopes. It is never under the usual time between the ``observed`` ones."""
    kept = even_indices(u.size, _GRID_TIMES)
    gain = _WINDOW_GROWTH * np.ptp(logs)
    lengths = u[kept] - u[kept, None]
    rises = logs[kept] - logs[kept, None]
    enough = (lengths > 0) & (rises > gain)
    shortest = np.min(gain * lengths[enough] / rises[enough], initial=_WINDOW_GROWTH * (u[-1] - u[0]))
    return float(max(shortest, np.median(np.diff(observed))))


def slopes(u: Array, logs: Array, window: float) -> Array:
    """The mean slope over the ``window`` about each time, or over the nearest that fits. Time is the last axis."""
    begin = np.clip(u - window / 2, u[0], u[-1] - window)
    return (_at(begin + window, u, logs) - _at(begin, u, logs)) / window


def _at(times: Array, u: Array, logs: Array) -> Array:
    before = np.clip(np.searchsorted(u, times) - 1, 0, u.size - 2)
    share = (times - u[before]) / (u[before + 1] - u[before])
    return logs[..., before] * (1 - share) + logs[..., before + 1] * share
