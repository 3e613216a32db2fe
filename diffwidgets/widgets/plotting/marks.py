"""Sets of marks that several charts of size against time share."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._clock import Array
from ...processes.lognormal import LognormalProcess
from ...report.palette import LEVEL, LEVELS, MODEL
from ..base.component import Host
from ..state.process import ProcessState
from .interactive_chart import Chart

LEVEL_COLOURS = LEVELS
#: A handle sits this share of the way along its chart, clear of the axis.
HANDLE_INSET = 0.06
#: A dragged level is rounded to about a pixel: this share of a linear axis, or of the value on a log axis.
_LINEAR_RESOLUTION = 1 / 400
_LOG_RESOLUTION = 1 / 200


def set_time_axis(chart: Chart, process: LognormalProcess, first: float, last: float) -> None:
    """Span the elapsed times from ``first`` to ``last``, with ticks on the process's clock."""
    clock = process.law.clock
    chart.x.name("Date" if clock.dated else "Time")
    chart.x.set(first, last, clock=clock)


class MeanAndBand:
    """The mean of a process, in the band that holds 90% of its paths at each time."""

    def __init__(self, chart: Chart, label: str = "mean") -> None:
        self._band = chart.band(MODEL, "90% band")
        self._mean = chart.lines(MODEL, label, width=2.5)

    @staticmethod
    def values(process: LognormalProcess, u: Array) -> Array:
        """Three rows: the band's lower edge, its upper edge and the mean."""
        return np.vstack([process.law.quantile(u, np.array([[0.05], [0.95]])), process.law.mean(u)])

    def show(self, u: Array, values: Array) -> None:
        self._band.set(u, values[:2])
        self._mean.set(u, values[2])

    def clear(self) -> None:
        self._band.clear()
        self._mean.clear()


class LevelMarks:
    """The state's levels as lines. Each constant one has a handle that drags it."""

    def __init__(self, host: Host, chart: Chart, state: ProcessState) -> None:
        self._chart = chart
        self._state = state
        self._lines = chart.lines(LEVEL_COLOURS, "level (drag the dot)", width=1.5)
        self._handles = chart.handle(LEVEL, "y", host.guard(self._on_drag))

    def values(self) -> Array:
        """What an axis should hold of the levels: the constant ones, and where the moving ones begin."""
        return np.concatenate(self._state.store.boundaries(self._state.store.times[:1]))

    def show(self, times: Array | None = None) -> None:
        """Draw the levels over the elapsed ``times``, by default those of the state's window."""
        state = self._state
        chart = self._chart
        times = state.store.times if times is None else times
        moving = any(not isinstance(level, float) for level in state.store.levels)
        u = times if moving else np.array([chart.x.low, times[-1]])
        self._lines.set(u, np.array(state.store.boundaries(u)))
        # A level outside the chart keeps its handle at the edge, so that it can be dragged back.
        levels = np.clip([state.store.levels[i] for i in self._constant()], chart.y.low, chart.y.high)
        self._handles.set(np.full(len(levels), chart.x.at(HANDLE_INSET)), levels)

    def _constant(self) -> list[int]:
        return [i for i, level in enumerate(self._state.store.levels) if isinstance(level, float)]

    def _on_drag(self, index: int, value: float) -> None:
        axis = self._chart.y
        step = value * _LOG_RESOLUTION if axis.log else (axis.high - axis.low) * _LINEAR_RESOLUTION
        levels: list[Any] = self._state.store.levels
        levels[self._constant()[index]] = round(max(value, step), -int(np.floor(np.log10(step))))
        self._state.level = levels if len(levels) > 1 else levels[0]
