"""The profile likelihood of the switch time, over all of the data's window."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.special import chdtri

from ..._clock import Array
from ..search.local import drain
from ..search.switch_times import Profiler

if TYPE_CHECKING:
    from ..fitting.result import Fit


class SwitchProfile(NamedTuple):
    """Rising elapsed times with the best log-likelihood for a switch at each, and the interval that they give."""

    times: Array
    values: Array
    #: The switch times whose log-likelihood is above this are the confidence set.
    cutoff: float
    lower: float
    upper: float


def switch_profile(fit: Fit, level: float = 0.95) -> SwitchProfile:
    """The profile of t* for a perturbed Richards fit.

    A walk outwards from the estimate would stop at the first dip, so the whole window is profiled, and the interval
    runs from the earliest switch time that is within χ²₁/2 of the maximum to the latest. An end that the data do not
    close is the end of what t* may be: 0, infinity or the user's bound.
    """
    profiler = Profiler(fit._problem.varied())
    drain(profiler.explore(fit._outcome.point[None]))
    margin = chdtri(1, 1 - level) / 2
    for reach in (3.0, 0.0, 0.0):  # At first also where a peak between two places of the grid may yet reach in.
        near = profiler.values >= profiler.values.max() - margin - reach
        times, rows = profiler.times, np.flatnonzero(near)
        gaps = np.flatnonzero(near[:-1] | near[1:]) if reach else np.concatenate([rows[:1] - 1, rows[-1:]])
        gaps = gaps[(gaps >= 0) & (gaps < len(times) - 1)]
        drain(profiler.add(np.linspace(times[gaps], times[gaps + 1], 5)[1:-1].ravel()))
    # A long series is profiled on pooled steps, whose likelihood has another constant.
    times, values = profiler.times, profiler.values + fit.log_likelihood - profiler.value_of(fit._outcome.point)
    top = values.max()
    # Where the profile is a parabola, this root of its fall is a straight line.
    excess = np.sqrt(np.minimum(top - values, 1e6)) - math.sqrt(margin)
    inside = np.flatnonzero(excess <= 0)

    def end(last: int, beyond: int, open_end: float) -> float:
        if not 0 <= beyond < len(times):
            return float(np.clip(open_end, *fit._problem.range_of("t_star")))
        return float(np.interp(0, excess[[last, beyond]], times[[last, beyond]]))

    lower, upper = end(inside[0], inside[0] - 1, 0.0), end(inside[-1], inside[-1] + 1, math.inf)
    return SwitchProfile(times, values, float(top - margin), lower, upper)
