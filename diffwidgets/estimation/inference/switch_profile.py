"""The profile likelihood of the switch time, over all of the data's window."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from ..._clock import Array
from ..likelihood.brownian import BrownianProblem
from ..runner import drain
from ..search.switch_times import Profiler

#: A peak between two times of the first grid may stand this much log-likelihood above both.
_HIDDEN_PEAK = 3.0
#: A gap of the grid is refined into this many.
_PARTS = 4
#: The fall of the profile where the curve is not defined, since interpolation needs a number.
_LARGEST_FALL = 1e6


class SwitchProfile(NamedTuple):
    """Rising elapsed times with the best log-likelihood for a switch at each, and the interval that they give."""

    times: Array
    values: Array
    #: The switch times whose log-likelihood is above this are the confidence set.
    cutoff: float
    lower: float
    upper: float


def profile_switch_time(problem: BrownianProblem, point: Array, level: float) -> SwitchProfile:
    """The profile of t* for a perturbed Richards curve whose maximum is at ``point``.

    A walk outwards from the estimate would stop at the first dip, so the whole window is profiled, and the interval
    runs from the earliest switch time that is within χ²₁/2 of the maximum to the latest. An end that the data do not
    close is the end of what t* may be: 0, infinity or the user's bound.
    """
    profiler = Profiler(problem.varied())
    drain(profiler.explore(point[None]))
    margin = chdtri(1, 1 - level) / 2
    # Refine every gap that may reach into the interval, and then, twice, the two gaps that hold its ends.
    near = profiler.values >= profiler.values.max() - margin - _HIDDEN_PEAK
    _refine(profiler, np.flatnonzero(near[:-1] | near[1:]))
    for _ in range(2):
        rows = np.flatnonzero(profiler.values >= profiler.values.max() - margin)
        _refine(profiler, np.array([rows[0] - 1, rows[-1]]))
    times = profiler.times
    # A long series is profiled on pooled steps, whose likelihood has another constant.
    values = profiler.values + problem.objective(point[None])[0] - profiler.value_of(point)
    top = values.max()
    # Where the profile is a parabola, this root of its fall is a straight line.
    excess = np.sqrt(np.minimum(top - values, _LARGEST_FALL)) - math.sqrt(margin)
    inside = np.flatnonzero(excess <= 0)

    def end(last: int, beyond: int, open_end: float) -> float:
        if not 0 <= beyond < len(times):
            return float(np.clip(open_end, *problem.range_of("t_star")))
        return float(np.interp(0, excess[[last, beyond]], times[[last, beyond]]))

    lower = end(inside[0], inside[0] - 1, 0.0)
    upper = end(inside[-1], inside[-1] + 1, math.inf)
    return SwitchProfile(times, values, float(top - margin), lower, upper)


def _refine(profiler: Profiler, gaps: NDArray[np.intp]) -> None:
    """Add times to the gaps of the grid that begin at the rows ``gaps``."""
    times = profiler.times
    gaps = gaps[(gaps >= 0) & (gaps < len(times) - 1)]
    drain(profiler.add(np.linspace(times[gaps], times[gaps + 1], _PARTS + 1)[1:-1].ravel()))
