"""The workbench's page: controls at the side, the answer in view, and the rest behind tabs."""

from __future__ import annotations

from ...estimation.result import Fit
from ...widgets import ui
from ...widgets.estimates import Estimates
from ...widgets.fit_passage import FitPassage
from ...widgets.fit_plot import FitPlot
from ...widgets.fit_state import FitState, FitView
from .data_controls import DataControls
from .model_controls import ModelControls


class Workbench(FitView):
    def __init__(self, state: FitState) -> None:
        super().__init__(state)
        self._model = ModelControls(self, lambda step: None, lambda method: None)
        self._data = DataControls(self, self._model.use, lambda name, content: None)
        self._doubts = ui.Notice()
        side = ui.column(ui.Text("Data", "heading"), self._data, ui.Text("Model", "heading"), self._model, kind="side")
        answer = ui.column(
            ui.columns(ui.column(FitPlot(state), kind="wide"), FitPassage(state)), self._doubts, Estimates(state)
        )
        self._lay_out(ui.columns(side, ui.column(self._error, self._data.slot, answer, kind="wide")))
        self._follow()

    def _show_fit(self, fit: Fit) -> None:
        self._model.show(fit)
        self._data.show(fit.paths)
        self._doubts.say(*fit.warnings)
