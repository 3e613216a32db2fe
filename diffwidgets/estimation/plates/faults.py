"""What an instrument does to a well's readings: spikes, jumps, and a ceiling."""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..._clock import Array
from .smoothing import resolution

#: A reading or a step is compared with so many on each side of it.
_NEAR = 2
_WIDE = 6
#: The median size of a second difference of white noise, in standard deviations.
_MEDIAN_BEND = 1.65
#: A spike or a jump is this many times the usual noise there.
_SPIKE_NOISES = 6.0
_JUMP_NOISES = 10.0
#: A spike is this much in logs at least. A jump is that, and this share of the well's range, in logs or as read.
_LEAST_CHANGE = 0.1
_JUMP_SHARE = 0.1
#: A jump is this many times as steep as the steps beside it. Growth that is read often enough to measure never is.
_JUMP_STEEPNESS = 5.0
#: So many equal readings at the plate's highest value are a ceiling, if the steps before were many times the rounding.
_CEILING_READINGS = 3
_CEILING_STEPS = 10.0


def spikes(u: Array, values: Array) -> NDArray[np.bool_]:
    """The readings that leave their neighbours and come straight back, as when a bubble passes.

    So is a first or last reading that a jump sets apart, as when the lid is misted at the start.
    """
    logs = np.log(values)
    misses = np.abs(logs - np.median(_windows(logs, _NEAR, "edge"), axis=1))
    found = misses > np.maximum(_SPIKE_NOISES * _noise(values), _LEAST_CHANGE)
    found[[0, -1]] = _jumps(u, values)[[0, -1]]
    return found


def first_jump(u: Array, values: Array) -> int | None:
    """The position of the first reading after a step that is too abrupt to be growth, and is not undone."""
    found = np.flatnonzero(_jumps(u, values))
    return int(found[0]) + 1 if found.size else None


def _jumps(u: Array, values: Array) -> NDArray[np.bool_]:
    """For each step, whether it is a jump."""
    logs = np.log(values)
    steps = np.diff(logs)
    durations = np.diff(u)
    rates = np.pad(np.abs(steps) / durations, 1, mode="reflect")
    expected = np.maximum(rates[:-2], rates[2:]) * durations
    least = np.maximum(_JUMP_NOISES * _noise(values)[1:], _LEAST_CHANGE)
    matters = (np.abs(steps) > _JUMP_SHARE * np.ptp(logs)) | (np.abs(np.diff(values)) > _JUMP_SHARE * np.ptp(values))
    # After a long pause, as overnight, any change may be growth.
    is_usual = durations < _JUMP_STEEPNESS * np.median(durations)
    return (np.abs(steps) > np.maximum(least, _JUMP_STEEPNESS * expected)) & matters & is_usual


def first_at_ceiling(values: Array, highest: float) -> int | None:
    """Where the readings run into ``highest`` and stay there, as they do on an instrument that clips in silence."""
    if values.size < _CEILING_READINGS:
        return None
    runs = np.flatnonzero(sliding_window_view(values == highest, _CEILING_READINGS).all(axis=1))
    if runs.size == 0 or runs[0] <= _NEAR:
        return None
    first = int(runs[0])
    steps = np.abs(np.diff(values[first - _NEAR - 1 : first + 1]))
    rounding = min(resolution(values), highest / 1000)
    return first if np.median(steps) > _CEILING_STEPS * rounding and steps.min() > 0 else None


def scatter(values: Array) -> float:
    """A robust size of the noise in the readings themselves."""
    return float(np.median(np.abs(np.diff(values, 2)))) / _MEDIAN_BEND


def _noise(values: Array) -> Array:
    """A robust size of the noise in each log, from the second differences about it and the rounding."""
    bends = np.pad(np.abs(np.diff(np.log(values), 2)), 1, mode="edge")
    # A few neighbours can be quiet by luck, so the whole well's noise is the least.
    nearby = np.maximum(np.median(_windows(bends, _WIDE, "reflect"), axis=1), np.median(bends))
    return np.maximum(nearby / _MEDIAN_BEND, resolution(values) / values / math.sqrt(12))


def _windows(values: Array, reach: int, mode: str) -> Array:
    return sliding_window_view(np.pad(values, reach, mode=mode), 2 * reach + 1)  # type: ignore[call-overload]
