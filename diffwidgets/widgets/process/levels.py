"""The state's levels on a plot, where each constant one can be dragged."""

from __future__ import annotations

import numpy as np

from ..._clock import Array
from ...report.figures.series import Paths, Rule
from ...report.palette import LEVELS
from ..plotting.moving import line
from ..state.process import ProcessState

_WIDTH = 1.5


def level_series(state: ProcessState) -> list[Rule | Paths]:
    u = state.store.times
    series: list[Rule | Paths] = []
    for place, (level, heights) in enumerate(zip(state.store.levels, state.store.boundaries(u), strict=True)):
        if isinstance(level, float):
            label = "" if place else "level (drag the dot)"
            series.append(Rule(level, colour=LEVELS[place], label=label, width=_WIDTH, level=place))
        else:
            series.append(line(u, heights, LEVELS[place], "moving level", _WIDTH))
    return series


def level_heights(state: ProcessState) -> Array:
    """What an axis should hold of the levels: the constant ones, and where the moving ones begin."""
    return np.concatenate(state.store.boundaries(state.store.times[:1]))
