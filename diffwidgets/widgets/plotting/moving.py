"""A live plot for series that move with a slider. All are on the canvas, so that a frame is one message."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._clock import Array
from ...processes.lognormal import LognormalProcess
from ...report.figures.description import Key, Look, Plot, Scale
from ...report.figures.series import Band, Paths, Points, Rule
from ..base.component import Host
from ..state.view import ViewState
from .live import LivePlot

#: What the canvas can paint. A rule becomes a line.
Moving = Paths | Band | Points | Rule


def time_scale(process: LognormalProcess, first: float, last: float, titled: bool = True) -> Scale:
    """The elapsed times from ``first`` to ``last``, with ticks on the process's clock."""
    clock = process.law.clock
    title = "Date" if clock.dated else "Time"
    return Scale(title if titled else "", float(first), float(last), clock=clock)


def line(x: Any, y: Any, colour: str, name: str, width: float = 2, keyed: bool = True, **style: Any) -> Paths:
    """A line that tells the pointer its ``name``. With ``keyed``, the legend has that name too."""
    label = name if keyed else ""
    return Paths(np.asarray(x), np.asarray(y), colour=colour, label=label, width=width, remark=name, **style)


class MovingPlot(LivePlot):
    """Its axes hold still until `fit` is called, or its log axis is switched.

    ``follows`` names the fields of the view that its toolbar offers. A ``small`` plot shows that toolbar only while it
    is pointed at or has the focus.
    """

    def __init__(
        self,
        host: Host,
        title: str,
        height: int,
        name: str,
        *,
        view: ViewState | None = None,
        follows: Sequence[str] = ("log",),
        small: bool = True,
        on_level: Callable[[int, float], Any] | None = None,
    ) -> None:
        self.view = view or ViewState()
        super().__init__(host, self.view, height, name, on_level=on_level)
        self.add_class("dw-moving")
        if small:
            self.add_class("dw-small")
        self._follows = follows
        self._values_title = title
        self._times = Scale("", 0.0, 1.0)
        self._heights: tuple[Any, ...] = ()
        self._fitted: Scale | None = None
        #: All of the last frame but its series. While that stays the same, only the canvas is sent anything.
        self._setting: Any = None

    @property
    def values(self) -> Scale:
        """The whole y axis, whatever the zoom."""
        if self._fitted is None or self._fitted.log != self.view.log:
            self._fitted = Scale.spanning(self._values_title, *self._heights, log=self.view.log, zero=True)
        return self._fitted

    def fit(self, times: Scale, *heights: Any, title: str | None = None) -> None:
        """Set the axes for the next `draw`: the y axis will hold ``heights``."""
        self._times = times
        self._heights = heights
        self._values_title = title or self._values_title
        self._fitted = None

    def holds(self, heights: Array) -> bool:
        return bool(np.all((heights >= self.values.low) & (heights <= self.values.high)))

    def draw(self, series: Sequence[Moving], keys: Sequence[Key] = ()) -> None:
        def describe(look: Look) -> Plot:
            x = replace(self._times, title=look.time_title) if look.time_title else self._times
            y = replace(self.values, title=look.value_title) if look.value_title else self.values
            return Plot(x, y, series, keys, picked=look.picked, follows=self._follows)

        self.show(describe)

    def _draw(self) -> None:
        plot = self.description
        assert plot is not None
        levels = [one.value for one in plot.series if isinstance(one, Rule)]
        setting = (plot.x, plot.y, plot.legend, plot.picked, self._look, list(self._zoom), levels)
        with self.surface.hold_sync():
            if setting != self._setting:
                self._setting = setting
                self.surface.picked = plot.picked
                self.surface.about = self._about(plot)
                self.chart.x.show(plot.x)
                self.chart.y.show(plot.y)
                self.chart.resize(plot.height)
                self.chart.legend(plot.legend)
            self.surface.show([_as_line(one, plot.x) if isinstance(one, Rule) else one for one in plot.series])


def _as_line(rule: Rule, times: Scale) -> Paths:
    return line([times.low, times.high], [rule.value] * 2, rule.colour, "level", rule.width, dashed=rule.dashed)
