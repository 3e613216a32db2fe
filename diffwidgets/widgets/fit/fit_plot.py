"""The data with the fitted mean, its band and its inflections."""

from __future__ import annotations

import numpy as np

from ...estimation.fitting.result import Fit
from ...report.palette import ACCENT, DATA, LANDMARK
from ..base import ui
from ..plotting.data_marks import DataMarks, name_axes
from ..plotting.interactive_chart import Chart
from ..plotting.marks import LevelMarks, MeanAndBand
from ..process.inflection_plot import describe
from ..state.fit import FitState, FitView
from ..state.store import WINDOW_POINTS

#: A band that fans out must not flatten the data, so the axis follows it only to these multiples of their ends.
_LOWEST_SHOWN = 1 / 3
_HIGHEST_SHOWN = 2
#: A longer name is cut in the legend.
_LEGEND_CHARACTERS = 24


class FitPlot(FitView):
    """The observed paths, the fitted mean in the band that holds 90% of paths, and the inflections of that mean.

    Drag the dot to move the level; a `PassagePlot` that is given this plot's `state` follows it. Large data is drawn
    thinned, and a note says so.

    ``source`` is a fit, or the `state` of the workbench or of another view of a fit.

    >>> import diffwidgets as dw
    >>> plot = FitPlot(dw.fit(dw.example("orange"), "logistic"))
    >>> plot.state.level = 150
    >>> round(plot.state.passages[0].probability, 1)
    0.8
    """

    def __init__(self, source: FitState | Fit) -> None:
        super().__init__(source)
        self._answer = ui.Text(kind="answer")
        self._note = ui.Text(kind="note")
        chart = Chart("Time", "Value", 330)
        self._chart = chart
        self._data = DataMarks(chart, DATA, "data")
        self._law = MeanAndBand(chart)
        self._followed = DataMarks(chart, ACCENT, width=2)
        self._onward = chart.band(ACCENT, opacity=0.3)
        self._inflections = chart.dots(LANDMARK, "inflection", size=70, stroke="white")
        self._levels = LevelMarks(self.host, chart, self.state)
        self._keys = chart.legend_keys
        self._log = ui.checkbox("Log axis")
        self.host.watch(self._log, "value", lambda _: self._refresh(rescale=True))
        self._lay_out(self._answer, chart, ui.row(self._log, self._note))
        self._follow()

    def _show_fit(self, fit: Fit) -> None:
        name_axes(self._chart, fit.paths)
        self._data.show(fit.paths)
        self._note.say(self._data.note)

    def _show_question(self, draft: bool, rescale: bool) -> None:
        if rescale or not (draft or self._chart.y.holds(self._levels.values())):
            self._draw_model()
        self._levels.show()

    def _draw_model(self) -> None:
        state = self.state
        chart = self._chart
        process = state.fit.process
        paths = state.fit.paths
        end = max(state.store.end, float(paths.record.elapsed[-1]))
        found = process.law.inflections(end)
        u = np.linspace(process.law.start, end, WINDOW_POINTS)
        law = self._law.values(process, u)
        onward = self._law.values(state.process, state.store.times)[:2]
        chart.x.set(0.0, end, clock=process.law.clock)
        held = np.clip(law, _LOWEST_SHOWN * self._data.values.min(), _HIGHEST_SHOWN * self._data.values.max())
        chart.y.fit(self._data.values, held, self._levels.values(), log=self._log.value, zero=True)
        self._law.show(u, law)
        self._inflections.set(found.u, found.level)
        if state.given is None:
            self._followed.show(paths, [])
            self._onward.clear()
            chart.legend(self._keys)
        else:
            self._followed.show(paths, [paths.names.index(state.given)])
            self._onward.set(state.store.times, onward)
            chart.legend([*self._keys, (f"{state.given[:_LEGEND_CHARACTERS]} and its 90% band", ACCENT, "line")])
        self._answer.say(f"{describe(process, found, end, process.capacity())} Curve: {state.fit.solution.title}.")
