"""The mean, its growth rate and its acceleration, with the inflections, the tangent and the lag."""

from __future__ import annotations

import math

import numpy as np

from ..._clock import Array
from ..._display import figure
from ..._thinning import thinned
from ...processes.inflections import Inflections, bend
from ...processes.lognormal import LognormalProcess
from ...report.palette import ACCENT, LANDMARK, MODEL
from ..base import ui
from ..plotting.interactive_chart import Chart
from ..plotting.marks import set_time_axis
from ..state.process import ProcessState, StateView

#: More inflections than this would only blacken the chart.
_MOST_MARKED = 24
#: The times drawn while a slider moves.
_DRAFT_TIMES = 100
#: The tangent goes on past the inflection by this share of its length up to there.
_TANGENT_EXTENSION = 0.6


class InflectionPlot(StateView):
    """The mean above its first and second derivatives, with every inflection marked through all three.

    The tangent at the steepest inflection shows the greatest growth rate, and leaves level 0 at the end of the lag.

    ``source`` is a process, or the `state` of another component.
    """

    def __init__(self, source: ProcessState | LognormalProcess) -> None:
        super().__init__(source)
        self._answer = ui.Text(kind="answer")
        self._charts = (Chart("", "Mean", 200), Chart("", "Growth rate", 135), Chart("Time", "Acceleration", 155))
        # Each chart has one mark: its curve, then the inflections' stems, and on the first the tangent and the lag.
        colours = ([MODEL, LANDMARK, ACCENT], [MODEL, LANDMARK], [MODEL, LANDMARK])
        self._lines = [chart.lines(colour, width=1.75) for chart, colour in zip(self._charts, colours, strict=True)]
        self._dots = self._charts[0].dots(LANDMARK, "inflection", size=60)
        self._charts[0].key("tangent and lag", ACCENT)
        self._lay_out(self._answer, *self._charts)
        self._follow()

    def _draw(self, draft: bool, rescale: bool) -> None:
        state = self.state
        process = state.process
        found = state.store.inflections()
        marked = found.u[:_MOST_MARKED]
        u = np.union1d(thinned(state.store.times, _DRAFT_TIMES) if state.store.moving else state.store.times, marked)
        mean = process.law.mean(u)
        curves = np.nan_to_num([mean, mean * process.curve.rate(u), mean * bend(process.curve, u)])
        if rescale:
            set_time_axis(self._charts[-1], process, u[0], u[-1])
            for chart, values in zip(self._charts, curves, strict=True):
                chart.x.set(u[0], u[-1], clock=process.law.clock)
                chart.y.fit(values, zero=True)
        heights = (found.level[:_MOST_MARKED], found.slope[:_MOST_MARKED], np.zeros(len(marked)))
        for chart, layer, values, height in zip(self._charts, self._lines, curves, heights, strict=True):
            floor = chart.y.low - (chart.y.high - chart.y.low)
            tangent = [self._tangent(found, floor)] if chart is self._charts[0] else []
            layer.set_each([(u, values), _stems(marked, np.nan_to_num(height), floor, u[0]), *tangent])
        self._dots.set(marked, heights[0])
        self._answer.say(describe(process, found, state.store.end, capacity=process.capacity()))

    def _tangent(self, found: Inflections, floor: float) -> tuple[Array, Array]:
        """From the start along level 0 to the end of the lag, then up through the steepest inflection."""
        start = self.state.store.times[0]
        lag_end = found.lag_end
        u, level, _ = found.steepest
        if not math.isfinite(lag_end):
            return np.array([start]), np.array([floor])
        times = [min(start, lag_end), lag_end, u + _TANGENT_EXTENSION * (u - lag_end)]
        return np.array(times), np.array([0, 0, (1 + _TANGENT_EXTENSION) * level])


def _stems(u: Array, heights: Array, floor: float, start: float) -> tuple[Array, Array]:
    """Upright lines as one line, joined below the chart."""
    y = np.full((len(u), 3), floor)
    y[:, 1] = heights
    return np.append(start, np.repeat(u, 3)), np.append(floor, y)


def describe(process: LognormalProcess, found: Inflections, end: float, capacity: float) -> str:
    """The inflections, the lag and the capacity in words, saying which of them there is none of."""
    clock = process.law.clock
    span = end - process.law.start
    count = len(found.u)
    u, _, slope = found.steepest
    if count == 0:
        text = f"The mean has no inflection before {clock.text(end, span)}, and so no lag."
    else:
        text = f"{count} inflection{'s' if count > 1 else ''}. "
        lag = found.lag_end - process.law.start
        unit = " days" if clock.dated else ""
        if math.isnan(u):
            text += "Growth has no peak, so there is no lag."
        else:
            text += f"Growth is fastest at {clock.text(u, span)} (rate {figure(slope, 3)}), "
            text += f"after a lag of {figure(lag, 3)}{unit}." if lag > 0 else "with no positive lag."
    return f"{text} " + (f"Capacity {figure(capacity, 3)}." if math.isfinite(capacity) else "It has no capacity.")
