"""Waves of growth in a path that follows no one curve."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from ...._clock import Array
from ...likelihood.sample import Sample

#: Waves are looked for in the growth over this many equal steps, smoothed over this share of the data's length.
STEPS = 160
SMOOTHING = 0.02
#: Between two waves, growth slows to under this share of the lower peak.
_TROUGH = 0.5
#: A wave brings this share of all the growth, and its log growth is this many times the scatter of the typical path.
_LEAST_WAVE = 0.05
_SCATTERS = 8.0
#: The median size of a third difference of white noise, in standard deviations. A smooth curve adds little to it.
_THIRD_DIFFERENCE = 3.0
#: A wave takes in this many of the data's times: fewer are as likely a single odd reading.
_TIMES_A_WAVE = 4


def grid(sample: Sample) -> Array:
    return np.linspace(sample.u[0], sample.u[-1], STEPS + 1)


def smoothed_rises(values: Array) -> Array:
    """The growth in each step of the `grid`, which is the first axis."""
    from scipy.ndimage import gaussian_filter1d  # Slow to load, and the papers' noise does not need it.

    return gaussian_filter1d(np.diff(values, axis=0), SMOOTHING * STEPS, axis=0, mode="nearest")


def falls(sample: Sample) -> bool:
    """Whether the typical path's trend is downwards."""
    return bool((sample.u - sample.u.mean()) @ sample.typical < 0)


def find_waves(sample: Sample) -> list[slice]:
    """The steps of each spell of fast growth in the typical path, from trough to trough. An unfinished one counts."""
    if sample.u.size < 2 * _TIMES_A_WAVE or falls(sample):
        return [slice(0, STEPS)]
    u = grid(sample)
    logs = np.interp(u, sample.u, sample.typical)
    times_before = np.interp(u, sample.u, np.arange(sample.u.size))
    values = np.exp(logs - logs.max())
    scatter = np.median(np.abs(np.diff(sample.typical, 3))) / _THIRD_DIFFERENCE
    waves = [
        slice(begin, end)
        for begin, end in pairwise([0, *_troughs(smoothed_rises(values)), STEPS])
        if values[end] - values[begin] > _LEAST_WAVE * np.ptp(values)
        and logs[end] - logs[begin] > _SCATTERS * scatter
        and times_before[end] - times_before[begin] >= _TIMES_A_WAVE - 1
    ]
    return waves or [slice(0, STEPS)]


def _troughs(rises: Array) -> list[int]:
    troughs = []
    peak = 0
    lowest = 0  # Since the peak.
    for i, rise in enumerate(rises):
        is_trough = lowest > peak and rises[lowest] < _TROUGH * min(rises[peak], rise)
        if is_trough:
            troughs.append(lowest)
        if is_trough or rise > rises[peak]:
            peak = i
            lowest = i
        elif rise < rises[lowest]:
            lowest = i
    return troughs
