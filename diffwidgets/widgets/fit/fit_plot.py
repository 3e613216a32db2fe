"""The data with the fitted curve, its band and its inflections."""

from __future__ import annotations

from functools import partial

from ...estimation.fitting.result import Fit
from ...report.figures import fit_plot
from ..base import ui
from ..process.inflection_plot import describe
from ..state.fit import FitState, FitView
from .data_plot import editable_plot

_HEIGHT = 330


class FitPlot(FitView):
    """The observed paths, the fitted curve in the band that holds a new path's readings, and its inflections.

    Drag the dot to move the level; a `PassagePlot` that is given this plot's `state` follows it. Leaving out a reading
    or choosing a window of time fits again.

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
        self._plot = editable_plot(self.host, self.state, "fit", _HEIGHT)
        self._lay_out(self._answer, self._plot)
        self._follow()

    def _show_question(self, draft: bool, rescale: bool) -> None:
        state = self.state
        fit = state.fit
        self._plot.show(partial(fit_plot, fit, levels=state.store.levels, until=state.until, given=state.given))
        if rescale:
            process = fit.process
            end = max(state.store.end, float(fit.paths.record.elapsed[-1]))
            found = describe(process, process.law.inflections(end), end, process.capacity())
            self._answer.say(f"{found} Curve: {fit.solution.title}.")
