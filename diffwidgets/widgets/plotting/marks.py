"""Sets of marks that several charts of size against time share."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._clock import Array
from ...processes.lognormal import LognormalProcess
from ...report.palette import LEVEL, MODEL, SERIES
from ..base.component import Component
from ..state.process import ProcessState
from .chart import Chart

#: One colour for each level, the same in every chart.
LEVEL_COLOURS = [LEVEL, *(colour for colour in SERIES if colour not in (LEVEL, MODEL)), MODEL]


def time_label(process: LognormalProcess) -> str:
    return "Date" if process._clock.dated else "Time"


def thinned(values: NDArray[Any], most: int) -> NDArray[Any]:
    """At most about ``most`` rows, evenly spread, with the first and the last among them."""
    return values if len(values) <= most else values[np.linspace(0, len(values) - 1, most).round().astype(int)]


class MeanAndBand:
    """The mean of a process, in the band that holds 90% of its paths at each time."""

    def __init__(self, chart: Chart, label: str = "mean") -> None:
        self._band = chart.band(MODEL, "90% band")
        self._mean = chart.lines(MODEL, label, width=2.5)

    @staticmethod
    def values(process: LognormalProcess, u: Array) -> Array:
        """Three rows: the band's lower edge, its upper edge and the mean."""
        return np.vstack([process._quantile(u, np.array([[0.05], [0.95]])), process._mean(u)])

    def show(self, u: Array, values: Array) -> None:
        self._band.set(u, values[:2])
        self._mean.set(u, values[2])

    def clear(self) -> None:
        self._band.clear()
        self._mean.clear()


class LevelMarks:
    """The state's levels as lines. Each constant one has a handle that drags it."""

    def __init__(self, owner: Component, chart: Chart, state: ProcessState) -> None:
        self._chart, self._state = chart, state
        self._lines = chart.lines(LEVEL_COLOURS, "level (drag the dot)", width=1.5)
        self._handles = chart.handle(LEVEL, "y", owner._guard(self._on_drag))

    def values(self) -> Array:
        """What an axis should hold of the levels: the constant ones, and where the moving ones begin."""
        return np.concatenate(self._state._boundaries(self._state._times[:1]))

    def show(self, times: Array | None = None) -> None:
        """Draw the levels over the elapsed ``times``, by default those of the state's window."""
        state, chart = self._state, self._chart
        times = state._times if times is None else times
        moving = any(not isinstance(level, float) for level in state._levels)
        u = times if moving else np.array([chart.x.low, times[-1]])
        self._lines.set(u, np.array(state._boundaries(u)))
        # A level outside the chart keeps its handle at the edge, so that it can be dragged back.
        levels = np.clip([state._levels[i] for i in self._constant()], chart.y.low, chart.y.high)
        self._handles.set(np.full(len(levels), chart.x.at(0.06)), levels)

    def _constant(self) -> list[int]:
        return [i for i, level in enumerate(self._state._levels) if isinstance(level, float)]

    def _on_drag(self, index: int, value: float) -> None:
        axis = self._chart.y
        step = value / 200 if axis.log else (axis.high - axis.low) / 400
        levels: list[Any] = self._state._levels
        levels[self._constant()[index]] = round(max(value, step), -int(np.floor(np.log10(step))))
        self._state.level = levels if len(levels) > 1 else levels[0]
