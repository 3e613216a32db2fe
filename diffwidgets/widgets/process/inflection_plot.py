"""The mean, its growth rate and its acceleration, with the inflections, the tangent and the lag."""

from __future__ import annotations

import math

import numpy as np

from ..._display import figure
from ...processes.inflections import Inflections
from ...processes.lognormal import LognormalProcess
from ...report.figures.series import Paths, Points
from ...report.palette import ACCENT, LANDMARK, MODEL
from ..base import ui
from ..plotting.moving import Moving, MovingPlot, line, time_scale
from ..state.process import ProcessState, StateView

#: More inflections than this would only blacken the chart.
_MOST_MARKED = 24
_WIDTH = 1.75
#: The tangent goes on past the inflection by this share of its length up to there.
_TANGENT_EXTENSION = 0.6


class InflectionPlot(StateView):
    """The mean above its first and second derivatives, with every inflection marked through all three.

    The tangent at the steepest inflection shows the greatest growth rate, and leaves level 0 at the end of the lag.
    With more noise than σ, the typical path takes the place of the mean.

    ``source`` is a process, or the `state` of another component.
    """

    def __init__(self, source: ProcessState | LognormalProcess) -> None:
        super().__init__(source)
        self._answer = ui.Text(kind="answer")
        self._plots = (
            MovingPlot(self.host, "Mean", 200, "mean"),
            MovingPlot(self.host, "Growth rate", 135, "growth rate", follows=()),
            MovingPlot(self.host, "Acceleration", 155, "acceleration", follows=()),
        )
        self._lay_out(self._answer, *self._plots, ui.row(self._rescale_button()))
        self._follow()

    def _draw(self, draft: bool, rescale: bool) -> None:
        state = self.state
        process = state.process
        found = state.store.inflections()
        marked = found.u[:_MOST_MARKED]
        u = np.union1d(state.store.times, marked)
        curves = np.nan_to_num(process.law.typical_and_derivatives(u))
        titles = ("Typical path" if process.noise else "Mean", "Growth rate", "Acceleration")
        for plot, values, title in zip(self._plots, curves, titles, strict=True):
            if rescale or title != plot.values.title:
                plot.fit(time_scale(process, u[0], u[-1], titled=plot is self._plots[-1]), values, title=title)
            heights = np.interp(marked, u, values)
            stems = np.column_stack([np.full(marked.size, plot.values.low), heights])
            series: list[Moving] = [
                line(u, values, MODEL, title.lower(), _WIDTH, keyed=False),
                line(np.column_stack([marked, marked]), stems, LANDMARK, "inflection", _WIDTH, keyed=False),
            ]
            if plot is self._plots[0] and marked.size:
                series += [
                    Points(marked, heights, LANDMARK, "inflection", 8, remark="inflection"),
                    self._tangent(found),
                ]
            plot.draw(series)
        self._answer.say(describe(process, found, state.store.end, capacity=process.capacity()))

    def _tangent(self, found: Inflections) -> Paths:
        """From the start along level 0 to the end of the lag, then up through the steepest inflection."""
        lag_end = found.lag_end
        u, level, _ = found.steepest
        times = [min(self.state.store.times[0], lag_end), lag_end, u + _TANGENT_EXTENSION * (u - lag_end)]
        heights = [0, 0, (1 + _TANGENT_EXTENSION) * level]
        count = len(times) if math.isfinite(lag_end) else 0
        return line(times[:count], heights[:count], ACCENT, "tangent and lag", _WIDTH)


def describe(process: LognormalProcess, found: Inflections, end: float, capacity: float) -> str:
    """The inflections, the lag and the capacity in words, saying which of them there is none of."""
    clock = process.law.clock
    span = end - process.law.start
    count = len(found.u)
    u, _, slope = found.steepest
    if count == 0:
        curve = "typical path" if process.noise else "mean"
        text = f"The {curve} has no inflection before {clock.text(end, span)}, and so no lag."
    else:
        text = f"{count} inflection{'s' if count > 1 else ''}. "
        lag = found.lag_end - process.law.start
        unit = " days" if clock.dated else ""
        if math.isnan(u):
            text += "Growth has no peak, so there is no lag."
        else:
            text += f"On the linear scale, growth is fastest at {clock.text(u, span)} (rate {figure(slope, 3)}), "
            text += f"after a lag of {figure(lag, 3)}{unit}." if lag > 0 else "with no positive lag."
    return f"{text} " + (f"Capacity {figure(capacity, 3)}." if math.isfinite(capacity) else "It has no capacity.")
